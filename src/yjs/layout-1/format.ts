import * as Y from 'yjs';
import { ABSENT, slotOf } from '../../data/slots.js';
import type { Key } from '../../data/values.js';
import { requireStoredSchema } from '../../dump/stage.js';
import { decodeItems, encodeValue } from '../../encoding/codec.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { Budget } from '../../encoding/limits.js';
import { nodeOf } from '../../nodes/identity.js';
import type { Node } from '../../nodes/node.js';
import type { Table } from '../../nodes/table.js';
import { schemaFitting, type Schema } from '../../schema/patched-schema.js';
import { storedId } from '../../schema/registry.js';

// The layout inside the Y.Doc; docs/internals/sync.md describes it. Users' strings are always written as
// JSON, because the UTF-8 that Yjs sends would lose half a surrogate pair.

export const VERSION = 1;
export const NODES = 'data-scatter/nodes';

// The fields of a node's map that are not keys of the user's, which start with a quotation mark.
export const SHAPE = 'shape';
export const ID = 'id';
export const ITEMS = 'items';

export type NodeMap = Y.Map<unknown>;

export interface Shape {
  map: NodeMap;
  schema: Schema | null;
  isArray: boolean;
  isCell: boolean;
}

export function parseJson(text: unknown, nodeKey: string): unknown {
  try {
    if (typeof text === 'string') return JSON.parse(text);
  } catch {
    // Reported below, like a value that is no text.
  }
  malformedNode(nodeKey, 'it holds something that is not JSON text');
}

export function writeShape(nodes: Y.Map<unknown>, key: string, node: Node): NodeMap {
  const map = nodes.set(key, new Y.Map<unknown>());
  map.set(SHAPE, JSON.stringify([storedId(node.schema), node.isCell ? 'cell' : node.isArray ? 'array' : 'object']));
  if (node.id !== key) writeId(map, node);
  if (node.isArray) map.set(ITEMS, new Y.Array());
  return map;
}

export function readShape(table: Table, key: string, map: unknown): Shape {
  if (!(map instanceof Y.Map)) malformedNode(key, 'it is not a Y.Map');
  const json = parseJson(map.get(SHAPE), key);
  const [schemaId, kind] = Array.isArray(json) ? (json as unknown[]) : [];
  const [isArray, isCell] = [kind === 'array', kind === 'cell'];
  if (typeof schemaId !== 'string' || !(isArray || isCell || kind === 'object')) malformedNode(key, 'bad shape');
  if (isArray && !(map.get(ITEMS) instanceof Y.Array)) malformedNode(key, 'its items are not a Y.Array');
  const schema = requireStoredSchema(table, schemaId, key);
  return { map, schema: isCell ? schema : schemaFitting(schema, isArray ? [] : {}), isArray, isCell };
}

export function writeId(map: NodeMap, node: Node): void {
  map.set(ID, JSON.stringify(node.id));
}

export function readId(map: NodeMap, key: string): string {
  const id = map.has(ID) ? parseJson(map.get(ID), key) : key;
  return typeof id === 'string' ? id : malformedNode(key, 'its id is no string');
}

/** A slot is stored as a label, a space and the value as JSON. */
export function labelOf(text: string): string {
  return text.slice(0, text.indexOf(' '));
}

/** `value` is as nodes store it, and ABSENT for a hole. */
export function encodeSlot(value: unknown, holder: Node, key: Key, keyOf: (node: Node) => string): string {
  const child = nodeOf(value);
  if (child) return JSON.stringify(['link', keyOf(child)]);
  return JSON.stringify(value === ABSENT ? ['holes', 1] : encodeValue(value, holder.id, key));
}

export function decodeSlot(text: unknown, nodeKey: string, budget: Budget, resolve: (key: string) => unknown): unknown {
  if (typeof text !== 'string' || text.indexOf(' ') < 1) malformedNode(nodeKey, 'it holds a slot without a label');
  const json = parseJson(text.slice(text.indexOf(' ') + 1), nodeKey);
  const items = decodeItems([json], nodeKey, budget, resolve);
  if (items.length !== 1) malformedNode(nodeKey, 'it holds several holes in one slot');
  return slotOf(items, 0);
}
