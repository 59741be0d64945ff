import { nanoid } from 'nanoid';
import * as Y from 'yjs';
import { entryAt, type Key } from '../../data/values.js';
import { createBudget } from '../../encoding/limits.js';
import { LANE, PACK, TAG_LENGTH } from '../format/names.js';
import type { Pack } from '../format/pack.js';
import {
  haveOnePosition,
  isSamePlacement,
  itemOf,
  Link,
  recordNamed,
  START,
  type Placement,
  type Position,
  type RecordId,
} from '../format/placement.js';
import { printCuts, printRecord, type Draft } from '../format/records.js';
import { deleteRange, findItem, insertBehind, itemEndingAt, itemStartingAt } from '../format/structs.js';
import type { SharedDocument } from '../read/document.js';
import type { Reading } from '../read/packs.js';

type Lane = Y.Array<unknown>;

/** The only code that changes entries and lanes, inside a Yjs transaction. The document reads each change at once. */
export class Output {
  /** Sets this writer's names apart from all others. */
  readonly tag = nanoid(TAG_LENGTH);
  readonly #document: SharedDocument;
  readonly #doc: Y.Doc;
  /** For each lane, a record near its end. */
  readonly #tails = new WeakMap<Lane, RecordId>();
  #counter = 0;
  #cuts = new Map<string, Set<Key>>();
  #deleted: RecordId[] = [];
  /** What this app has written, it can read. */
  readonly #reading: Reading = { budget: createBudget({ maxNodes: Infinity, maxHoles: Infinity }), report: () => {} };

  constructor(document: SharedDocument) {
    this.#document = document;
    this.#doc = document.entries.doc!;
  }

  get transaction(): Y.Transaction {
    return this.#doc._transaction!;
  }

  freshName(): string {
    return this.tag + (this.#counter++).toString(36);
  }

  /** Without a value, the entry is deleted. */
  set(name: string, value: unknown): void {
    if (value === undefined) this.#document.entries.delete(name);
    else this.#document.entries.set(name, value);
    this.didSet(name);
  }

  didSet(name: string): void {
    this.#document.readEntry(name, this.#reading);
  }

  /** Gives a pack an entry of its own, so that it outlives the link that carried it. */
  store({ address, text }: Pack): void {
    if (!this.#document.entries.has(PACK + address)) this.set(PACK + address, `\n${text}`);
  }

  setKeys(holder: string, drafts: readonly [key: string, Draft][]): Placement[] {
    const records = drafts.map(([key, draft]) => printRecord(holder, key, draft));
    return this.#write(holder, records, undefined);
  }

  overwrite(holder: string, at: Position, draft: Draft): Placement {
    return this.#write(holder, [printRecord(holder, at, draft)], this.#itemAt(at, itemEndingAt))[0]!;
  }

  /** Inserts items between two that are neighbours. */
  insert(
    holder: string,
    drafts: readonly Draft[],
    left: Placement | undefined,
    right: Placement | undefined,
  ): Placement[] {
    if (left && right && haveOnePosition(left, right)) {
      const stem = `${seatBetween(String(left.seat), String(right.seat))}${this.freshName()}#`;
      const seatOf = (index: number): string => stem + String(index).padStart(String(drafts.length).length, '0');
      return drafts.map((draft, index) =>
        this.overwrite(holder, left.at as Position, { ...draft, seat: seatOf(index) }),
      );
    }
    const [before, after] = [left?.at, right?.at] as (Position | undefined)[];
    const gap = before?.gap ?? START;
    const records = drafts.map((draft) => printRecord(holder, gap, draft));
    const behind = this.#itemAt(before, itemEndingAt);
    const inFront = behind || String(after?.gap) !== String(gap) ? undefined : this.#itemAt(after, itemStartingAt);
    return this.#write(holder, records, behind ?? inFront?.left, inFront?.parent as Lane | undefined);
  }

  /**
   * Removes a placement and all that it hides, so that nothing comes to light. What this writer has not seen stays.
   * `keepsPack` spares the cut where a plain value is about to hide the pack's anyway. Call `flush` afterwards.
   */
  remove(first: Placement, keepsPack = false): void {
    const { placements, standIns } = this.#document;
    const { source } = first;
    // Most writes replace a plain value that has no rival.
    const isPlain = keepsPack && typeof first.at === 'string' && !(first.value instanceof Link);
    if (isPlain && typeof source === 'object' && placements.inSeat(first.holder, first.seat).length === 1)
      return this.#deleteRecord(source);
    const isHidden = (one: Placement): boolean =>
      !standIns.of(one) && !isSamePlacement(this.#document.shownAt(one.holder, one.seat), one);
    const going = new Set([first, standIns.moveOf(first) ?? first]);
    for (const placement of going) {
      const { holder, seat, at, value } = placement;
      for (const rival of placements.inSeat(holder, seat)) if (!going.has(rival) && isHidden(rival)) going.add(rival);
      if (typeof at !== 'string' || value instanceof Link)
        for (const rival of placements.ofItem(itemOf(placement))) if (isHidden(rival)) going.add(rival);
      const packed = keepsPack && placement === first ? undefined : placements.inPack(holder, seat);
      if (packed && (isSamePlacement(packed, first) || isHidden(packed)))
        entryAt(this.#cuts, holder, () => new Set()).add(seat);
    }
    for (const placement of going) {
      const { source } = placement;
      if (source === undefined || !placements.has(placement)) continue;
      if (typeof source === 'string') this.set(source, undefined);
      else this.#deleteRecord(source);
    }
  }

  #deleteRecord(id: RecordId): void {
    this.#deleted.push(id);
    this.#document.dropRecords({ client: id.client, clock: id.clock, end: id.clock + 1 }, this.#reading);
  }

  /** Writes what `remove` has gathered, in as few pieces as it can. */
  flush(): void {
    if (!this.#deleted.length && !this.#cuts.size) return;
    const deleted = this.#deleted.sort((a, b) => a.client - b.client || a.clock - b.clock);
    for (let start = 0, end = 1; start < deleted.length; start = end++) {
      while (
        deleted[end]?.client === deleted[start]!.client &&
        deleted[end]!.clock === deleted[start]!.clock + end - start
      )
        end++;
      deleteRange(this.transaction, deleted[start]!, end - start);
    }
    this.#deleted = [];
    if (!this.#cuts.size) return;
    for (const [holder, seats] of this.#cuts) this.#write(holder, printCuts([...seats]), undefined);
    this.#cuts = new Map();
  }

  /** Deletes a lane with all its records. */
  deleteLane(name: string): void {
    for (let item = (this.#document.entries.get(name) as Lane)._start; item; item = item.right) {
      const { client, clock } = item.id;
      if (!item.deleted) this.#document.dropRecords({ client, clock, end: clock + item.length }, this.#reading);
    }
    this.set(name, undefined);
  }

  #itemAt(position: Position | undefined, split: typeof itemEndingAt): Y.Item | undefined {
    const id = position?.anchor === undefined ? undefined : recordNamed(position.anchor);
    return id && findItem(this.#doc, id) && split(this.transaction, id);
  }

  /** Puts records behind an item, or at the start of a lane, or else at the end of any. */
  #write(holder: string, records: unknown[][], left: Y.Item | null | undefined, lane?: Lane): Placement[] {
    if (!records.length) return [];
    lane = (left?.parent as Lane | undefined) ?? lane ?? this.#laneOf(holder);
    const item = insertBehind(
      this.transaction,
      lane,
      left === undefined ? this.#lastItemOf(lane) : left,
      new Y.ContentAny(records),
    );
    const { client, clock } = item.id;
    if (!item.right) this.#tails.set(lane, { client, clock: clock + records.length - 1 });
    return records.map(
      (json, offset) =>
        this.#document.readRecord(holder, { client, clock: clock + offset }, json, this.#reading) as Placement,
    );
  }

  /** Peers who begin to edit a node at once each make a lane, and all of these count. */
  #laneOf(holder: string): Lane {
    const { entries } = this.#document;
    for (const name of this.#document.lanesOf(holder))
      if (entries.get(name) instanceof Y.Array) return entries.get(name) as Lane;
    const lane = new Y.Array<unknown>();
    this.set(`${LANE}${holder} ${this.#doc.clientID.toString(36)}`, lane);
    return lane;
  }

  #lastItemOf(lane: Lane): Y.Item | null {
    const tail = this.#tails.get(lane);
    let item = (tail && findItem(this.#doc, tail)) ?? lane._start;
    while (item?.right) item = item.right;
    return item;
  }
}

/** A conflict can leave items at one position, sorted by seat. Any seat that starts with this sorts between two. */
function seatBetween(left: string, right: string): string {
  const marks = right.startsWith(left) ? /^!*/.exec(right.slice(left.length))![0] : '';
  return `${left}${marks}!#`;
}
