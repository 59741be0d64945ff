import { slotOf } from '../../data/slots.js';
import type { Key } from '../../data/values.js';
import { decodeItems } from '../../encoding/codec.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { Budget } from '../../encoding/limits.js';

// The names and values in the one Y.Map of layout 2. docs/internals/sync.md describes them, with an example.
// Users' strings are always written as JSON, because the UTF-8 that Yjs sends would lose half a surrogate pair.

/** Short, since Yjs repeats it with each new entry. */
export const ENTRIES = 'ds2';
export const TAG_LENGTH = 8;

// The first character of an entry's name says what it is. A slot's name starts with its holder's address instead.
export const PACK = '@';
export const WORD = '$';
export const TOMBSTONE = '!';
export const MOVED = '>';
export const ID = '#';
export const TEXT = '~';
export const HOME = '^';
export const SEAL = '=';
export const ROOT = '*';
export const STARTER = '+';
export const PURGED = '%';
export const MARKS = '?';

// The first character of a value that is not JSON.
export const INLINE = '@';
export const LINK = '&';
/** A link that counts only while it is its node's home. */
export const CLAIM = '*';

export function isSlotName(name: string): boolean {
  return /^[\w-]/.test(name);
}

export function splitAt(text: string, separator: string): [head: string, tail: string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

export function addressOf(pack: string, row: number): string {
  return row ? `${pack}.${row.toString(36)}` : pack;
}

export function splitAddress(address: string): [pack: string, row: number] {
  const [pack, row] = splitAt(address, '.');
  return [pack, row ? parseInt(row, 36) : 0];
}

/** A slot is a key as JSON, or a position in a list. This is the slot of a key or index in a pack. */
export function baseSlot(key: Key): string {
  return typeof key === 'string' ? JSON.stringify(key) : `0,,${key}`;
}

export function isKeySlot(slot: string): boolean {
  return slot[0] === '"';
}

export function parseJson(text: unknown, name: string): unknown {
  try {
    if (typeof text === 'string') return JSON.parse(text);
  } catch {
    // Reported below, like a value that is no text.
  }
  malformedNode(name, 'it holds something that is not JSON text');
}

export function keyOfSlot(slot: string, address: string): string {
  if (/^"[\w -]*"$/.test(slot)) return slot.slice(1, -1);
  const key = parseJson(slot, address);
  return typeof key === 'string' && JSON.stringify(key) === slot ? key : malformedNode(address, `bad key ${slot}`);
}

/** A slot's entry as its rank, which may be empty, and its value. A number or boolean may stand for itself. */
export function splitEntry(entry: unknown, name: string): [rank: string, value: string] {
  if (typeof entry === 'number' || typeof entry === 'boolean') return ['', JSON.stringify(entry)];
  return typeof entry === 'string' && entry.includes(' ')
    ? splitAt(entry, ' ')
    : malformedNode(name, 'it holds a bad entry');
}

/** The entry of an item that was moved. */
export function splitMoved(entry: unknown): [list: string, position: string, value: string] {
  const [list, rest] = splitAt(typeof entry === 'string' ? entry : '', ' ');
  return [list, ...splitAt(rest, ' ')];
}

/** The address that a value links to, if it is a link or an inline pack. */
export function linkedAddress(value: string): string | undefined {
  return value[0] === INLINE || value[0] === LINK || value[0] === CLAIM ? splitAt(value.slice(1), ' ')[0] : undefined;
}

/** A value that is no link, as nodes store it. A hole is ABSENT. */
export function decodeLeaf(value: string, name: string, budget: Budget): unknown {
  const json = parseJson(value, name);
  if (typeof json !== 'object') return json;
  const items = decodeItems([json], name, budget, () => undefined);
  return items.length === 1 ? slotOf(items, 0) : malformedNode(name, 'it holds several holes in one slot');
}
