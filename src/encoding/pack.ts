import type { Data, Key } from '../data/values.js';
import type { Node } from '../nodes/node.js';
import type { Json } from './codec.js';

// A pack encodes many nodes at once, for sync and for saving. docs/internals/formats.md has a worked example.
//
//   shapes   [schemaId, kind, ...keys] for each form of node
//   ids      [prefix, counter] starts a run of default ids, a number continues it, and a string is an id in full
//   values   for each node its shape's index, an array's number of slots, then the slots; -1 for a dropped node
//
// A link is [] for the next node that nothing has linked to yet, [row] for another, and ['link', name] to leave.

export type PackJson = [shapes: Json[], ids: Json[], values: Json[]];

export const OBJECT = 0;
export const ARRAY = 1;
export const CELL = 2;
export const DROPPED = -1;

export interface Shape {
  schemaId: string;
  kind: number;
  keys: readonly string[];
}

export interface Row {
  /** Undefined for a node that was dropped. */
  shape: Shape | undefined;
  id: string;
  /** Null holds the place of each link. */
  data: Data;
}

export interface PackLink {
  from: number;
  key: Key;
  /** A row, or a name outside the pack. */
  to: number | string;
}

/** What a default id starts with. */
export function stemOf({ schemaId, kind }: Shape): string {
  return kind === CELL ? 'unnamed_' : `${schemaId === '/' ? '' : schemaId}#`;
}

export function kindOf(node: Node): number {
  if (node.isCell) return CELL;
  return node.isArray ? ARRAY : OBJECT;
}

/** For a pack that continues others: the number of its first row, and the row that its first `[]` links to. */
export type PackStart = [firstRow: number, nextRow: number];
