import type { TextEdit } from '../data/text-diff.js';
import type { Key } from '../data/values.js';
import type { Node } from '../nodes/node.js';

// The log says what was written. These types say what the writer meant by it.

/** In place of the old key of something that was added, and of the new key of something that was removed. */
export const NOWHERE = -1;

/** What became of one key or one list item. With both keys, `value` overwrites `old`. */
export interface Change {
  node: Node;
  /** The key, or the index before the commit. */
  oldKey: Key;
  old: unknown;
  /** The key, or the index after the commit. */
  key: Key;
  value: unknown;
  /** Present if the writer typed in `old`, which is then neither removed nor overwritten. */
  typing?: readonly TextEdit[];
}

/** The net effect of a commit on one node. A list's changes are in the order of their indexes. */
export interface NodeEdit {
  node: Node;
  changes: Change[];
  /** For an object: the keys that are new or stand elsewhere, and whether they simply follow all the others. */
  placedKeys?: { keys: ReadonlySet<string>; areLast: boolean };
}

/** A removal and an insertion that are one. Either may be from an earlier commit. */
export interface Move {
  /** Undefined if the node was removed some time ago, and had no other link. */
  from: Change | undefined;
  to: Change;
  /** Whether it rules out a peer's move of the same item. A move to a key of another name does not. */
  isExclusive: boolean;
  /** Whether `from` still has the item, and was removed with its container, as in ungrouping. */
  isLeftBehind?: true;
}

/** What the reader of a commit knows about the document. */
export interface Scope {
  /** Whether a node was part of the document before the commit, if only of a removed part. */
  has(node: Node): boolean;
  /** Whether the document leads to a node now. */
  reaches(node: Node): boolean;
}

/** What it takes to find the moves of nodes. */
export interface HomeScope extends Scope {
  root: Node;
  /** Whether a holder's link to a node is the node's home. */
  isHome(holder: Node, node: Node): boolean;
}

export function removal(node: Node, oldKey: Key, old: unknown): Change {
  return { node, oldKey, old, key: NOWHERE, value: undefined };
}

export function insertion(node: Node, key: Key, value: unknown): Change {
  return { node, oldKey: NOWHERE, old: undefined, key, value };
}

/** Whether a change takes its old value away. */
export function removes({ oldKey, typing, old, value, key }: Change): boolean {
  return oldKey !== NOWHERE && !typing && !(typeof key === 'string' && Object.is(old, value));
}

/** Whether a change brings a new value. */
export function inserts({ key, typing, old, value, oldKey }: Change): boolean {
  return key !== NOWHERE && !typing && !(typeof oldKey === 'string' && Object.is(old, value));
}
