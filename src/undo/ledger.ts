import { CountedTree, resize, type Leaf } from '../data/counted-tree.js';
import { NONE, withItem } from '../data/values.js';
import type { Line } from './lines.js';
import type { SpanEntry, Step, Version } from './steps.js';

// A ledger knows the items of a list, or the letters of a text, apart from their indexes. What was removed keeps its
// place, so that it comes back between the right neighbours.
//
//   a b c        I remove b        a (b) c
//                they unshift x    x a (b) c
//                I undo            x a b c
//
// What shows depends only on which entries are on, so steps can be reverted in any order.

type Content = unknown[] | string;

/** Neighbouring items with the same history. Its size is its length while it shows, and otherwise 0. */
export interface Span extends Leaf {
  length: number;
  /** It is gone for good. */
  isLost: boolean;
  addedBy: SpanEntry | undefined;
  takenBy: readonly SpanEntry[];
  /** Whether it took the place of as many others, and whether others took its place. */
  isOverwrite: boolean;
  isOverwritten: boolean;
  /** While it is hidden, its items are here from `start` on. */
  content: Content | undefined;
  start: number;
  /** When a step last took it. */
  time: number;
}

export function owns(entry: SpanEntry, span: Span): boolean {
  return span.addedBy === entry || span.takenBy.includes(entry);
}

/** Whether a span shows, or would if one entry were switched. */
export function shows({ isLost, addedBy, takenBy }: Span, switched?: SpanEntry): boolean {
  if (isLost || (addedBy && addedBy.isOn === (addedBy === switched))) return false;
  for (const entry of takenBy) if (entry.isOn !== (entry === switched)) return false;
  return true;
}

export function refresh(span: Span): void {
  resize(span, shows(span) ? span.length : 0);
}

/** What one entry both adds and takes is never shown. */
export function claim(entry: SpanEntry, span: Span, isAdded: boolean): void {
  if (owns(entry, span)) {
    span.isLost = true;
    disown(entry, span, true);
    if (2 * entry.disowned > entry.spans.length) dropDisowned(entry);
    return;
  }
  if (isAdded) span.addedBy = entry;
  else span.takenBy = span.takenBy.length ? [...span.takenBy, entry] : [entry];
  entry.spans = withItem(entry.spans, span);
}

/** Takes a span from an entry. With `isFinal`, the span stays as the entry has it now. */
export function disown(entry: SpanEntry, span: Span, isFinal: boolean): void {
  span.isLost ||= isFinal && entry.isOn !== (span.addedBy === entry);
  if (span.addedBy === entry) span.addedBy = undefined;
  else span.takenBy = span.takenBy.length > 1 ? span.takenBy.filter((other) => other !== entry) : NONE;
  if (isFinal && isFree(span)) span.content = undefined;
  entry.disowned++;
}

function isFree({ addedBy, takenBy }: Span): boolean {
  return !addedBy && !takenBy.length;
}

function createSpan(length: number): Span {
  return {
    size: length,
    parent: undefined!,
    isWanted: false,
    length,
    isLost: false,
    addedBy: undefined,
    takenBy: NONE,
    isOverwrite: false,
    isOverwritten: false,
    content: undefined,
    start: 0,
    time: 0,
  };
}

export class Ledger {
  /** Each step has at most one. */
  readonly entries = new Map<Step, SpanEntry>();
  /** They end with the furthest item that was edited. */
  readonly #spans = new CountedTree<Span>();
  #countAfterTidying = 0;

  /** With a version, this is the ledger of that string. */
  constructor(
    readonly line: Line,
    readonly version?: Version,
  ) {}

  /** Takes in a splice: that of an entry, or else someone else's. */
  splice(entry: SpanEntry | undefined, index: number, removed: Content, inserted: Content): void {
    if (this.#spans.count > 4 * this.#countAfterTidying + 64) this.#tidy();
    const isOverwrite = removed.length === inserted.length;
    let left: Span | undefined;
    for (let start = 0; start < removed.length; start += left.length) {
      left = this.spanAt(index, removed.length - start);
      if (entry) claim(entry, left, false);
      else left.isLost = true;
      left.content = isFree(left) ? undefined : removed;
      left.start = start;
      left.time = entry?.step!.time ?? left.time;
      left.isOverwritten = isOverwrite;
      refresh(left);
    }
    if (!inserted.length) return;
    // Directly behind what it replaces, so that overwriting keeps the place.
    left ??= index ? this.#spanUpTo(index) : undefined;
    const span = createSpan(inserted.length);
    if (entry) span.content = inserted;
    span.isOverwrite = isOverwrite;
    if (entry) claim(entry, span, true);
    this.#spans.insert(span, left);
  }

  /** The span that shows from an index on, cut to a length. */
  spanAt(index: number, maxLength: number): Span {
    let span = this.#find(index, maxLength);
    if (this.#spans.offset) span = this.split(span, this.#spans.offset);
    if (span.length > maxLength) this.split(span, maxLength);
    return span;
  }

  /** Returns the second part. */
  split(span: Span, length: number): Span {
    const rest = createSpan(span.length - length);
    if (!span.size) rest.size = 0;
    rest.isLost = span.isLost;
    rest.addedBy = span.addedBy;
    rest.takenBy = span.takenBy;
    rest.isOverwrite = span.isOverwrite;
    rest.isOverwritten = span.isOverwritten;
    rest.content = span.content;
    rest.time = span.time;
    rest.start = span.start + length;
    span.length = length;
    resize(span, span.size && length);
    span.addedBy?.spans.push(rest);
    for (const entry of span.takenBy) entry.spans.push(rest);
    this.#spans.insert(rest, span);
    return rest;
  }

  /** Visits an entry's spans in order, each with the index where it is or would be. */
  forEachOf(entry: SpanEntry, visit: (span: Span, index: number) => void): void {
    if (entry.disowned) dropDisowned(entry);
    this.#spans.forEachOf(entry.spans, visit);
  }

  #spanUpTo(index: number): Span {
    const span = this.#find(index - 1, 1);
    if (this.#spans.offset + 1 < span.length) this.split(span, this.#spans.offset + 1);
    return span;
  }

  /** Beyond the last span, a new one stands for the items up to the index and `count` more. */
  #find(index: number, count: number): Span {
    const spans = this.#spans;
    if (index >= spans.size) spans.insert(createSpan(index + count - spans.size), spans.last);
    return spans.find(index);
  }

  /** Forgets and joins the spans that no step refers to. */
  #tidy(): void {
    let last: Span | undefined;
    for (const span of this.#spans.takeAll()) {
      if (isFree(span) && !span.size) continue;
      if (isFree(span) && last && isFree(last)) resize(last, (last.length += span.length));
      else {
        this.#spans.insert(span, last);
        last = span;
      }
    }
    this.#countAfterTidying = this.#spans.count;
  }
}

function dropDisowned(entry: SpanEntry): void {
  entry.spans = [...new Set(entry.spans)].filter((span) => owns(entry, span));
  entry.disowned = 0;
}
