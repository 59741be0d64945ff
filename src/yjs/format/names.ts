import { malformedNode } from '../../encoding/dumped-node.js';

// The names of the entries in the document's one Y.Map. docs/internals/sync.md describes them, with an example.
// Users' strings are always escaped as JSON, because the UTF-8 that Yjs sends would lose half a surrogate pair.

/** Short, since Yjs repeats it with each new entry. */
export const ENTRIES = 'ds2';
/** What this release writes. It reads layout 2 as a part of it. */
export const VERSION = 3;
export const TAG_LENGTH = 8;

// The first character of an entry's name says what it is.
export const PACK = '@';
export const WORD = '$';
export const LANE = '|';
export const TEXT = '~';
export const ID = '#';
export const VERDICTS = '=';
export const ROOT = '*';
export const STARTER = '+';
export const PURGED = '%';
export const MARKS = '?';
// Only layout 2 wrote these, and entries whose name starts with an address.
export const TOMBSTONE = '!';
export const MOVED = '>';
export const HOME = '^';

export function startsWithAddress(name: string): boolean {
  return /^[\w-]/.test(name);
}

export function splitAt(text: string, separator: string): [head: string, tail: string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

/** The address that an entry's name has behind its first character. */
export function subjectOf(name: string): string {
  return splitAt(name.slice(1), ' ')[0];
}

export function addressOf(pack: string, row: number): string {
  return row ? `${pack}.${row.toString(36)}` : pack;
}

export function splitAddress(address: string): [pack: string, row: number] {
  const [pack, row] = splitAt(address, '.');
  return [pack, row ? parseInt(row, 36) : 0];
}

export function parseJson(text: unknown, name: string): unknown {
  try {
    if (typeof text === 'string') return JSON.parse(text);
  } catch {
    // Reported below, like a value that is no text.
  }
  malformedNode(name, 'it holds something that is not JSON text');
}

const PLAIN_KEY = /^[\w -]*$/;

/** A key as JSON, without the quotes. */
export function escapeKey(key: string): string {
  return PLAIN_KEY.test(key) ? key : JSON.stringify(key).slice(1, -1);
}

export function unescapeKey(text: string, name: string): string {
  if (PLAIN_KEY.test(text)) return text;
  const key = parseJson(`"${text}"`, name) as string;
  return escapeKey(key) === text ? key : malformedNode(name, `bad key ${text}`);
}

/** The id that a node was given after it was shared. */
export function parseId(entry: unknown, name: string): string {
  const id = parseJson(entry, name);
  return typeof id === 'string' ? id : malformedNode(name, 'its id is no string');
}
