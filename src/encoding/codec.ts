import { BINARY_TAG, fromBase64, fromBytes, toBase64, toBytes } from '../data/binary.js';
import { isBuiltIn } from '../data/leaves.js';
import { forEachSlot, mapData, padItems } from '../data/slots.js';
import { isObject, isPlain, tagOf, type Data, type Key } from '../data/values.js';
import { fail, messageOf, ScatterError } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import { assertDumpedNode, malformedNode, type DumpedNode } from './dumped-node.js';
import type { Budget } from './limits.js';

// The JSON form of values, shared by dump text, changes, saved records and Yjs documents.
// What JSON keeps stands for itself. Everything else is an array `[tag, ...payload]`.

/** Any JSON value. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

type Encode = (value: unknown, key: Key) => Json;
type Decode = (json: unknown) => unknown;

/** Leaves nest by recursion. The bound also ends a leaf that contains itself. */
const MAX_DEPTH = 200;

export function isJsonPrimitive(value: unknown): value is Json {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === 'string' || typeof value === 'boolean' || value === null;
}

function encodeAtDepth(value: unknown, depth: number): Json {
  if (isJsonPrimitive(value)) return value;
  if (value === undefined) return ['undefined'];
  if (typeof value === 'number') return ['number', Object.is(value, -0) ? '-0' : String(value)];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (!isObject(value)) throw new Error(`a ${typeof value}`);
  if (nodeOf(value)) throw new Error('a node inside a leaf');
  if (depth > MAX_DEPTH) throw new Error('a leaf that is cyclic or too deep');
  const encode = (inner: unknown): Json => encodeAtDepth(inner, depth + 1);
  if (isPlain(value)) return ['plain', encodeData(value, encode)];
  return encodeBuiltIn(value, encode);
}

function encodeBuiltIn(value: Data, encode: (inner: unknown) => Json): Json {
  const tag = tagOf(value);
  // A subclass would come back as its base class, which is harmless only for bytes such as a Buffer.
  if (BINARY_TAG.test(tag)) return [tag, toBase64(toBytes(value as unknown as ArrayBuffer))];
  if (isBuiltIn(value, tag)) {
    if (tag === 'Date') return [tag, encode(Number(value))];
    if (tag === 'RegExp') return [tag, value.source as string, value.flags as string];
    if (tag === 'Map' || tag === 'Set') {
      const entries = Array.from(value as unknown as Iterable<unknown>);
      return [tag, (tag === 'Map' ? entries.flat() : entries).map(encode)];
    }
  }
  throw new Error(`an instance of ${value.constructor?.name}`);
}

export function encodeValue(value: unknown, nodeId: string, key: Key): Json {
  try {
    return encodeAtDepth(value, 0);
  } catch (error) {
    fail(
      'UNSERIALIZABLE_VALUE',
      `Node "${nodeId}" holds ${messageOf(error)} at key "${key}". Store plain data instead.`,
    );
  }
}

/** Encodes each slot of an object or array. A run of holes becomes `['holes', count]`. */
export function encodeData(data: object, encode: Encode): Json {
  if (!Array.isArray(data)) return mapData(data, encode) as Json;
  const items: Json[] = [];
  let next = 0;
  function skipTo(index: number): void {
    if (index > next) items.push(['holes', index - next]);
    next = index + 1;
  }
  forEachSlot(data, (item, index) => {
    skipTo(+index);
    items.push(encode(item, index));
  });
  skipTo(data.length);
  return items;
}

function expect(condition: boolean): asserts condition {
  if (!condition) throw new Error('bad payload');
}

function decodeAtDepth(json: unknown, spend: Budget, depth: number): unknown {
  if (isJsonPrimitive(json)) return json;
  expect(Array.isArray(json) && depth <= MAX_DEPTH + 1);
  const [tag, payload, flags] = json as unknown[];
  const decode = (inner: unknown): unknown => decodeAtDepth(inner, spend, depth + 1);
  if (tag === 'undefined') return undefined;
  if (tag === 'plain' || tag === 'Set' || tag === 'Map') spend('maxNodes', 1);
  if (tag === 'plain') return decodeData(payload, decode, spend);
  if (tag === 'Date') {
    const time = decode(payload);
    expect(typeof time === 'number');
    return new Date(time);
  }
  if (tag === 'Set' || tag === 'Map') {
    const items = (payload as unknown[]).map(decode);
    if (tag === 'Set') return new Set(items);
    expect(items.length % 2 === 0);
    const map = new Map();
    for (let index = 0; index < items.length; index += 2) map.set(items[index], items[index + 1]);
    return map;
  }
  expect(typeof payload === 'string');
  if (tag === 'number') {
    expect(/^(NaN|-?Infinity|-0)$/.test(payload));
    return Number(payload);
  }
  if (tag === 'bigint') return BigInt(payload);
  if (tag === 'RegExp') return new RegExp(payload, flags as string);
  expect(BINARY_TAG.test(tag as string));
  return fromBytes(tag as string, fromBase64(payload));
}

function decodeData(json: unknown, decode: Decode, spend: Budget): Data {
  expect(isObject(json));
  if (!Array.isArray(json)) return mapData(json, decode);
  const items: unknown[] = [];
  for (const item of json as unknown[]) {
    if (Array.isArray(item) && item[0] === 'holes') {
      const count: unknown = item[1];
      expect(typeof count === 'number' && Number.isInteger(count) && count > 0);
      spend('maxHoles', count);
      padItems(items, items.length + count);
    } else items.push(decode(item));
  }
  return items as unknown as Data;
}

/** Decodes each slot of an object or array. `special` may take over a tagged value by returning something. */
function decodeSlots(json: unknown, nodeId: string, budget: Budget, special?: (tagged: unknown[]) => unknown): Data {
  const spend: Budget = (limit, amount) => budget(limit, amount, nodeId);
  try {
    return decodeData(json, (slot) => (Array.isArray(slot) && special?.(slot)) || decodeAtDepth(slot, spend, 0), spend);
  } catch (error) {
    if (error instanceof ScatterError) throw error;
    malformedNode(nodeId, 'it holds a value that cannot be decoded');
  }
}

/** Decodes values that are stored as they are. `resolve` gives what to store for `['link', id]`. */
export function decodeItems(
  json: unknown[],
  nodeId: string,
  budget: Budget,
  resolve: (id: string) => unknown,
): unknown[] {
  const items = decodeSlots(json, nodeId, budget, ([tag, id]) => {
    // Outside a leaf, a plain container is always a node of its own.
    expect(tag !== 'plain');
    return tag === 'link' && typeof id === 'string' && resolve(id);
  });
  return items as unknown as unknown[];
}

function hasOnlyJsonPrimitives(data: Data): boolean {
  // Unlike `every`, `findIndex` also visits holes.
  return (Array.isArray(data) ? data : Object.values(data)).findIndex((slot) => !isJsonPrimitive(slot)) < 0;
}

/** A dumped node as JSON. Most need no encoding and are returned as they are. */
export function encodeNode(node: DumpedNode): DumpedNode {
  const value = node.value as Data;
  if (hasOnlyJsonPrimitives(value)) return node;
  return { ...node, value: encodeData(value, (slot, key) => encodeValue(slot, node.nodeId, key)) };
}

export function decodeNode(json: unknown, position: number, budget: Budget): DumpedNode {
  assertDumpedNode(json, position);
  budget('maxNodes', 1, json.nodeId);
  if (hasOnlyJsonPrimitives(json.value as Data)) return json;
  return { ...json, value: decodeSlots(json.value, json.nodeId, budget) };
}

/** Whether two stored values are the same, or leaves that would be saved alike. */
export function sameStored(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b) || nodeOf(a) || nodeOf(b)) return false;
  try {
    return JSON.stringify(encodeAtDepth(a, 0)) === JSON.stringify(encodeAtDepth(b, 0));
  } catch {
    return false;
  }
}
