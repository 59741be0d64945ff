import { parentsOf } from './links.js';
import type { Node } from './node.js';
import { CONTENT, KEYS } from './reading.js';
import { invalidate, tracking } from './tracking.js';

/** The key under which readers of a whole subgraph subscribe. */
export const SUBGRAPH: unique symbol = Symbol('subgraph');

/** A fresh snapshot has only fresh ones below it, so the climb can stop at a stale one. */
function expireSnapshots(changed: Node): void {
  const stack = [changed];
  for (let node; (node = stack.pop());) {
    if (!node.snapshot?.isFresh) continue;
    node.snapshot.isFresh = false;
    invalidate(node, SUBGRAPH);
    for (const parent of parentsOf(node)) stack.push(parent);
  }
}

/** Notes that the node changed, and returns whether it has subscribers to tell. */
function touch(node: Node): boolean {
  tracking.clock++;
  if (node.snapshot) expireSnapshots(node);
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
