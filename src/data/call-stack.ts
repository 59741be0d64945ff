import { isObject } from './values.js';

/**
 * Room on the call stack, in words: for one operation, for a commit, and for a commit that calls other libraries.
 * The last covers the 40 kB that V8 needs to compile a function on its first call.
 */
export const OPERATION_ROOM = 160;
export const COMMIT_ROOM = 400;
export const INTEGRATION_ROOM = 6000;

/** Each does nothing, with that many arguments. */
const fillers: Record<number, () => void> = {};

/**
 * Throws the engine's overflow error now, unless there is that much room. An app whose recursion runs away would
 * otherwise get it in the middle of a write, with the data changed and the log or a peer not told.
 */
export function reserveStack(words: number): void {
  (fillers[words] ??= (() => {}).bind(undefined, ...(new Array(words) as [])))();
}

export function isStackOverflow(error: unknown): boolean {
  // Firefox has a class of its own for it. Others use RangeError, as users' code may too.
  return (
    isObject(error) &&
    (error.name === 'InternalError' || (error.name === 'RangeError' && String(error.message).includes('call stack')))
  );
}
