import { isRecord } from '../data/values.js';
import { decodeNode, encodeNode } from '../encoding/codec.js';
import { dumpNode, type DumpedNode } from '../encoding/dumped-node.js';
import { assertParsable, assertVersion, type Budget } from '../encoding/limits.js';
import { fail } from '../errors.js';
import type { Node } from '../nodes/node.js';

const FORMAT = 'data-scatter/persist';
const VERSION = 1;

export interface Header {
  /** The app's own version of its data. */
  appVersion: number;
  rootId: string;
}

export function refuseDamage(problem: string): never {
  fail('MALFORMED_DATA', `The saved document is damaged: ${problem}. It was left as it is.`);
}

function parse(text: unknown, what: string): unknown {
  try {
    return JSON.parse(text as string);
  } catch {
    refuseDamage(`${what} is not JSON`);
  }
}

export function stringifyHeader(header: Header): string {
  return JSON.stringify({ format: FORMAT, version: VERSION, ...header });
}

export function parseHeader(text: unknown): Header {
  if (text === undefined) refuseDamage('it has records but no header');
  const json = parse(text, 'its header');
  if (!isRecord(json) || json.format !== FORMAT) refuseDamage('its header is not that of data-scatter');
  assertVersion('The saved document', json.version, VERSION);
  const { appVersion, rootId } = json;
  if (typeof appVersion !== 'number' || typeof rootId !== 'string') refuseDamage('its header is incomplete');
  return { appVersion, rootId };
}

export function stringifyRecord(node: Node): string {
  return JSON.stringify(encodeNode(dumpNode(node)));
}

export function parseRecord(text: unknown, position: number, budget: Budget): DumpedNode {
  if (typeof text === 'string') assertParsable(text, budget);
  return decodeNode(parse(text, `record #${position}`), position, budget);
}
