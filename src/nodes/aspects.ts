import { copyData, mapData, sameData, sameItems } from '../data/slots.js';
import type { Data, Key } from '../data/values.js';
import { fail } from '../errors.js';
import { invalidate, track, tracking, type Aspect } from '../reactive/tracking.js';
import { nodeOf } from './identity.js';
import type { Node } from './node.js';

export const VALUE: Aspect<Node> = { read: (node, key: string) => node.data[key], same: Object.is };
export const PRESENCE: Aspect<Node> = { read: (node, key: string) => Object.hasOwn(node.data, key), same: Object.is };
export const KEYS: Aspect<Node, string[]> = { read: (node) => Object.keys(node.data), same: sameItems };
export const CONTENT: Aspect<Node, Data> = { read: (node) => copyData(node.data), same: sameData };

/** What a stored value reads as. A link to a cell reads as the cell's value; see `Node.isCell`. */
export function readThrough(value: unknown): unknown {
  let hops = 0;
  for (let cell = nodeOf(value); cell?.isCell; cell = nodeOf(value)) {
    if (hops++ > cell.table.nodes.length) refuseCellLoop(cell);
    track(cell, VALUE, 'value');
    value = cell.data.value;
  }
  return value;
}

export function refuseCellLoop(cell: Node): never {
  fail('INFINITE_LOOP', `Node "${cell.id}" is in a loop of refs. Give one of the nodes a value.`);
}

/** A shallow copy of stored values, as they read. */
export function readData<T extends object>(node: Node, data: T): T {
  return node.table.hasCells ? mapData(data, readThrough) : copyData(data);
}

/** A shallow copy of a node as it reads, tracked as a whole. */
export function readContent(node: Node): Data {
  track(node, CONTENT);
  return readData(node, node.data);
}

/** The cell whose value this node is, or else the node itself. */
export function cellOrSelf(node: Node): Node {
  const { parents } = node;
  return !node.isCell && parents && !(parents instanceof Map) && parents.isCell ? parents : node;
}

/** Notes that the node changed, and returns whether it has subscribers to tell. */
function touch(node: Node, key?: Key, keysChange?: boolean): boolean {
  tracking.clock++;
  node.snapshot?.expire(node, key, keysChange);
  return node.subscribers !== undefined;
}

export function invalidateKey(node: Node, key: string, keysChanged: boolean): void {
  if (!touch(node, key, keysChanged)) return;
  invalidate(node, key);
  invalidate(node, CONTENT);
  if (keysChanged) invalidate(node, KEYS);
}

export function invalidateRange(node: Node, start: number, end: number): void {
  if (!touch(node, end - start === 1 ? start : undefined)) return;
  const subscribers = node.subscribers!;
  if (end - start <= (subscribers.others?.size ?? 0)) {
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
