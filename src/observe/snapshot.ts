import { ABSENT, copyData, forEachSlot, mapData, sameData, sameItems, slotOf } from '../data/slots.js';
import { isObject, isPlain, put, type Data, type Key } from '../data/values.js';
import { CONTENT, readData, readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, keysLinking, parentsOf, WIDE } from '../nodes/links.js';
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

/** What may differ between a wide node and its last snapshot. */
interface Suspects {
  keys: Set<Key>;
  children: Set<Node>;
  /** Whether keys came or went. */
  areKeysNew: boolean;
}

const noSuspects = (): Suspects => ({ keys: new Set(), children: new Set(), areKeysNew: false });

/** A node's last snapshot. Only nodes that have been in one have it. */
class SnapshotCache implements NodeCache {
  value: unknown = undefined;
  /** The states between stale and fresh occur only during `renew`. */
  state: 'stale' | 'visited' | 'changed' | 'fresh' = 'stale';
  /** Without these, every slot is suspect. */
  suspects: Suspects | undefined = undefined;

  /** A fresh snapshot has only fresh ones below it, so the climb can stop at a stale one. */
  expire(changed: Node, key?: Key, keysChange = false): void {
    if (key === undefined || !this.suspects || this.suspects.keys.size >= WIDE) this.suspects = undefined;
    else {
      this.suspects.keys.add(key);
      this.suspects.areKeysNew ||= keysChange;
    }
    const stack = [changed];
    for (let node; (node = stack.pop());) {
      const cache = cacheOf(node);
      if (cache?.state !== 'fresh') continue;
      cache.state = 'stale';
      invalidate(node, SNAPSHOT);
      for (const parent of parentsOf(node)) {
        cacheOf(parent)?.suspectChild(node);
        stack.push(parent);
      }
    }
  }

  suspectChild(child: Node): void {
    if (this.suspects && this.suspects.children.add(child).size > WIDE) this.suspects = undefined;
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
  const { value, suspects } = cacheOf(node)!;
  const old = value as Data | undefined;
  if (node.isCell || old === undefined) return node.isCell;
  if (!suspects) return sameData(old, mapData(node.data, cachedFor));
  for (const key of suspects.keys) if (!Object.is(slotOf(old, key), cachedFor(slotOf(node.data, key)))) return false;
  if (node.isArray) return old.length === node.items.length;
  return !suspects.areKeysNew || sameItems(Object.keys(old), Object.keys(node.data));
}

/** Visits the children that may have another snapshot now. */
function visitChildren(node: Node, visit: (child: Node) => void): void {
  const { suspects } = cacheOf(node)!;
  if (!suspects) return forEachLink(node.data, visit);
  for (const child of suspects.children) for (const key of keysLinking(node, child)) suspects.keys.add(key);
  forEachLink(
    Array.from(suspects.keys, (key) => slotOf(node.data, key)),
    visit,
  );
}

function copyShallow(node: Node): Data {
  const cache = cacheOf(node)!;
  const { suspects } = cache;
  return (cache.value = suspects ? copyUnsuspected(node, cache.value as Data, suspects) : copyData(node.data));
}

/** Completes a shallow copy with the snapshots of its children. */
function fill(node: Node, copy: Data): void {
  const cache = cacheOf(node)!;
  if (cache.suspects) {
    for (const key of cache.suspects.keys) {
      const stored = slotOf(node.data, key);
      if (stored === ABSENT) delete copy[key];
      else put(copy, key, cachedFor(stored));
    }
    if (node.isArray) copy.length = node.items.length;
  } else {
    let width = 0;
    forEachSlot(copy, (value, key) => {
      width++;
      if (isObject(value)) copy[key] = cachedFor(value);
    });
    if (width >= WIDE) cache.suspects = noSuspects();
  }
  Object.freeze(copy);
}

function copyUnsuspected(node: Node, old: Data, { areKeysNew }: Suspects): Data {
  if (node.isArray) return copyData(old);
  // For many keys, this loop is quicker than a spread.
  const copy: Data = {};
  for (const key of Object.keys(areKeysNew ? node.data : old)) put(copy, key, old[key]);
  return copy;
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
  for (const node of visited) visitChildren(node, visit);
  try {
    const changed = findChanged(visited.reverse());
    // All copies exist before any is filled, so that cycles close.
    changed.map(copyShallow).forEach((copy, position) => fill(changed[position]!, copy));
    for (const node of visited) {
      const cache = cacheOf(node)!;
      cache.state = 'fresh';
      cache.suspects &&= noSuspects();
    }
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

/** A frozen shallow copy of a node, whose links are live. A disposed node gives its last content. Reactive. */
export function shallowSnapshot<T>(value: T): Readonly<T> {
  const node = nodeOf(value);
  if (!node) return value;
  track(node, CONTENT);
  return Object.freeze(readData(node, node.target)) as T;
}

/** Whether two results of `shallowSnapshot` show the same. */
export function sameShallow(a: unknown, b: unknown): boolean {
  const areCopies = isPlain(a) && isPlain(b) && Object.isFrozen(a) && Array.isArray(a) === Array.isArray(b);
  return Object.is(a, b) || (areCopies && sameData(a, b));
}

/** Makes a `snapshot` function that repeats its last result for a disposed node, for a view that is about to go. */
export function lastingSnapshots(): <T>(value: T) => Snapshot<T> {
  let last: [node: Node | undefined, result: unknown] = [undefined, undefined];
  return <T>(value: T) => {
    const node = nodeOf(value);
    const result = snapshot(value);
    if (!node?.isDisposed || node !== last[0]) last = [node, result];
    return last[1] as Snapshot<T>;
  };
}
