import { settleKeyOrder, writeKey } from '../data/key-order.js';
import { copyData, spliceItems } from '../data/slots.js';
import type { Data, Key } from '../data/values.js';
import type { ScatterError } from '../errors.js';
import type { Node } from './node.js';

// Values in the log are as nodes store them: a link is the child's proxy, a missing key is ABSENT.

export interface SetOperation {
  type: 'set';
  node: Node;
  key: string;
  value: unknown;
  old: unknown;
  /** For a key that was added or deleted, the key behind it. */
  next: string | undefined;
}

/** Every change to an array, also one to a single index or to `length`. */
export interface SpliceOperation {
  type: 'splice';
  node: Node;
  index: number;
  removed: unknown[];
  inserted: unknown[];
}

/** Nodes come and go in batches, because those in a cycle cannot do so one by one. */
export interface LifeOperation {
  type: 'create' | 'dispose';
  nodes: readonly Node[];
  /** Whether the created nodes had lived before. */
  isRevival?: boolean;
}

export interface RenameOperation {
  type: 'rename';
  node: Node;
  old: string;
  id: string;
}

export type Edit = SetOperation | SpliceOperation;
export type Operation = Edit | LifeOperation | RenameOperation;

/** Readers run at the commit, before any user code, so the table is still as the log left it. */
export interface LogReader {
  /** May throw to have the transaction rolled back. */
  check?: (operations: readonly Operation[], origin: unknown) => void;
  read(operations: readonly Operation[], origin: unknown): void;
}

/** Runs before a commit, inside the transaction. It may write, or throw to have everything rolled back. */
export type Hook = (operations: readonly Operation[], origin: unknown, isRemote: boolean) => void;

/** Something in a node that its schema does not allow. Without a key, the node as a whole is at fault. */
export interface Fault {
  node: Node;
  key: Key | undefined;
  error: ScatterError;
}

/** Refuses commits that leave invalid values. */
export interface Guard {
  /** Whether a write is sure to be valid, so that it needs no log to be rolled back from. */
  admits(node: Node, key: string, value: unknown): boolean;
  check(operations: readonly Operation[]): void;
  /** Looks at what the operations changed, and at the whole of the other nodes given. */
  faultsIn(operations: readonly Operation[], others: Iterable<Node>): Iterable<Fault>;
}

/** The origins whose commits put back what was there before: the undo managers. */
export const restorers = /* @__PURE__ */ new WeakSet<object>();

/** By the log of a commit: the items that were removed here, and that a peer has moved or put back. */
export const comebacks = /* @__PURE__ */ new WeakMap<readonly Operation[], unknown[]>();

/** The operations without those on local nodes. */
export function withoutLocal(operations: readonly Operation[]): Operation[] {
  return operations.flatMap((operation): Operation[] => {
    if ('node' in operation) return operation.node.isLocal ? [] : [operation];
    return [{ ...operation, nodes: operation.nodes.filter((node) => !node.isLocal) }];
  });
}

export function isEdit(operation: Operation): operation is Edit {
  return operation.type === 'set' || operation.type === 'splice';
}

/** The nodes that came or went, each with whether it was there before. */
export function comingAndGoing(operations: readonly Operation[]): Map<Node, boolean> {
  const wasAlive = new Map<Node, boolean>();
  for (const operation of operations) {
    if (operation.type !== 'create' && operation.type !== 'dispose') continue;
    for (const node of operation.nodes) if (!wasAlive.has(node)) wasAlive.set(node, operation.type === 'dispose');
  }
  return wasAlive;
}

/** Adds to `before` what each node held until these just-committed operations, unless it is there already. */
export function rememberBefore(before: Map<Node, Data>, operations: readonly Operation[]): void {
  const added = new Map<Node, Data>();
  const edits = operations.filter(isEdit).filter(({ node }) => !before.has(node));
  for (const { node } of edits) if (!added.has(node)) added.set(node, copyData(node.target));
  for (const edit of edits.reverse()) {
    const data = added.get(edit.node)!;
    if (edit.type === 'set') writeKey(data, edit.key, edit.old, edit.next);
    else spliceItems(data as unknown as unknown[], edit.index, edit.inserted.length, edit.removed);
  }
  settleKeyOrder();
  for (const [node, data] of added) before.set(node, data);
}
