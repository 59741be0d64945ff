import type { Data, Key } from './values.js';

/** Stands for the value of a key that is not there. */
export const ABSENT: unique symbol = Symbol('absent');

/** Up to this many holes cost nothing worth avoiding. */
const FEW_HOLES = 1024;

/** Far below what any engine's stack takes. */
const MAX_ARGUMENTS = 1000;

export function slotOf(data: object, key: Key): unknown {
  return Object.hasOwn(data, key) ? (data as Data)[key] : ABSENT;
}

/** Visits each own value. Array indexes are numbers, and holes cost nothing. */
export function forEachSlot(data: object, visit: (value: unknown, key: Key) => void): void {
  if (!Array.isArray(data)) {
    // Engines run this exact form without building a list of keys.
    for (const key in data) if (Object.prototype.hasOwnProperty.call(data, key)) visit((data as Data)[key], key);
    return;
  }
  for (let index = 0; index < data.length; index++) {
    const value: unknown = data[index];
    if (value === undefined && !(index in data)) {
      for (const key of Object.keys(data)) if (+key > index) visit(data[+key], +key);
      return;
    }
    visit(value, index);
  }
}

let probe = 0;

/**
 * Whether to treat a range as sparse, since native methods would step through every hole. It looks at one slot,
 * another each time. So it misses holes only as often as there are items, which bounds the average cost by them.
 */
export function seemsSparse(items: unknown[], start: number, end: number): boolean {
  if (end - start <= FEW_HOLES) return false;
  // Steps of the golden ratio spread evenly over any range.
  probe = (probe + 0.618034) % 1;
  return !(start + Math.trunc(probe * (end - start)) in items);
}

/** Appends holes up to a length. Setting `length` would make the engine allocate them. */
export function padItems(items: unknown[], length: number): unknown[] {
  if (length <= items.length) return items;
  items[length - 1] = undefined;
  delete (items as unknown as Data)[length - 1];
  // No index lies past the longest array, so this throws the native RangeError where it should.
  items.length = length;
  return items;
}

export function sliceItems(items: unknown[], start: number, end: number): unknown[] {
  if (!seemsSparse(items, start, end)) return items.slice(start, end);
  const slice: unknown[] = [];
  forEachSlot(items, (item, index) => {
    if (+index >= start && +index < end) slice[+index - start] = item;
  });
  return padItems(slice, end - start);
}

/** A shallow copy that keeps holes and key order, and reads each getter once. */
export function copyData<T extends object>(data: T): T {
  return (Array.isArray(data) ? sliceItems(data, 0, data.length) : { ...data }) as T;
}

/** A shallow copy with each value replaced. */
export function mapData<T extends object>(data: T, replace: (value: unknown, key: Key) => unknown): T {
  const copy = copyData(data);
  forEachSlot(copy, (value, key) => {
    (copy as Data)[key] = replace(value, key);
  });
  return copy;
}

/** `Array.prototype.splice` for any number of items, holes included. */
export function spliceItems(items: unknown[], index: number, count: number, inserted: unknown[]): void {
  const isSparse = seemsSparse(items, index, items.length);
  if (count === inserted.length && (count <= FEW_HOLES || !isSparse)) {
    for (let offset = 0; offset < count; offset++) {
      if (offset in inserted) items[index + offset] = inserted[offset];
      else delete (items as unknown as Data)[index + offset];
    }
  } else if (
    !isSparse &&
    index + count < items.length &&
    inserted.length <= MAX_ARGUMENTS &&
    !inserted.includes(undefined)
  ) {
    items.splice(index, count, ...inserted);
  } else {
    const tail = sliceItems(items, index + count, items.length);
    if (index < items.length) items.length = index;
    append(items, inserted);
    append(items, tail);
  }
}

function append(items: unknown[], added: unknown[]): void {
  const start = items.length;
  forEachSlot(added, (item, index) => {
    items[start + +index] = item;
  });
  padItems(items, start + added.length);
}

export type Equality = (a: unknown, b: unknown) => boolean;

export function sameItem(a: unknown[], i: number, b: unknown[], j: number, same: Equality = Object.is): boolean {
  return same(a[i], b[j]) && (a[i] !== undefined || i in a === j in b);
}

/** How many items two lists have in common at their start and, after that, at their end. */
export function commonEnds(a: unknown[], b: unknown[], same?: Equality): [head: number, tail: number] {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && sameItem(a, head, b, head, same)) head++;
  while (head + tail < shorter && sameItem(a, a.length - 1 - tail, b, b.length - 1 - tail, same)) tail++;
  return [head, tail];
}

export function sameItems(a: unknown[], b: unknown[]): boolean {
  if (a.length !== b.length) return false;
  if (!seemsSparse(a, 0, a.length)) return commonEnds(a, b)[0] === a.length;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => sameItem(a, +key, b, +key));
}

/** Shallow equality, key order included. */
export function sameData(a: object, b: object): boolean {
  if (Array.isArray(a)) return sameItems(a, b as unknown[]);
  return sameItems(Object.keys(a), Object.keys(b)) && sameItems(Object.values(a), Object.values(b));
}
