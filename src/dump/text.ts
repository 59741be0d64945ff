import { nanoid } from 'nanoid';
import { BINARY_TAG, decodeText, toBytes } from '../data/binary.js';
import { forEachSlot } from '../data/slots.js';
import { isPlain, isRecord } from '../data/values.js';
import { decodeNode, encodeNode } from '../encoding/codec.js';
import { assertDumpedNode, type DumpedNode } from '../encoding/dumped-node.js';
import { assertParsable, assertVersion, createBudget, type Budget, type Limits } from '../encoding/limits.js';
import { fail, messageOf } from '../errors.js';

const FORMAT = 'data-scatter';
const VERSION = 1;
const LONG_BASE64 = 65_536;

/**
 * Turns dumped nodes into versioned JSON text. It keeps undefined, special numbers, BigInt, Date, RegExp,
 * Map, Set, typed arrays and holes, and throws for any other value that JSON would lose.
 */
export function stringifyDump(nodes: readonly DumpedNode[]): string {
  if (!Array.isArray(nodes)) fail('INVALID_ARGUMENT', 'Pass the "output" array of a dump.');
  // JSON.stringify would spend most of its time searching long base64 for characters to escape.
  const payloads: string[] = [];
  let standIn = '';
  const encoded = nodes.map((node: unknown, position) => {
    assertDumpedNode(node, position);
    const json = encodeNode(node);
    if (json === node) return json;
    for (const slot of Object.values(json.value as Record<string, string[]>)) {
      if (!Array.isArray(slot) || !BINARY_TAG.test(slot[0]!) || slot[1]!.length < LONG_BASE64) continue;
      payloads.push(slot[1]!);
      slot[1] = standIn ||= nanoid();
    }
    return json;
  });
  const text = JSON.stringify({ format: FORMAT, version: VERSION, nodes: encoded });
  return standIn ? text.split(standIn).reduce((whole, part, index) => whole + payloads[index - 1]! + part) : text;
}

/** JSON starts with ASCII, so even without a byte-order mark a zero byte gives UTF-16 away. */
function decodeBytes(input: ArrayBuffer | ArrayBufferView): string {
  const [first, second] = toBytes(input);
  const encoding = first === 0xfe || first === 0 ? 'utf-16be' : first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
  try {
    return decodeText(toBytes(input), encoding);
  } catch {
    fail('MALFORMED_DATA', `The dump is not valid ${encoding}. Save it as UTF-8.`);
  }
}

function isTruncated(text: string): boolean {
  let depth = 0;
  let isInString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index]!;
    if (character === '"') isInString = !isInString;
    else if (isInString) index += +(character === '\\');
    else depth += +'[{'.includes(character) - +']}'.includes(character);
  }
  return (depth > 0 ? /^\s*[[{]/ : /^\s*$/).test(text);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const problem = isTruncated(text) ? 'truncated: it ends early' : `not valid JSON: ${messageOf(error)}`;
    fail('MALFORMED_DATA', `The dump is ${problem}.`, error);
  }
}

/** In a bare array, each object and array inside a value becomes a node when it is loaded. */
function countNested({ nodeId, value }: DumpedNode, budget: Budget): void {
  const stack = [value as object];
  for (let data; (data = stack.pop());) {
    budget('maxNodes', 1, nodeId);
    forEachSlot(data, (inner) => isPlain(inner) && stack.push(inner));
  }
}

/** Reads the text of `stringifyDump`, or a bare JSON array of nodes. Bytes may be UTF-8 or UTF-16. */
export function parseDump(input: string | ArrayBuffer | ArrayBufferView, limits?: Limits): DumpedNode[] {
  const size: unknown = typeof input === 'string' ? input.length : (input as ArrayBuffer | null)?.byteLength;
  if (typeof size !== 'number') fail('INVALID_ARGUMENT', 'parseDump takes text or bytes.');
  const budget = createBudget(limits);
  budget('maxTextSize', size);
  const text = typeof input === 'string' ? input : decodeBytes(input);
  assertParsable(text, budget);
  const json = parseJson(text.replace(/^\uFEFF/, ''));
  const isVersioned = isRecord(json) && json.format === FORMAT;
  if (isVersioned) assertVersion('The dump', json.version, VERSION);
  const nodes = isVersioned ? json.nodes : json;
  if (!Array.isArray(nodes)) fail('MALFORMED_DATA', 'This JSON is not a data-scatter dump.');
  // Too many nodes are the error to report, whatever else is wrong with them.
  createBudget(limits)('maxNodes', nodes.length);
  return nodes.map((node: unknown, position) => {
    if (isVersioned) return decodeNode(node, position, budget);
    assertDumpedNode(node, position);
    countNested(node, budget);
    return node;
  });
}
