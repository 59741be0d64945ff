import { addKey, removeKey } from '../data/key-order.js';
import { ABSENT, commonEnds, sliceItems, slotOf, spliceItems, type Equality } from '../data/slots.js';
import { isIndex, type Data } from '../data/values.js';
import { fail } from '../errors.js';
import { tracking } from '../reactive/tracking.js';
import { invalidateAll, invalidateKey, invalidateRange } from './aspects.js';
import { countLink, countLinks } from './links.js';
import type { Operation } from './log.js';
import type { Node } from './node.js';
import type { Table } from './table.js';

// The only code that changes nodes. Values arrive as stored: primitives, leaves and proxies of live
// nodes of the same table. Callers run inside `transact`, or put a single edit between `beginWrite` and
// `finishWrite`. Either makes sure that the call stack has room, so no operation stops half-way.

const EMPTY_OBJECT: Data = {};
const EMPTY_ARRAY = [] as unknown as Data;

/**
 * Replaces one scalar by another if nobody has to be told now, and returns whether it did. The data changes last, so
 * this is whole at any depth of the stack, and needs neither `beginWrite` nor `finishWrite`.
 */
export function overwriteQuietly(node: Node, key: string, value: unknown): boolean {
  const { data, table } = node;
  if (node.subscribers || node.snapshot || (table.isLogging && !table.depth)) return false;
  const old = slotOf(data, key);
  if (Object.is(old, value)) return true;
  if (old === ABSENT || typeof old === 'object') return false;
  if (table.depth) table.log.push({ type: 'set', node, key, value, old, next: undefined });
  else if (table.guard && !table.guard.admits(node, key, value)) return false;
  tracking.clock++;
  data[key] = value;
  return true;
}

/** Sets a key of an object node; ABSENT deletes it. A new key goes in front of `next`, or last. */
export function setKey(node: Node, key: string, value: unknown, next?: string): void {
  const { data, table } = node;
  const old = slotOf(data, key);
  if (Object.is(old, value)) return;
  const isLogging = table.isLogging || (table.guard !== undefined && !table.guard.admits(node, key, value));
  const keysChange = old === ABSENT || value === ABSENT;
  const linksChange = typeof value === 'object' || typeof old === 'object';
  invalidateKey(node, key, keysChange);
  if (value === ABSENT) next = removeKey(data, key, isLogging);
  else if (old === ABSENT) addKey(data, key, value, next);
  else data[key] = value;
  if (isLogging) table.log.push({ type: 'set', node, key, value, old, next });
  if (!linksChange) return;
  countLink(node, value, 1, key);
  countLink(node, old, -1, key);
}

/** Replaces a range of an array node and returns what was there. The log keeps both lists: change neither. */
export function splice(node: Node, index: number, count: number, inserted: unknown[]): unknown[] {
  const { items, table } = node;
  const removed = sliceItems(items, index, index + count);
  if (!count && !inserted.length) return removed;
  const growth = inserted.length - count;
  if (items.length + growth >= 2 ** 32) throw new RangeError('Invalid array length');
  invalidateRange(node, index, growth ? items.length + Math.max(growth, 0) : index + count);
  spliceItems(items, index, count, inserted);
  if (table.isLogging || table.guard) table.log.push({ type: 'splice', node, index, removed, inserted });
  countLinks(node, inserted, 1);
  countLinks(node, removed, -1);
  return removed;
}

/** Brings allocated or disposed nodes to life, with the content that their targets hold. */
export function create(table: Table, nodes: readonly Node[]): void {
  if (!nodes.length) return;
  const isRevival = nodes[0]!.isDisposed;
  // Logged first, because `add` calls the user's id generator, which may throw.
  table.log.push({ type: 'create', nodes, isRevival });
  for (const node of nodes) {
    node.data = node.target;
    countLinks(node, node.target, 1);
    invalidateAll(node);
  }
  for (const node of nodes) table.add(node, isRevival);
}

/** Removes nodes that only link to each other. Their targets keep the content, for rollback and undo. */
export function dispose(table: Table, nodes: readonly Node[]): void {
  if (!nodes.length) return;
  table.log.push({ type: 'dispose', nodes });
  for (const node of nodes) {
    invalidateAll(node);
    node.data = node.isArray ? EMPTY_ARRAY : EMPTY_OBJECT;
    table.remove(node);
  }
  for (const node of nodes) countLinks(node, node.target, -1);
}

export function rename(node: Node, id: string): void {
  const { table, id: old } = node;
  if (id === old) return;
  if (table.lookUp(id)) fail('DUPLICATE_ID', `The id "${id}" is taken. Choose another for node "${old}".`);
  table.log.push({ type: 'rename', node, old, id });
  table.setId(node, id);
}

export function revert(table: Table, operation: Operation): void {
  switch (operation.type) {
    case 'set':
      return setKey(operation.node, operation.key, operation.old, operation.next);
    case 'splice':
      return void splice(operation.node, operation.index, operation.inserted.length, operation.removed);
    case 'create':
      return dispose(table, operation.nodes);
    case 'dispose':
      return create(table, operation.nodes);
    case 'rename':
      return rename(operation.node, operation.old);
  }
}

/** Makes a node hold `content`, which is in stored form, and touches only what differs. */
export function replaceContent(node: Node, content: object, same: Equality = Object.is): void {
  if (Array.isArray(content)) {
    const [head, tail] = commonEnds(node.items, content, same);
    splice(node, head, node.items.length - head - tail, sliceItems(content, head, content.length - tail));
    return;
  }
  const { data } = node;
  for (const key of Object.keys(data)) if (!Object.hasOwn(content, key)) setKey(node, key, ABSENT);
  const kept = Object.keys(data).filter((key) => !isIndex(key));
  const moved = new Set<string>();
  let cursor = 0;
  for (const [key, wanted] of Object.entries(content as Data)) {
    const old = slotOf(data, key);
    if (key === kept[cursor]) {
      do cursor++;
      while (moved.has(kept[cursor]!));
    } else if (old !== ABSENT && !isIndex(key)) {
      moved.add(key);
      setKey(node, key, ABSENT);
    }
    setKey(node, key, same(old, wanted) ? old : wanted, kept[cursor]);
  }
}
