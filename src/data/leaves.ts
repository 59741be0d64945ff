import { BINARY_TAG, fromBytes, toBytes } from './binary.js';
import { copyData, forEachSlot } from './slots.js';
import { entryAt, isObject, isPlain, tagOf, type Data } from './values.js';

/** Whether an object is of the built-in class that its tag names, and not of a subclass. */
export function isBuiltIn(value: object, tag: string): boolean {
  // Fake timers put a class of their own in the place of Date.
  return value.constructor?.name === tag || value.constructor === (globalThis as Data)[tag];
}

/** A deep copy of a built-in such as a Date or a Map. A class instance cannot be copied, and is returned as it is. */
export function copyLeaf(leaf: unknown): unknown {
  const copies = new Map<unknown, unknown>();
  const copy = (value: unknown): unknown => (isObject(value) ? entryAt(copies, value, () => copyShell(value)) : value);
  const result = copy(leaf);
  for (const [original, made] of copies) {
    if (made === original) continue;
    if (made instanceof Map) for (const [key, value] of original as typeof made) made.set(copy(key), copy(value));
    else if (made instanceof Set) for (const item of original as typeof made) made.add(copy(item));
    else if (isPlain(made)) forEachSlot(made, (value, key) => (made[key] = copy(value)));
  }
  return result;
}

/** By hand where that is easy, since test environments may lack `structuredClone`. */
function copyShell(value: object): unknown {
  if (isPlain(value)) return copyData(value);
  const tag = tagOf(value);
  if (!isBuiltIn(value, tag)) return value;
  if (tag === 'Date') return new Date(Number(value));
  if (tag === 'RegExp') return new RegExp(value as RegExp);
  if (tag === 'Map') return new Map();
  if (tag === 'Set') return new Set();
  if (BINARY_TAG.test(tag)) return fromBytes(tag, toBytes(value as ArrayBuffer).slice());
  return globalThis.structuredClone?.(value) ?? value;
}
