import { hashText } from '../../data/hash.js';
import { isObject, type Key } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { escapeKey, MOVED, unescapeKey } from './names.js';

// Whatever form an edit has in the Y.Doc, the reader sees one of two things: a placement or a cut.

/** An index of the list in the pack, START, or a path of layout 2, which is made of steps [number, run, counter]. */
export type Gap = number | readonly (number | string)[];
export const START = -1;

/** A place in a list: a gap itself, or behind it, where the record `anchor` is or was in its lane. */
export interface Position {
  gap: Gap;
  anchor: string | undefined;
}

/** A key of an object, or a position in a list. */
export interface Place {
  holder: string;
  at: string | Position;
}

/** A value that leads to a node. */
export class Link {
  constructor(
    readonly address: string,
    /** Whether the node was made here, or was moved here from such a link. */
    readonly isHome: boolean,
    /** The text of the node's pack, if the link carries it. */
    readonly pack?: string,
  ) {}
}

/** The value of a malformed entry. It shows nothing, and still hides what it overwrote. */
export const UNREADABLE: unique symbol = Symbol('unreadable');

/** What makes a placement a move. */
export interface Claim {
  /** Whether it rules out the item's other placements. */
  isExclusive: boolean;
  /** Where the item was before, the latest first. */
  trail: readonly Place[];
  /** Only in layout 2: how verdicts name the move. Its trail goes on with the node's birthplace. */
  stamp?: string;
}

/** The Yjs id of a record. */
export interface RecordId {
  client: number;
  clock: number;
}

/** A value that someone put at a place. */
export interface Placement extends Place {
  /** Of the placements in one seat of a holder, one shows. It is the key, or the name of the item that was there first. */
  seat: Key;
  /** A leaf, a Link or UNREADABLE. */
  value: unknown;
  /** Keys are sorted by it. Without one, the key keeps its place in the pack. */
  rank: number | undefined;
  /** The placement that the item was first in, if it is another. */
  origin: string | undefined;
  /** Higher than that of all that it replaced. */
  time: number;
  claim: Claim | undefined;
  /** A record, the name of an entry, or nothing for a value in a pack. */
  source: RecordId | string | undefined;
}

/** Removes values of a pack: one key or index, or ranges of indexes as pairs of start and length. */
export interface Cut {
  holder: string;
  cuts: Key | readonly number[];
}

export function createPlacement(
  holder: string,
  at: string | Position,
  seat: Key,
  value: unknown,
  source: Placement['source'],
): Placement {
  return { holder, at, seat, value, rank: undefined, origin: undefined, time: 0, claim: undefined, source };
}

export function nameOfRecord({ client, clock }: RecordId): string {
  return `${client.toString(36)}:${clock.toString(36)}`;
}

export function recordNamed(name: string): RecordId {
  return { client: parseInt(name, 36), clock: parseInt(name.slice(name.indexOf(':') + 1), 36) };
}

function pathOf(gap: Gap): readonly (number | string)[] {
  if (typeof gap !== 'number') return gap;
  return gap === START ? [] : [0, '', gap];
}

export function compareGaps(a: Gap, b: Gap): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const [first, second] = [pathOf(a), pathOf(b)];
  for (let index = 0; index < first.length && index < second.length; index++) {
    if (first[index] !== second[index]) return first[index]! < second[index]! ? -1 : 1;
  }
  return first.length - second.length;
}

export function haveOnePosition(a: Place, b: Place): boolean {
  const [first, second] = [a.at as Position, b.at as Position];
  return first.anchor === second.anchor && !compareGaps(first.gap, second.gap);
}

/** A pack's placements are made when asked for, so two objects may stand for one. */
export function isSamePlacement(a: Placement | undefined, b: Placement | undefined): boolean {
  return a === b || (!!a && !!b && a.source === undefined && b.source === undefined && a.seat === b.seat);
}

export function parseGap(text: string, name: string): Gap {
  const path = text.split(',').map((part, index) => (index % 3 === 1 ? part : Number(part)));
  const isSound = path.length % 3 === 0 && path.every((part) => typeof part === 'string' || Number.isSafeInteger(part));
  if (!isSound || path.join() !== text) malformedNode(name, `bad position ${text}`);
  return path.length === 3 && !path[0] && !path[1] && (path[2] as number) >= 0 ? (path[2] as number) : path;
}

/** The seat of a placement that names none. */
export function seatAt(at: string | Position): Key {
  if (typeof at === 'string') return at;
  return at.anchor ?? (typeof at.gap === 'number' ? at.gap : at.gap.join());
}

/** The holder's address, a space, and the key as JSON or the gap as a path. */
export function nameOfPlace({ holder, at }: Place): string {
  return `${holder} ${typeof at === 'string' ? `"${escapeKey(at)}"` : pathOf(at.gap).join()}`;
}

export function placeNamed(name: string): Place {
  const space = name.indexOf(' ');
  const [holder, rest] = [name.slice(0, space), name.slice(space + 1)];
  if (space > 0 && /^".*"$/s.test(rest)) return { holder, at: unescapeKey(rest.slice(1, -1), name) };
  return { holder, at: { gap: parseGap(rest, name), anchor: undefined } };
}

export function originOf(placement: Placement): string {
  const { origin, source } = placement;
  return origin ?? (typeof source === 'object' ? nameOfRecord(source) : (source ?? nameOfPlace(placement)));
}

/** The name under which the edits of a string are kept. A list item's go with it when it moves. */
export function textNameOf(placement: Placement): string {
  return typeof placement.at === 'string' ? nameOfPlace(placement) : originOf(placement);
}

/** What moves compete for. Every peer derives the same name, also one that writes layout 2. */
export function itemOf(placement: Placement): string {
  const { value } = placement;
  if (value instanceof Link && value.isHome) return value.address;
  const origin = originOf(placement);
  if (origin[0] === MOVED) return origin.slice(1);
  if (!origin.includes(' ')) return origin;
  if (value instanceof Link) return hashText(`${origin} ${value.address}`);
  return hashText(`${origin} ${isObject(value) ? 'object' : `${typeof value} ${String(value)}`}`);
}

/** Settles a conflict between placements. Those that are left are all concurrent, so any order will do that all share. */
export function outranks(a: Placement, b: Placement): boolean {
  if (a.time !== b.time) return a.time > b.time;
  const [first, second] = [a.source, b.source];
  if (typeof first === 'object' && typeof second === 'object')
    return (first.client - second.client || first.clock - second.clock) > 0;
  if (typeof first === 'string' && typeof second === 'string')
    return `${a.claim?.stamp} ${first}` > `${b.claim?.stamp} ${second}`;
  return typeof first === 'string' || second === undefined;
}
