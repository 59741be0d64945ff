import { fail } from '../errors.js';
import type { UserData } from '../schema/definitions.js';
import { isIndex, isPlain, isRecord, type Data } from '../values.js';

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

/** Bounds on untrusted input. Pass `Infinity` to lift one. */
export interface Limits {
  /** Characters or bytes of text. 500,000,000 by default. */
  maxTextSize?: number;
  /** Nodes in one dump or load. 5,000,000 by default. */
  maxNodes?: number;
  /** Calls to the loader in one load. 1,000,000 by default. */
  maxLoaderCalls?: number;
  /** Array slots that the input implies without listing them, in all. 10,000,000 by default. */
  maxHoles?: number;
}

const DEFAULT_LIMITS: Required<Limits> = { maxTextSize: 5e8, maxNodes: 5e6, maxLoaderCalls: 1e6, maxHoles: 1e7 };

/** Adds to what one input has used of a limit, and throws past it. */
export type Budget = (limit: keyof Limits, amount: number, nodeId?: string) => void;

export function createBudget(limits: Limits = {}): Budget {
  const used: Limits = {};
  return (limit, amount, nodeId) => {
    const allowed = limits[limit] ?? DEFAULT_LIMITS[limit];
    if ((used[limit] = (used[limit] ?? 0) + amount) <= allowed) return;
    const place = nodeId === undefined ? '' : ` at node "${nodeId}"`;
    fail('LIMIT_EXCEEDED', `The limit ${limit} (${allowed}) is exceeded${place}. Raise it if you trust the input.`);
  };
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

/** Refuses data that this release cannot read. `what` starts the message. */
export function assertVersion(what: string, version: unknown, supported: number): void {
  if (version === supported) return;
  if (typeof version !== 'number' || !(version > supported))
    fail('MALFORMED_DATA', `${what} has no valid format version.`);
  fail('UNSUPPORTED_VERSION', `${what} has format version ${version}, newer than ${supported}. Upgrade data-scatter.`);
}
