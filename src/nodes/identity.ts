import { isObject } from '../data/values.js';
import { fail } from '../errors.js';
import type { Node } from './node.js';

/** A proxy answers this key with its node, which spares a WeakMap entry for each. */
export const NODE: unique symbol = Symbol('node');

/** The node behind a proxy, of any storage, disposed or not. */
export function nodeOf(value: unknown): Node | undefined {
  if (!isObject(value)) return undefined;
  const node = (value as { [NODE]?: Node })[NODE];
  // An object that wraps a proxy or inherits from one answers too.
  return node?.proxy === value ? node : undefined;
}

export function assertAlive(node: Node): void {
  if (node.isDisposed) fail('DISPOSED_NODE', `Node "${node.id}" is disposed. Link or retain a node to keep it.`);
}
