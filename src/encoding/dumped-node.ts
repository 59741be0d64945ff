import { copyData, forEachSlot } from '../data/slots.js';
import { isIndex, isPlain, isRecord, put, type Data, type UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { CONTENT } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { track } from '../reactive/tracking.js';
import { storedId } from '../schema/registry.js';

/** One node in a dump. */
export interface DumpedNode {
  /** A load updates the node that has this id, if its schema is the same. */
  nodeId: string;
  /** `''` for a node without schema. */
  schemaId: string;
  /** The object or array without its links. In an array, null holds a link's place. */
  value: UserData;
  /** The id that each link points to, by key. */
  refs: Record<string, string>;
  /** All keys in order. Present only where `value` followed by `refs` would give another order. */
  keys?: string[];
  /** Marks a linked-data node, whose one key `value` is what links to it read as. */
  cell?: true;
}

export function malformedNode(nodeId: unknown, problem: string): never {
  fail(
    'MALFORMED_DATA',
    `Node ${typeof nodeId === 'string' ? `"${nodeId}"` : `#${Number(nodeId)}`} is malformed: ${problem}.`,
  );
}

/** Checks the shape of one node. `place` names it if it has no id: its position, or the id that was asked for. */
export function assertDumpedNode(node: unknown, place: string | number): asserts node is DumpedNode {
  if (!isRecord(node) || typeof node.nodeId !== 'string') malformedNode(place, 'it needs a nodeId string');
  const { nodeId, value, refs, keys, cell } = node;
  const isArray = Array.isArray(value);
  if (typeof node.schemaId !== 'string') malformedNode(nodeId, 'schemaId must be a string');
  if (!isPlain(value)) malformedNode(nodeId, 'value must be an object or an array');
  if (!isPlain(refs) || Array.isArray(refs)) malformedNode(nodeId, 'refs must be an object');
  const linkKeys = Object.keys(refs);
  for (const key of linkKeys) {
    if (typeof refs[key] !== 'string' || (isArray && !isIndex(key))) malformedNode(nodeId, `bad ref "${key}"`);
  }
  if (cell !== undefined && (cell !== true || isArray)) malformedNode(nodeId, 'bad cell flag');
  if (keys !== undefined && (isArray || !listsAllKeys(keys, value, linkKeys))) {
    malformedNode(nodeId, 'keys must list each key once');
  }
}

function listsAllKeys(keys: unknown, value: Data, linkKeys: string[]): boolean {
  const unlisted = new Set<unknown>(Object.keys(value).concat(linkKeys));
  return Array.isArray(keys) && keys.length === unlisted.size && keys.findIndex((key) => !unlisted.delete(key)) < 0;
}

/** Dumps what a node holds, or held when it was disposed. `idOf` is called for the node and for each link. */
export function dumpNode(node: Node, idOf: (node: Node) => string = ({ id }) => id): DumpedNode {
  const { target, isArray } = node;
  const value: Data = isArray ? copyData(target) : {};
  const refs: Record<string, string> = {};
  const dumped: DumpedNode = { nodeId: idOf(node), schemaId: storedId(node.schema), value, refs };
  let isAfterLink = false;
  track(node, CONTENT);
  forEachSlot(target, (slot, key) => {
    const child = nodeOf(slot);
    if (child) {
      put(refs, key, idOf(child));
      if (isArray) value[key] = null;
      else isAfterLink ||= !isIndex(key);
    } else if (!isArray) {
      put(value, key, slot);
      if (isAfterLink) dumped.keys ??= Object.keys(target);
    }
  });
  if (node.isCell) dumped.cell = true;
  return dumped;
}
