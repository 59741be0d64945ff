import type { Data, Key } from '../../data/values.js';
import type { Edit } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import type { NodeMap } from './format.js';

/** Stands for a slot that the storage does not show: a malformed one, or a link whose target has not arrived. */
export const HIDDEN: unique symbol = Symbol('hidden');

export interface Decoder {
  /** The value of a slot as nodes store it, ABSENT for a hole, or HIDDEN. */
  decode(mirror: Mirror, text: unknown): unknown;
  /** Returns what `read` does or, if that finds something malformed, reports it and returns undefined. */
  attempt<T>(read: () => T): T | undefined;
}

export type Encode = (value: unknown, holder: Node, key: Key) => string;

/**
 * Writes planned edits. `isCurrent` says that the document holds nothing that the mirror has not read.
 * Returns whether reading the document back is sure to give what the node holds.
 */
export type Write = (encode: Encode, isCurrent: boolean) => boolean;

/** Pairs one node with its Y.Map, and remembers the slots that both were last known to share. */
export interface Mirror {
  readonly key: string;
  readonly node: Node;
  readonly map: NodeMap;
  /** Everything the node should hold. For a new mirror only. */
  readAll(decoder: Decoder): Data;
  /** Takes in changes to these fields of the map, or to its items. Returns the function that edits the node. */
  readChanges(fields: Iterable<string>, decoder: Decoder): () => void;
  /** Takes a slot out of the node, and treats it as hidden until it is read again. */
  leaveOut(key: Key): void;
  /** Takes in edits that were just made to the node. Without any, all that it holds is new. */
  plan(edits?: Edit[]): Write;
}
