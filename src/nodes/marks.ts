import type { Node } from './node.js';

// Other libraries hang hidden properties on the objects that they are given. These marks are not data: they
// are not logged, copied or stored.

/** What Vue's `markRaw` defines. It is kept off the target, where the same string may be an ordinary key. */
export const RAW_MARK = '__v_skip';

export const markedRaw = new WeakSet<Node>();

/** Defines the property if it is a mark, and returns undefined if it is data. */
export function defineMark(node: Node, key: string | symbol, descriptor: PropertyDescriptor): boolean | undefined {
  if (descriptor.enumerable) return undefined;
  // A proxy may report a fixed property only if its target has it.
  if (typeof key === 'symbol') return Reflect.defineProperty(node.target, key, descriptor);
  if (key !== RAW_MARK || descriptor.enumerable !== false) return undefined;
  markedRaw.add(node);
  return true;
}
