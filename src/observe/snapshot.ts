import { nodeOf } from '../nodes/identity.js';
import { SUBGRAPH } from '../nodes/invalidation.js';
import { forEachLink, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { readThrough } from '../nodes/reading.js';
import { copyData, forEachSlot, mapData, sameData } from '../nodes/slots.js';
import { track, untracked, type Aspect } from '../nodes/tracking.js';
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
  const stale = new Set([root]);
  for (const node of stale) {
    node.snapshot ??= { value: undefined, isFresh: false };
    forEachLink(node.data, (child) => child.snapshot?.isFresh || stale.add(child));
  }
  // A write that was put back or rolled back leaves a stale snapshot that is still right.
  const changed = new Set<Node>();
  for (const node of [...stale].reverse()) {
    if (changed.has(node) || looksAsBefore(node)) continue;
    const climbing = [node];
    for (let next; (next = climbing.pop());) {
      if (changed.has(next) || !stale.has(next)) continue;
      changed.add(next);
      for (const parent of parentsOf(next)) climbing.push(parent);
    }
  }
  // All copies exist before any is filled, so that cycles close.
  for (const node of changed) node.snapshot!.value = copyData(node.data);
  for (const node of changed) {
    const copy = node.snapshot!.value as Data;
    forEachSlot(copy, (value, key) => {
      if (isObject(value)) copy[key] = cachedFor(value);
    });
    Object.freeze(copy);
  }
  for (const node of stale) node.snapshot!.isFresh = true;
}

function snapshotOf(node: Node): unknown {
  if (!node.snapshot?.isFresh) untracked(() => renew(node));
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
      track(node, SNAPSHOT, SUBGRAPH);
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
