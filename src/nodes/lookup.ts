import { abandon, isObject, isPlain, isThenable } from '../data/values.js';
import { fail } from '../errors.js';
import type { AnyBindings } from '../schema/bindings.js';
import type { SchemaRegistry } from '../schema/registry.js';
import { cellOrSelf, readContent } from './aspects.js';
import { assertAlive, nodeOf } from './identity.js';
import type { NodeInfo, NodeMatcher } from './node-info.js';
import { Node } from './node.js';
import type { Table } from './table.js';

/** A ScatterStorage, as the folders below it know it. */
export interface AnyStorage<B = AnyBindings> {
  /** The schemas of the storage. */
  readonly schemaRegistry: SchemaRegistry<B>;
  /** The NodeInfo for an id, a value or a NodeInfo. */
  getNodeInfo(selector: unknown): NodeInfo | null;
}

/** Gives the modules below ScatterStorage its table, without a public member for it. */
export const tables = new WeakMap<object, Table>();

export function tableOf(storage: object): Table {
  return tables.get(storage) ?? fail('INVALID_ARGUMENT', 'Expected a ScatterStorage.');
}

/** Other objects that stand for a node: linked data's DataNodes and refs. */
export const handles = new WeakMap<object, Node>();

/** The node that a proxy, a NodeInfo or a handle stands for, in any storage. */
export function toNode(value: unknown): Node | undefined {
  return value instanceof Node ? value : (nodeOf(value) ?? handles.get(value as object));
}

export function findNode(table: Table, selector: unknown): Node | undefined {
  const node = typeof selector === 'string' ? table.lookUp(selector) : toNode(selector);
  return node?.table === table && !node.isDisposed ? node : undefined;
}

/** The node at which a subgraph starts. For the value of a cell that is the cell, which carries its id. */
export function requireEntry(table: Table, selector: unknown): Node {
  const node = findNode(table, selector);
  if (node) return cellOrSelf(node);
  const id = toNode(selector)?.id ?? selector;
  fail('UNKNOWN_NODE', `${typeof id === 'string' ? `"${id}"` : 'The value'} is not a live node of this storage.`);
}

/** One selector or many, as a list. An array that is itself a node counts as one. */
export function toSelectors(selectors: unknown): unknown[] {
  const isMany = isObject(selectors) && Symbol.iterator in selectors && !nodeOf(selectors);
  return isMany ? Array.from(selectors as Iterable<unknown>) : [selectors];
}

export function requireEntries(table: Table, selectors: unknown): Node[] {
  return toSelectors(selectors).map((selector) => requireEntry(table, selector));
}

/** The selectors in `skips` or `only`. A live array stands for its items, as a plain one does. */
export function listedIn(filter: unknown): unknown[] {
  const node = nodeOf(filter);
  const listed = node?.isArray ? Object.values(readContent(node)) : toSelectors(filter ?? []);
  if (listed.some((item) => !toNode(item) && isPlain(item)))
    fail('UNKNOWN_NODE', '"skips" and "only" take nodes or their ids, and not snapshots or other copies.');
  return listed;
}

/** What a test of the user's answered. A promise is truthy, so it would pass every node. */
export function answerOf(result: unknown): boolean {
  if (nodeOf(result) || !isThenable(result)) return !!result;
  abandon(result);
  fail('INVALID_ARGUMENT', 'A test in "skips" or "only" cannot be async. Await first, and pass a list.');
}

export function toPredicate(table: Table, filter: NodeMatcher | undefined): (node: Node) => boolean {
  if (typeof filter === 'function') return (node) => answerOf(filter(node.id, node));
  const listed = new Set<Node>();
  for (const selector of listedIn(filter)) {
    const node = findNode(table, selector);
    if (node) listed.add(cellOrSelf(node));
  }
  return (node) => listed.has(node);
}

/** The id of a node, as for a React key. Throws for any other value. */
export function idOf(node: object): string {
  return cellOrSelf(toNode(node) ?? fail('UNKNOWN_NODE', 'idOf takes a node, and not a copy of one.')).id;
}

/** The live node behind an argument of a function that takes no storage. */
export function requireNode(value: unknown, what: string): Node {
  const node = toNode(value) ?? fail('UNKNOWN_NODE', `${what} takes a node, and not a copy of one.`);
  assertAlive(node);
  return node;
}
