import { copyData, forEachSlot, sameItems } from '../../data/slots.js';
import { isObject, isPlain, type Data, type Key } from '../../data/values.js';
import { heldValues } from '../../development.js';
import { readThrough } from '../aspects.js';
import { nodeOf } from '../identity.js';
import type { Node } from '../node.js';

// How assigned data compares with what it was, and with the nodes that it became. Only for `lost-writes.ts`.

/** An object or array in assigned data. */
export interface Part {
  source: Data;
  /** What the source held when it was copied. */
  held: unknown[] | Map<string, unknown>;
  copy: Node;
  /** The part that holds it at `key`. Without one, that is the node that was written. */
  holder: Part | undefined;
  key: Key;
}

export function sizeOf({ held }: Part): number {
  return Array.isArray(held) ? held.length : held.size;
}

function currentSizeOf(source: Data): number {
  return Array.isArray(source) ? source.length : Object.keys(source).length;
}

/** The plain objects and arrays in a value, each with the node that it became, nearest first. */
export function partsOf(value: unknown, stored: unknown, key: Key, maxParts: number, maxSlots: number): Part[] {
  const parts = new Map<object, Part>();
  function add(source: unknown, link: unknown, holder: Part | undefined, key: Key): void {
    if (parts.size >= maxParts || !isPlain(source) || nodeOf(source) || parts.has(source)) return;
    const copy = nodeOf(readThrough(link));
    if (!copy || currentSizeOf(source) > maxSlots) return;
    const held = Array.isArray(source) ? copyData<unknown[]>(source) : heldValues(source);
    parts.set(source, { source, held, copy, holder, key });
  }
  add(value, stored, undefined, key);
  for (const part of parts.values()) {
    const { held, copy } = part;
    const visit = (child: unknown, inner: Key): void => {
      if (isObject(child)) add(child, copy.data[inner], part, inner);
    };
    if (Array.isArray(held)) forEachSlot(held, visit);
    else held.forEach(visit);
  }
  return [...parts.values()];
}

/** The keys that lead to a part from the node that was written. */
export function pathOf(part: Part): Key[] {
  const path: Key[] = [];
  for (let at: Part | undefined = part; at; at = at.holder) path.push(at.key);
  return path.reverse();
}

/** The node that now stands where a part was put. */
export function successorOf(part: Part, parent: Node): Node | undefined {
  let node: Node | undefined = parent;
  for (const key of pathOf(part)) node = node && nodeOf(readThrough(node.data[key]));
  return node;
}

export function hasChanged({ source, held }: Part): boolean {
  if (Array.isArray(held)) return !sameItems(held, source as unknown as unknown[]);
  const current = heldValues(source);
  return (
    current.size !== held.size || [...held].some(([key, old]) => !current.has(key) || !Object.is(old, current.get(key)))
  );
}

/** Whether a part is filled as a container or a counter is: it has grown, or began with nothing but zeros and the like. */
export function isBeingFilled(part: Part): boolean {
  return currentSizeOf(part.source) > sizeOf(part) || [...part.held.values()].every((value) => !value);
}

/** All objects count as alike, since a node has copies of them. */
function likenessOf(value: unknown): unknown {
  return isObject(value) ? Object : value;
}

/** Whether a node got the changes to a part in another way. It may have been edited further since. */
export function hasReached({ source, held }: Part, node: Node): boolean {
  const { data } = node;
  if (!Array.isArray(held)) {
    const current = heldValues(source);
    if ([...held.keys()].some((key) => !current.has(key) && Object.hasOwn(data, key))) return false;
    return [...current].every(([key, value]) => {
      if (!held.has(key)) return Object.hasOwn(data, key);
      const old = held.get(key);
      return Object.is(value, old) || isObject(old) || !Object.is(readThrough(data[key]), old);
    });
  }
  const items = new Set<unknown>();
  forEachSlot(data, (item) => items.add(likenessOf(readThrough(item))));
  const written: unknown[] = [];
  forEachSlot(source, (item, index) => Object.is(item, held[+index]) || written.push(item));
  return written.length ? written.some((item) => items.has(likenessOf(item))) : currentSizeOf(data) < held.length;
}
