import type { Node } from './node.js';
import { CONTENT, KEYS } from './reading.js';
import { invalidate, tracking } from './tracking.js';

/** Notes that the node changed, and returns whether it has subscribers to tell. */
function touch(node: Node): boolean {
  tracking.clock++;
  node.snapshot?.expire(node);
  return node.subscribers !== undefined;
}

export function invalidateKey(node: Node, key: string, keysChanged: boolean): void {
  if (!touch(node)) return;
  invalidate(node, key);
  invalidate(node, CONTENT);
  if (keysChanged) invalidate(node, KEYS);
}

export function invalidateRange(node: Node, start: number, end: number): void {
  if (!touch(node)) return;
  const subscribers = node.subscribers!;
  if (end - start < subscribers.size) {
    for (let index = start; index < end; index++) invalidate(node, String(index));
  } else {
    for (const key of subscribers.keys())
      if (typeof key === 'string' && +key >= start && +key < end) invalidate(node, key);
  }
  for (const key of ['length', CONTENT, KEYS]) invalidate(node, key);
}

export function invalidateAll(node: Node): void {
  if (touch(node)) for (const key of node.subscribers!.keys()) invalidate(node, key);
}
