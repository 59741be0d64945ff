import { ABSENT, slotOf } from '../../data/slots.js';
import { isRecord, type Key } from '../../data/values.js';
import { decodeItems, encodeValue, isJsonPrimitive } from '../../encoding/codec.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { Budget } from '../../encoding/limits.js';
import { escapeKey, parseJson, splitAt, unescapeKey } from './names.js';
import {
  createPlacement,
  Link,
  nameOfRecord,
  parseGap,
  seatAt,
  START,
  type Cut,
  type Gap,
  type Place,
  type Placement,
  type Position,
  type RecordId,
} from './placement.js';

// A record is one element of a lane.
//
//   [key or gap, value, details?]    a placement
//   [key] or [[skip, length, ...]]   a cut

const INLINE = '@';
const LINK = '&';
const HOME_LINK = '*';

/** Each is left out where it is what a plain write has. */
interface Details {
  /** Rank. */
  r?: number;
  /** Time. */
  t?: number;
  /** Seat. */
  s?: Key;
  /** Origin. */
  o?: string;
  /** The anchor of the item that it overwrites, which is empty for one that has none. */
  a?: string;
  /** The trail of a move, each place as [holder, key] or [holder, gap, anchor]. */
  m?: unknown[];
  /** The move is not exclusive. */
  n?: true;
}

const DETAIL_TESTS: Record<keyof Details, (value: unknown) => boolean> = {
  r: Number.isFinite,
  t: Number.isSafeInteger,
  s: (value) => typeof value === 'string' || Number.isSafeInteger(value),
  o: (value) => typeof value === 'string',
  a: isAnchor,
  m: Array.isArray,
  n: (value) => value === true,
};

function isAnchor(value: unknown): value is string {
  return typeof value === 'string' && /^([\da-z]{1,10}:[\da-z]{1,10})?$/.test(value);
}

/** A number or boolean stands for itself. Any other value is JSON text or a link. A hole is ABSENT. */
export function parseValue(json: unknown, name: string, budget: Budget): unknown {
  if (typeof json === 'number' || typeof json === 'boolean') return json;
  const kind = typeof json === 'string' ? json[0] : undefined;
  if (kind === INLINE || kind === LINK || kind === HOME_LINK) {
    const [address, pack] = splitAt((json as string).slice(1), ' ');
    return new Link(address, kind !== LINK, kind === INLINE ? pack : undefined);
  }
  const parsed = parseJson(json, name);
  if (typeof parsed !== 'object') return parsed;
  const items = decodeItems([parsed], name, budget, () => undefined);
  return items.length === 1 ? slotOf(items, 0) : malformedNode(name, 'it holds several holes in one slot');
}

function printValue(value: unknown, holder: string): string | number | boolean {
  if (value instanceof Link)
    return value.pack ? `${INLINE}${value.address} ${value.pack}` : (value.isHome ? HOME_LINK : LINK) + value.address;
  if (typeof value !== 'string' && value !== null && isJsonPrimitive(value)) return value as number | boolean;
  return JSON.stringify(value === ABSENT ? ['holes', 1] : encodeValue(value, holder, 0));
}

/** A path is wrapped, to tell it from a key. */
function printGap(gap: Gap): unknown {
  return typeof gap === 'number' ? gap : [gap.join()];
}

function readGap(json: unknown, name: string): Gap {
  if (Array.isArray(json) && typeof json[0] === 'string') return parseGap(json[0], name);
  return Number.isSafeInteger(json) && (json as number) >= START
    ? (json as number)
    : malformedNode(name, 'it has a bad position');
}

function readPlace(json: unknown, name: string): Place {
  const [holder, at, anchor] = Array.isArray(json) ? (json as unknown[]) : [];
  if (typeof holder !== 'string') malformedNode(name, 'it has a bad trail');
  if (typeof at === 'string') return { holder, at: unescapeKey(at, name) };
  return { holder, at: { gap: readGap(at, name), anchor: (isAnchor(anchor) && anchor) || undefined } };
}

function readCut(json: unknown, holder: string): Cut {
  if (typeof json === 'string') return { holder, cuts: unescapeKey(json, holder) };
  const isSound =
    Array.isArray(json) && json.length % 2 === 0 && json.every((count) => Number.isSafeInteger(count) && count >= 0);
  if (!isSound) malformedNode(holder, 'it has a bad cut');
  const cuts = [...(json as number[])];
  for (let at = 2; at < cuts.length; at += 2) cuts[at]! += cuts[at - 2]! + cuts[at - 1]!;
  return { holder, cuts };
}

export function parseRecord(json: unknown, holder: string, id: RecordId, budget: Budget): Placement | Cut {
  if (!Array.isArray(json)) malformedNode(holder, 'it has a record that is no array');
  const [where, encoded, more] = json as unknown[];
  if (json.length === 1) return readCut(where, holder);
  const details = more === undefined ? undefined : readDetails(more, holder);
  const value = parseValue(encoded, holder, budget);
  const at =
    typeof where === 'string'
      ? unescapeKey(where, holder)
      : { gap: readGap(where, holder), anchor: (details?.a ?? nameOfRecord(id)) || undefined };
  if (value === ABSENT && typeof at === 'string') malformedNode(holder, 'it has a hole at a key');
  const placement = createPlacement(holder, at, seatAt(at), value, id);
  if (!details) return placement;
  if (typeof at !== 'string') placement.seat = details.s ?? placement.seat;
  placement.rank = details.r;
  placement.time = details.t ?? 0;
  placement.origin = details.o;
  placement.claim = details.m && { isExclusive: !details.n, trail: details.m.map((place) => readPlace(place, holder)) };
  return placement;
}

/** Details that this release does not know are passed over, so that a later one can add some. */
function readDetails(json: unknown, holder: string): Details {
  const isSound =
    isRecord(json) && Object.entries(DETAIL_TESTS).every(([key, test]) => json[key] === undefined || test(json[key]));
  return isSound ? json : malformedNode(holder, 'it has a record with bad details');
}

/** What a record says, but for its place. An item without a seat gets one of its own. */
export interface Draft extends Partial<Pick<Placement, 'seat' | 'rank' | 'origin' | 'time' | 'claim'>> {
  value: unknown;
}

/** With a position, the record stands at that very place. With a gap, it is its own anchor. */
export function printRecord(holder: string, at: string | Position | Gap, draft: Draft): unknown[] {
  const { value, seat, rank, origin, time, claim } = draft;
  const position = typeof at === 'object' && 'gap' in at ? at : undefined;
  const where = typeof at === 'string' ? escapeKey(at) : printGap(position ? position.gap : (at as Gap));
  let details: Details | undefined;
  if (rank !== undefined) (details ??= {}).r = rank;
  if (time) (details ??= {}).t = time;
  if (origin !== undefined) (details ??= {}).o = origin;
  if (position) (details ??= {}).a = position.anchor ?? '';
  if (typeof at !== 'string' && seat !== undefined && !(position && seat === seatAt(position)))
    (details ??= {}).s = seat;
  if (claim) (details ??= {}).m = claim.trail.map(printPlace);
  if (claim?.isExclusive === false) details!.n = true;
  return details ? [where, printValue(value, holder), details] : [where, printValue(value, holder)];
}

function printPlace({ holder, at }: Place): unknown[] {
  return typeof at === 'string' ? [holder, escapeKey(at)] : [holder, printGap(at.gap), at.anchor ?? ''];
}

/** The records that cut these keys or indexes. */
export function printCuts(seats: readonly Key[]): unknown[][] {
  if (typeof seats[0] === 'string') return seats.map((key) => [escapeKey(key as string)]);
  const counts: number[] = [];
  let end = 0;
  for (const index of Float64Array.from(seats as number[]).sort()) {
    if (counts.length && index === end) counts[counts.length - 1]!++;
    else counts.push(index - end, 1);
    end = index + 1;
  }
  return [[counts]];
}
