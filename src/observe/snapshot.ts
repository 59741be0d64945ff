import { copyData, forEachSlot, mapData, sameData } from '../data/slots.js';
import { isObject, isPlain, type Data } from '../data/values.js';
import { readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, parentsOf } from '../nodes/links.js';
import type { Node, NodeCache } from '../nodes/node.js';
import { invalidate, track, untracked, type Aspect } from '../reactive/tracking.js';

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
class SnapshotCache implements NodeCache {
  value: unknown = undefined;
  /** The states between stale and fresh occur only during `renew`. */
  state: 'stale' | 'visited' | 'changed' | 'fresh' = 'stale';

  /** A fresh snapshot has only fresh ones below it, so the climb can stop at a stale one. */
  expire(changed: Node): void {
    const stack = [changed];
    for (let node; (node = stack.pop());) {
      if (cacheOf(node)?.state !== 'fresh') continue;
      cacheOf(node)!.state = 'stale';
      invalidate(node, SNAPSHOT);
      for (const parent of parentsOf(node)) stack.push(parent);
    }
  }
}

function cacheOf(node: Node): SnapshotCache | undefined {
  return node.snapshot as SnapshotCache | undefined;
}

/** What a stored value is in a snapshot, as far as is known. */
function cachedFor(stored: unknown): unknown {
  const value = readThrough(stored);
  const node = nodeOf(value);
  return node ? cacheOf(node)!.value : value;
}

function looksAsBefore(node: Node): boolean {
  const old = cacheOf(node)!.value as Data | undefined;
  return node.isCell || (old !== undefined && sameData(old, mapData(node.data, cachedFor)));
}

/** Brings the snapshots at and below `root` up to date, visiting only stale ones. */
function renew(root: Node): void {
  const visited: Node[] = [];
  function visit(node: Node): void {
    const cache = (node.snapshot ??= new SnapshotCache()) as SnapshotCache;
    if (cache.state !== 'stale') return;
    cache.state = 'visited';
    visited.push(node);
  }
  visit(root);
  for (const node of visited) forEachLink(node.data, visit);
  try {
    const changed = findChanged(visited.reverse());
    // All copies exist before any is filled, so that cycles close.
    const copies = changed.map((node) => (cacheOf(node)!.value = copyData(node.data)));
    for (const copy of copies) {
      forEachSlot(copy, (value, key) => {
        if (isObject(value)) copy[key] = cachedFor(value);
      });
      Object.freeze(copy);
    }
    for (const node of visited) cacheOf(node)!.state = 'fresh';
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
    if (cacheOf(node)?.state !== 'visited') return;
    cacheOf(node)!.state = 'changed';
    changed.push(node);
  }
  let climbed = 0;
  for (const node of visited) {
    if (cacheOf(node)!.state === 'visited' && !looksAsBefore(node)) mark(node);
    while (climbed < changed.length) for (const parent of parentsOf(changed[climbed++]!)) mark(parent);
  }
  return changed;
}

function snapshotOf(node: Node): unknown {
  if (cacheOf(node)?.state !== 'fresh') untracked(() => renew(node));
  return cacheOf(node)!.value;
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
