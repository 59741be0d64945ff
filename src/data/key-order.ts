import { ABSENT } from './slots.js';
import { isIndex, put, type Data } from './values.js';

// JavaScript can neither name the key after a given one nor insert a key in the middle, short of going
// through all keys. A linked ring of the keys does both, so that deleting many keys from a large object
// and putting them back is linear. `undefined` closes the ring. Index keys sort themselves and stay out.

type Position = string | undefined;
type Ring = Map<Position, { previous: Position; next: Position }>;

/** Below this many keys, building the ring again is cheaper than keeping it. */
const WORTH_KEEPING = 32;

const rings = new WeakMap<Data, Ring>();
const unsettled = new Set<Data>();

function insert(ring: Ring, key: string, next: Position): void {
  const after = ring.get(next)!;
  ring.set(key, { previous: after.previous, next });
  ring.get(after.previous)!.next = key;
  after.previous = key;
}

function ringOf(data: Data): Ring {
  let ring = rings.get(data);
  if (!ring) {
    ring = new Map([[undefined, { previous: undefined, next: undefined }]]);
    for (const key of Object.keys(data)) if (!isIndex(key)) insert(ring, key, undefined);
    if (ring.size > WORTH_KEEPING) rings.set(data, ring);
  }
  return ring;
}

/** Adds a new key in front of `next`, or last. A place in the middle shows after `settleKeyOrder`. */
export function addKey(data: Data, key: string, value: unknown, next?: string): void {
  if (next !== undefined && Object.hasOwn(data, next) && !isIndex(next)) {
    rings.set(data, ringOf(data));
    unsettled.add(data);
  } else next = undefined;
  const ring = rings.get(data);
  if (ring && !isIndex(key)) insert(ring, key, next);
  put(data, key, value);
}

/** Deletes a key and, if asked, returns the one that followed it. */
export function removeKey(data: Data, key: string, findNext: boolean): Position {
  const ring = findNext ? ringOf(data) : rings.get(data);
  const place = ring?.get(key);
  if (ring && place) {
    ring.get(place.previous)!.next = place.next;
    ring.get(place.next)!.previous = place.previous;
    ring.delete(key);
  }
  delete data[key];
  return place?.next;
}

/** Sets, adds or deletes a key of data that belongs to no node. */
export function writeKey(data: Data, key: string, value: unknown, next?: string): void {
  if (value === ABSENT) removeKey(data, key, false);
  else if (Object.hasOwn(data, key)) data[key] = value;
  else addKey(data, key, value, next);
}

export function settleKeyOrder(): void {
  if (!unsettled.size) return;
  for (const data of unsettled) {
    const ring = rings.get(data)!;
    for (let key = ring.get(undefined)!.next; key !== undefined; key = ring.get(key)!.next) {
      const value = data[key];
      delete data[key];
      put(data, key, value);
    }
    if (ring.size <= WORTH_KEEPING) rings.delete(data);
  }
  unsettled.clear();
}
