import { isStackOverflow } from '../data/call-stack.js';
import { isObject } from '../data/values.js';
import { fail } from '../errors.js';
import { Opaque } from '../reactive/opaque.js';
import type { Node } from './node.js';

/** A proxy answers this key with its node, which spares a WeakMap entry for each. */
export const NODE: unique symbol = Symbol('node');

/** The node that was just asked. A wrapper may wrap the answer on its way back, but cannot touch this. */
let asked: Node | undefined;

export function answerAs(node: Node): Node {
  return (asked = node);
}

/** The node behind a proxy, or behind another library's wrapper around one; of any storage, disposed or not. */
export function nodeOf(value: unknown): Node | undefined {
  if (!isObject(value)) return undefined;
  try {
    asked = undefined;
    const answer = (value as { [NODE]?: Node })[NODE];
    // A wrapper may also answer from a cache, without asking. And some proxies answer every key with anything.
    const node = (asked as Node | undefined) ?? (answer instanceof Opaque ? answer : undefined);
    asked = undefined;
    if (!node || node.proxy === value) return node;
    // An object that inherits from a proxy answers too.
    return Object.getPrototypeOf(value) === Object.getPrototypeOf(node.target) ? node : undefined;
  } catch (error) {
    if (isStackOverflow(error)) throw error;
    // A leaf that is a revoked or a strict proxy must not break the write that removes it.
    return undefined;
  }
}

/** The node's own proxy for a wrapper around it, and any other value as it is. */
export function unwrap(value: unknown): unknown {
  return nodeOf(value)?.proxy ?? value;
}

export function assertAlive(node: Node): void {
  if (node.isDisposed) fail('DISPOSED_NODE', `Node "${node.id}" is disposed. Link or retain a node to keep it.`);
}
