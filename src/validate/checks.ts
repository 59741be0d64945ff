import { abandon, isObject, isThenable, type Key } from '../data/values.js';
import { messageOf } from '../errors.js';
import type { StandardSchema } from '../schema/definitions.js';
import type { Finding } from './issue.js';

interface StandardResult {
  issues?: readonly { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] }[];
}

/** The core of a zod 4 schema. */
interface ZodCore {
  run?(payload: { value: unknown; issues: unknown[] }, context: { async: boolean }): unknown;
}

/** Runs a Standard Schema. One that throws, or does not answer at once, refuses the value. */
export function runCheck(check: StandardSchema, value: unknown): Finding[] {
  try {
    const result = ask(check, value);
    if (isThenable(result)) {
      abandon(result);
      return [{ path: [], message: 'A check threw or is async. It has to give its result at once.' }];
    }
    return Array.from((result as StandardResult).issues ?? [], ({ message, path }) => ({
      path: Array.from(path ?? [], (step) => (isObject(step) ? step.key : step) as Key),
      message,
    }));
  } catch (error) {
    return [{ path: [], message: `A check threw: ${messageOf(error)}` }];
  }
}

/**
 * zod's `validate` first tries a synchronous run, and drops the promise of an async refinement that it meets there.
 * Its run that allows promises drops none, and returns one only if it meets one. But only `validate` words the issues.
 */
function ask(check: StandardSchema, value: unknown): unknown {
  const core = (check as { _zod?: ZodCore })._zod;
  if (typeof core?.run === 'function') {
    const outcome = core.run({ value, issues: [] }, { async: true });
    if (isThenable(outcome)) return outcome;
    if ((outcome as StandardResult).issues?.length === 0) return {};
  }
  return check['~standard'].validate(value);
}
