import { nodeOf } from '../nodes/identity.js';
import { forEachLink, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { readThrough } from '../nodes/reading.js';
import { copyData, forEachSlot, mapData, sameData } from '../nodes/slots.js';
import { invalidate, track, untracked, type Aspect } from '../nodes/tracking.js';
import { isObject, isPlain, type Data } from '../values.js';

type Leaf =
  | Date
  | RegExp
  | Map<unknown, unknown>
  | Set<unknown>
  | ArrayBuffer
  | ArrayBufferView
  | ((...args: never[]) => unknown);

/** `T`, read-only at every depth. */
export type Snapshot<T> = T extends Leaf ? T : T extends object ? { readonly [K in keyof T]: Snapshot<T[K]> } : T;

/** A node's last snapshot. Only nodes that have been in one have it. */
export class SnapshotCache {
  value: unknown = undefined;
  /** The states between stale and fresh occur only during `renew`. */
  state: 'stale' | 'visited' | 'changed' | 'fresh' = 'stale';

  /** A fresh snapshot has only fresh ones below it, so the climb can stop at a stale one. */
  expire(changed: Node): void {
    const stack = [changed];
    for (let node; (node = stack.pop());) {
      if (node.snapshot?.state !== 'fresh') continue;
      node.snapshot.state = 'stale';
      invalidate(node, SNAPSHOT);
      for (const parent of parentsOf(node)) stack.push(parent);
    }
  }
}

/** What a stored value is in a snapshot, as far as is known. */
function cachedFor(stored: unknown): unknown {
  const value = readThrough(stored);
  const node = nodeOf(value);
  return node ? node.snapshot!.value : value;
}

function looksAsBefore(node: Node): boolean {
  const old = node.snapshot!.value as Data | undefined;
  return node.isCell || (old !== undefined && sameData(old, mapData(node.data, cachedFor)));
}

/** Brings the snapshots at and below `root` up to date, visiting only stale ones. */
function renew(root: Node): void {
  const visited: Node[] = [];
  function visit(node: Node): void {
    const cache = (node.snapshot ??= new SnapshotCache());
    if (cache.state !== 'stale') return;
    cache.state = 'visited';
    visited.push(node);
  }
  visit(root);
  for (const node of visited) forEachLink(node.data, visit);
  try {
    const changed = findChanged(visited.reverse());
    // All copies exist before any is filled, so that cycles close.
    const copies = changed.map((node) => (node.snapshot!.value = copyData(node.data)));
    for (const copy of copies) {
      forEachSlot(copy, (value, key) => {
        if (isObject(value)) copy[key] = cachedFor(value);
      });
      Object.freeze(copy);
    }
    for (const node of visited) node.snapshot!.state = 'fresh';
  } catch (error) {
    // Concurrent edits can leave cells in a loop, which cannot be read.
    for (const node of visited) node.snapshot = undefined;
    throw error;
  }
}

/** A write that was put back or rolled back leaves a stale snapshot that is still right. */
function findChanged(visited: Node[]): Node[] {
  const changed: Node[] = [];
  function mark(node: Node): void {
    if (node.snapshot?.state !== 'visited') return;
    node.snapshot.state = 'changed';
    changed.push(node);
  }
  let climbed = 0;
  for (const node of visited) {
    if (node.snapshot!.state === 'visited' && !looksAsBefore(node)) mark(node);
    while (climbed < changed.length) for (const parent of parentsOf(changed[climbed++]!)) mark(parent);
  }
  return changed;
}

function snapshotOf(node: Node): unknown {
  if (node.snapshot?.state !== 'fresh') untracked(() => renew(node));
  return node.snapshot!.value;
}

const SNAPSHOT: Aspect<Node> = { read: snapshotOf, same: Object.is };

/**
 * A deeply frozen plain copy, with sharing and cycles. Parts that have not changed since the last snapshot are
 * the same objects as in it. Leaves such as dates are not copied.
 */
export function snapshot<T>(value: T): Snapshot<T> {
  const wrappers = new Map<Data, Data>();
  function take(part: unknown): unknown {
    const node = nodeOf(part);
    if (node) {
      track(node, SNAPSHOT);
      return snapshotOf(node);
    }
    if (!isPlain(part)) return part;
    if (!wrappers.has(part)) wrappers.set(part, copyData(part));
    return wrappers.get(part);
  }
  const result = take(value);
  for (const copy of wrappers.values()) {
    forEachSlot(copy, (part, key) => (copy[key] = take(part)));
    Object.freeze(copy);
  }
  return result as Snapshot<T>;
}
