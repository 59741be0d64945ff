import type * as Y from 'yjs';
import { ABSENT } from '../../data/slots.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { Budget } from '../../encoding/limits.js';
import { attempt } from '../arrivals.js';
import type { Report } from '../layout.js';
import { HOME, MOVED, PACK, parseJson, splitAt, TOMBSTONE } from './names.js';
import {
  createPlacement,
  Link,
  placeNamed,
  seatAt,
  UNREADABLE,
  type Cut,
  type Place,
  type Placement,
} from './placement.js';
import { parseValue } from './records.js';

// Layout 2 wrote each edit as an entry of its own. They are read as the placements and cuts that they amount to.

/** What `^address` holds. */
export interface FlatMove {
  time: number;
  stamp: string;
  /** The entry that has the link. */
  name: string;
  trail: Place[];
}

export function parseFlatMove(entries: Y.Map<unknown>, address: string): FlatMove | undefined {
  const name = HOME + address;
  if (!entries.has(name)) return undefined;
  const json = parseJson(entries.get(name), name);
  const [time, writer, entry, ...trail] = Array.isArray(json) ? (json as unknown[]) : [];
  const isPlace = (place: unknown): place is string[] =>
    Array.isArray(place) && place.every((part) => typeof part === 'string');
  if (!Number.isSafeInteger(time) || typeof writer !== 'string' || typeof entry !== 'string' || !trail.every(isPlace)) {
    malformedNode(name, 'it holds a bad move');
  }
  return {
    time: time as number,
    stamp: `${writer}${time as number}`,
    name: entry,
    trail: trail.map((place) => placeNamed(place.join(' '))),
  };
}

/** Reads an entry whose name starts with an address, a tombstone or a moved item. */
export function parseFlatEntry(entries: Y.Map<unknown>, name: string, budget: Budget, report: Report): Placement | Cut {
  const entry = entries.get(name);
  if (name[0] === TOMBSTONE) return cutAt(placeNamed(name.slice(1)));
  const isMoved = name[0] === MOVED;
  const [first, rest] = splitAt(typeof entry === 'string' ? entry : '', ' ');
  const [position, movedText] = splitAt(rest, ' ');
  const place = placeNamed(isMoved ? `${first} ${position}` : name);
  const placement = createPlacement(place.holder, place.at, isMoved ? name : seatAt(place.at), UNREADABLE, name);
  const text = isMoved ? movedText : rest;
  attempt(report, () => {
    if (isMoved && typeof place.at === 'string') malformedNode(name, 'it is an item of something that is no list');
    const value = parseValue(typeof entry === 'string' ? text : entry, name, budget);
    const rank = isMoved || !first ? undefined : Number(first);
    if (typeof place.at === 'string' && (value === ABSENT || !Number.isFinite(rank ?? 0)))
      malformedNode(name, 'it holds a hole or a bad rank');
    placement.value = value;
    placement.rank = rank;
  });
  if (isMoved) placement.claim = { isExclusive: true, trail: [] };
  const { value } = placement;
  if (!(value instanceof Link)) return placement;

  const move = attempt(report, () => parseFlatMove(entries, value.address));
  const isToken = name === MOVED + value.address;
  const isClaim = text[0] === '*';
  // Such a link counts only while it is the node's home.
  if (isClaim && move?.name !== name) return cutAt(place);
  const stored = entries.get(PACK + value.address);
  const isBirth = !!value.pack || (typeof stored === 'string' && stored.startsWith(`${name}\n`));
  placement.value = new Link(value.address, isMoved ? isToken : isBirth || move?.name === name, value.pack);
  if (move && (move.name === name || isToken)) {
    // The entry that the move names is the home, and the item in a list only once that is gone.
    placement.time = move.name === name ? move.time : move.time - 1;
    placement.claim = { isExclusive: isMoved || isClaim, trail: move.trail, stamp: move.stamp };
  }
  return placement;
}

function cutAt({ holder, at }: Place): Cut {
  return { holder, cuts: seatAt(at) };
}
