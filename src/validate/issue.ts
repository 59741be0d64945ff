import { isObject, isPlain, tagOf, type Key } from '../data/values.js';

const MAX_VALUE_LENGTH = 50;
const MAX_EXPECTED_LENGTH = 200;

/** One thing that is wrong with a value. */
export interface ValidationIssue {
  /** The keys that lead to it. Array indexes are numbers. */
  path: (string | number)[];
  /** What was expected, and what is there. */
  message: string;
}

/** An issue whose path starts at the value that was looked at. */
export interface Finding extends ValidationIssue {
  /** The value itself, where its size or a key that it lacks is at fault, and not its type. */
  subject?: unknown;
  /** The indexes without whose items that value would be valid. */
  surplus?: number[];
}

/** A path, from its last key back. Copying the keys at each step would be quadratic in the depth. */
export type Trail = { key: Key; before: Trail; length: number; firstKey: Key } | undefined;

export function extendTrail(before: Trail, key: Key): Trail {
  return { key, before, length: (before?.length ?? 0) + 1, firstKey: before?.firstKey ?? key };
}

export function pathOf(trail: Trail, { path }: Finding): Key[] {
  const start = new Array<Key>(trail?.length ?? 0);
  for (let step = trail; step; step = step.before) start[step.length - 1] = step.key;
  return path.length ? start.concat(path) : start;
}

/** The start of a long text. It is a copy, since a slice would keep the whole text in memory. */
export function shorten(text: string, length: number): string {
  return text.length > length ? [...text.slice(0, length - 1), '…'].join('') : text;
}

/** For a message: ` at "a.b"`, with only the ends of a long path, or nothing for an empty one. */
export function showPlace(path: Key[]): string {
  const shown = path.length > 40 ? [...path.slice(0, 20), '…', ...path.slice(-20)] : path;
  return path.length ? ` at "${shown.map((key) => shorten(String(key), MAX_VALUE_LENGTH)).join('.')}"` : '';
}

export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(shorten(value, MAX_VALUE_LENGTH));
  if (isPlain(value)) return Array.isArray(value) ? 'an array' : 'an object';
  return shorten(
    isObject(value) || typeof value === 'function' ? `a ${tagOf(value)}` : String(value),
    MAX_VALUE_LENGTH,
  );
}

/** Joins as many choices as fit, and counts the rest. */
export function oneOf(choices: string[]): string {
  const names = [...new Set(choices)];
  let length = 0;
  const shown = names.filter((name, index) => (length += name.length + 4) < MAX_EXPECTED_LENGTH - 20 || !index);
  if (shown.length < names.length) shown.push(`${names.length - shown.length} more`);
  return shown.join(' or ');
}

export function expectation(expected: string, value: unknown): string {
  return `Expected ${shorten(expected, MAX_EXPECTED_LENGTH)}, but found ${value === undefined ? 'nothing' : show(value)}.`;
}
