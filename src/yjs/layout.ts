import type * as Y from 'yjs';
import type { ScatterError } from '../errors.js';
import type { Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';

/** The Y.Map whose `version` tells every release whether it can read the document. */
export const META = 'data-scatter';

export type Report = (error: ScatterError) => void;

export interface LayoutOptions {
  table: Table;
  doc: Y.Doc;
  /** Whether to fill in the defaults that shared nodes lack. */
  defaults: boolean;
  /** Whether another binding shares a node. */
  isBoundElsewhere: (node: Node) => boolean;
}

/** One way to keep nodes in a Y.Doc. The binding decides when each of these runs. */
export interface Layout {
  /** Whether the document has changes that the storage does not show yet. */
  readonly hasUnread: boolean;
  isShared(node: Node): boolean;
  /** Takes note of what someone else's transaction changed. */
  noteChanges(transaction: Y.Transaction): void;
  /** Brings the unread changes in, inside a transaction of the storage. Returns the root to show. */
  receive(report: Report): Node | undefined;
  /** Whether a commit has anything for the document. Throws if that is something that cannot be shared. */
  check(operations: readonly Operation[], root?: Node): boolean;
  /** Writes a commit that passed the check, inside a Yjs transaction. `isSettled` says that no other is under way. */
  write(operations: readonly Operation[], origin: unknown, isSettled: boolean): void;
  /** Makes a node that passed the check the root, inside a Yjs transaction. */
  writeRoot(root: Node, isSettled: boolean): void;
}
