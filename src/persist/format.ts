import { isRecord } from '../data/values.js';
import type { Json } from '../encoding/codec.js';
import { assertParsable, assertVersion, type Budget } from '../encoding/limits.js';
import { fail } from '../errors.js';

// A saved document is a checkpoint, which is a series of packs, and a journal of the edits since. Both name nodes
// by their row in that series. docs/internals/formats.md has the details.

const FORMAT = 'data-scatter/persist';
const VERSION = 2;

export type Header =
  /** Format 1 has a record for each node. */
  | { version: 1; appVersion: number; rootId: string }
  | { version: 2; appVersion: number; generation: number; packCount: number };

export const CHECKPOINT = 'p';
export const JOURNAL = 'j';

/** Stores return records without their keys, so each says what it is. It covers `count` packs or writes. */
export type StoredRecord = [generation: number, kind: string, first: number, count: number, steps: Json[][]];

export function keyOf(generation: number, kind: string, first: number): string {
  return `${generation}${kind}${first}`;
}

/** `steps` is JSON without its outer brackets. */
export function stringifyRecord(generation: number, kind: string, first: number, count: number, steps: string): string {
  return `[${generation},"${kind}",${first},${count},[${steps}]]`;
}

export function refuseDamage(problem: string): never {
  fail('MALFORMED_DATA', `The saved document is damaged: ${problem}. It was left as it is.`);
}

export function parseText(text: unknown, what: string, budget?: Budget): unknown {
  if (budget && typeof text === 'string') assertParsable(text, budget);
  try {
    return JSON.parse(text as string);
  } catch {
    refuseDamage(`${what} is not JSON`);
  }
}

export function stringifyHeader(appVersion: number, generation: number, packCount: number): string {
  return JSON.stringify({ format: FORMAT, version: VERSION, appVersion, generation, packCount });
}

export function parseHeader(text: unknown): Header {
  if (text === undefined) refuseDamage('it has records but no header');
  const json = parseText(text, 'its header');
  if (!isRecord(json) || json.format !== FORMAT) refuseDamage('its header is not that of data-scatter');
  if (json.version !== 1) assertVersion('The saved document', json.version, VERSION);
  const isComplete =
    json.version === 1 ? typeof json.rootId === 'string' : [json.generation, json.packCount].every(Number.isInteger);
  if (typeof json.appVersion !== 'number' || !isComplete) refuseDamage('its header is incomplete');
  return json as Header;
}

export function parseRecord(text: unknown, position: number, budget: Budget): StoredRecord {
  const json = parseText(text, `record #${position}`, budget);
  const [generation, kind, first, count, steps] = Array.isArray(json) ? (json as unknown[]) : [];
  const isSound = [generation, first, count].every(Number.isInteger) && (kind === CHECKPOINT || kind === JOURNAL);
  if (!isSound || !Array.isArray(steps) || !steps.every(Array.isArray))
    refuseDamage(`record #${position} has the wrong form`);
  return json as StoredRecord;
}
