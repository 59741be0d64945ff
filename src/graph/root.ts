import { fail } from '../errors.js';
import { requireEntry, toNode } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { createRoot } from '../nodes/split.js';
import type { Table } from '../nodes/table.js';

/** The root of a saved or shared document: a node of this table, or a new one for plain data. Needs a transaction. */
export function toRoot(table: Table, value: unknown): Node {
  return toNode(value)?.table === table ? requireEntry(table, value) : createRoot(table, value, null);
}

/** Retaining protects a root from clean-ups, but not from its own `dispose`. */
export function assertRootKept(root: Node | undefined): void {
  if (root?.isDisposed) fail('NODE_IN_USE', `Node "${root.id}" is the root of an open document. Close that first.`);
}
