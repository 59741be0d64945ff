import { ABSENT } from '../data/slots.js';
import { entryAt, type Key } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { comingAndGoing, isEdit, withoutLocal, type Edit, type Operation } from '../nodes/log.js';
import type { NodeInfo } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import { encodeData, encodeNode, encodeValue, type Json } from './codec.js';
import { dumpNode, type DumpedNode } from './dumped-node.js';

export const CHANGES_VERSION = 1;

/** One step of a commit. Values are encoded as in dump text, and a link is `['link', id]`. */
export type Change =
  /** All at once, so that ids can be swapped. */
  | { op: 'rename'; ids: [from: string, to: string][] }
  | { op: 'create' | 'dispose'; nodes: DumpedNode[] }
  /** Without `old` the key was added, without `value` deleted; `next` is then the key behind it. */
  | { op: 'set'; nodeId: string; key: string; old?: Json; value?: Json; next?: string }
  | { op: 'splice'; nodeId: string; index: number; removed: Json[]; inserted: Json[] };

/** What one commit did, as JSON that can be stored, sent, applied elsewhere and inverted. */
export interface Changes {
  /** The version of this format. */
  version: number;
  /** To be applied in order. */
  ops: Change[];
}

function describeEdit(edit: Edit, idOf: (node: Node) => string): Change {
  const nodeId = idOf(edit.node);
  function encode(value: unknown, key: Key): Json {
    const child = nodeOf(value);
    return child ? ['link', idOf(child)] : encodeValue(value, nodeId, key);
  }
  if (edit.type === 'splice') {
    const { index } = edit;
    const encodeItems = (items: unknown[]): Json[] =>
      encodeData(items, (item, offset) => encode(item, index + +offset)) as Json[];
    return { op: 'splice', nodeId, index, removed: encodeItems(edit.removed), inserted: encodeItems(edit.inserted) };
  }
  const { key, old, value, next } = edit;
  const change: Change = { op: 'set', nodeId, key };
  if (old !== ABSENT) change.old = encode(old, key);
  if (value !== ABSENT) change.value = encode(value, key);
  if (next !== undefined && (old === ABSENT || value === ABSENT)) change.next = next;
  return change;
}

/**
 * Describes a commit as renames, then new nodes with their final content, then edits to older nodes, then
 * disposals. That way each node has one id throughout, and nothing has to be copied while the log is written.
 */
function describeChanges(logged: readonly Operation[]): Changes {
  const operations = withoutLocal(logged);
  const wasAlive = comingAndGoing(operations);
  const isNew = (node: Node): boolean => wasAlive.get(node) === false;
  const created = [...wasAlive.keys()].filter(isNew);
  const disposed = [...wasAlive.keys()].filter((node) => node.isDisposed);
  const oldIds = new Map<Node, string>();
  for (const operation of operations) {
    if (operation.type === 'rename' && !oldIds.has(operation.node)) oldIds.set(operation.node, operation.old);
  }
  // A disposed node whose id was reused goes by a spare one.
  const spareIds = new Map<Node, string>();
  const disposedIds = new Set<string>();
  for (const node of disposed) {
    if (node.table.lookUp(node.id) || disposedIds.has(node.id)) {
      spareIds.set(node, node.table.defaultId(node));
      if (!oldIds.has(node)) oldIds.set(node, node.id);
    }
    disposedIds.add(node.id);
  }
  const idOf = (node: Node): string => spareIds.get(node) ?? node.id;
  const describe = (node: Node): DumpedNode => encodeNode(dumpNode(node, idOf));

  const ops: Change[] = [];
  const ids = [...oldIds].filter(([node]) => !isNew(node)).map(([node, old]): [string, string] => [old, idOf(node)]);
  if (ids.length) ops.push({ op: 'rename', ids });
  if (created.length) ops.push({ op: 'create', nodes: created.map(describe) });
  for (const operation of operations)
    if (isEdit(operation) && !isNew(operation.node)) ops.push(describeEdit(operation, idOf));
  if (disposed.length) ops.push({ op: 'dispose', nodes: disposed.map(describe) });
  return { version: CHANGES_VERSION, ops };
}

/** What the `commit` event carries. */
export interface Commit {
  /** The `origin` of the outermost transaction. */
  readonly origin: unknown;
  /** Reading this throws if the commit involves a value that cannot be serialized, such as a function. */
  readonly changes: Changes;
}

/** Describes right away, since leaves can be changed in place later. A failure waits for whoever asks. */
export function createCommit(operations: readonly Operation[], origin: unknown): Commit {
  try {
    return { origin, changes: describeChanges(operations) };
  } catch (error) {
    return {
      origin,
      get changes(): never {
        throw error;
      },
    };
  }
}

/** What a `beforeCommit` function is told: all that has changed since the transaction began or it last ran. */
export interface PendingCommit {
  /** The `origin` of the outermost transaction. */
  readonly origin: unknown;
  /** Whether these are a peer's edits, which a throw does not roll back. */
  readonly isRemote: boolean;
  /** The new and the edited nodes, each with the keys that were set or deleted. An array or a new node has none. */
  readonly changed: ReadonlyMap<NodeInfo, ReadonlySet<string>>;
  /** The same as JSON, with the old values. It is made when it is read. */
  readonly changes: Changes;
}

export function describePending(operations: readonly Operation[], origin: unknown, isRemote: boolean): PendingCommit {
  const changed = new Map<Node, Set<string>>();
  for (const operation of operations) {
    if (operation.type === 'dispose') for (const node of operation.nodes) changed.delete(node);
    else {
      for (const node of 'node' in operation ? [operation.node] : operation.nodes) {
        const keys = entryAt(changed, node, () => new Set());
        if (operation.type === 'set') keys.add(operation.key);
      }
    }
  }
  return {
    origin,
    isRemote,
    changed,
    get changes(): Changes {
      return describeChanges(operations);
    },
  };
}
