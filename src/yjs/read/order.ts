import type * as Y from 'yjs';
import { entryAt } from '../../data/values.js';
import {
  compareGaps,
  nameOfRecord,
  recordNamed,
  type Placement,
  type Position,
  type RecordId,
} from '../format/placement.js';
import { findItem } from '../format/structs.js';

// A list is sorted by gap, within a gap by the name of the lane, and within a lane as Yjs has its records. To compare
// two records without walking from one to the other, each that is in use as an anchor has a label that rises along
// the lane. A new one gets its label from the neighbour that it was inserted beside.
//
//   lane     a   (deleted)   b   x   c
//   labels   1               2  2.5  3

interface Anchor {
  id: RecordId;
  lane: LaneOrder | undefined;
  label: number;
  previous: Anchor;
  next: Anchor;
  users: number;
}

interface LaneOrder {
  name: string;
  type: Y.AbstractType<unknown>;
  /** Closes the ring of the lane's anchors. */
  end: Anchor;
  /** Whether the ring is in order. If not, it is sorted when next needed. */
  isLabelled: boolean;
}

export class Order {
  readonly #doc: Y.Doc;
  readonly #anchors = new Map<string, Anchor>();
  readonly #lanes = new WeakMap<object, LaneOrder>();
  #released: string[] = [];

  constructor(doc: Y.Doc) {
    this.#doc = doc;
  }

  /** Counts a placement in or out. Only those that are counted in can be compared. */
  toggle({ at }: Placement, isPresent: boolean): void {
    if (typeof at === 'string' || at.anchor === undefined) return;
    if (isPresent) (this.#anchors.get(at.anchor) ?? this.#add(at.anchor)).users++;
    else this.#released.push(at.anchor);
  }

  /** Lets go of unused anchors. That waits until now, since an overwrite takes up the one that has just been given up. */
  tidy(): void {
    if (!this.#released.length) return;
    for (const name of this.#released) {
      const anchor = this.#anchors.get(name)!;
      if (--anchor.users) continue;
      this.#anchors.delete(name);
      anchor.previous.next = anchor.next;
      anchor.next.previous = anchor.previous;
    }
    this.#released = [];
  }

  readonly compare = (a: Placement, b: Placement): number => {
    const order = this.comparePositions(a.at as Position, b.at as Position);
    return order || Number(String(a.seat) > String(b.seat)) - Number(String(a.seat) < String(b.seat));
  };

  comparePositions(a: Position, b: Position): number {
    const order = compareGaps(a.gap, b.gap);
    if (order || a.anchor === b.anchor) return order;
    const [first, second] = [this.#labelled(a.anchor), this.#labelled(b.anchor)];
    if (!first || !second) return Number(!!first) - Number(!!second);
    if (first.lane !== second.lane) return first.lane!.name < second.lane!.name ? -1 : 1;
    return first.label - second.label;
  }

  /** An anchor whose lane is gone counts as none. */
  #labelled(name: string | undefined): Anchor | undefined {
    const anchor = name === undefined ? undefined : this.#anchors.get(name);
    if (!anchor?.lane || anchor.lane.type._item?.deleted) return undefined;
    if (!anchor.lane.isLabelled) this.#relabel(anchor.lane);
    return anchor;
  }

  #add(name: string): Anchor {
    const id = recordNamed(name);
    const item = findItem(this.#doc, id);
    const lane = item && this.#laneOf(item.parent as Y.AbstractType<unknown>);
    const anchor = createAnchor(id, lane);
    this.#anchors.set(name, anchor);
    if (!lane) return anchor;
    const previous = lane.isLabelled ? this.#findPrevious(item, id, lane) : undefined;
    link(previous ?? lane.end.previous, anchor);
    const low = anchor.previous === lane.end ? anchor.next.label - 2 : anchor.previous.label;
    const high = anchor.next === lane.end ? low + 2 : anchor.next.label;
    anchor.label = (low + high) / 2;
    lane.isLabelled = !!previous && low < anchor.label && anchor.label < high;
    return anchor;
  }

  /** The anchor in front of a record, if one of the record's two neighbours tells. */
  #findPrevious(item: Y.Item, { client, clock }: RecordId, { end }: LaneOrder): Anchor | undefined {
    const left = clock > item.id.clock ? { client, clock: clock - 1 } : item.left?.lastId;
    const known = left ? this.#anchors.get(nameOfRecord(left)) : end;
    if (known) return known;
    const right = clock < item.lastId.clock ? { client, clock: clock + 1 } : item.right?.id;
    return (right ? this.#anchors.get(nameOfRecord(right)) : end)?.previous;
  }

  #laneOf(type: Y.AbstractType<unknown>): LaneOrder {
    let lane = this.#lanes.get(type);
    if (!lane)
      this.#lanes.set(
        type,
        (lane = {
          name: type._item?.parentSub ?? '',
          type,
          end: createAnchor({ client: 0, clock: 0 }, undefined),
          isLabelled: false,
        }),
      );
    return lane;
  }

  #relabel(lane: LaneOrder): void {
    const { end, type } = lane;
    const byItem = new Map<Y.Item | undefined, Anchor[]>();
    for (let anchor = end.next; anchor !== end; anchor = anchor.next)
      entryAt(byItem, findItem(this.#doc, anchor.id), () => []).push(anchor);
    end.previous = end.next = end;
    for (let item = type._start, label = 0; item; item = item.right) {
      for (const anchor of byItem.get(item)?.sort((a, b) => a.id.clock - b.id.clock) ?? []) {
        link(end.previous, anchor);
        anchor.label = ++label;
      }
    }
    lane.isLabelled = true;
  }
}

function createAnchor(id: RecordId, lane: LaneOrder | undefined): Anchor {
  const anchor = { id, lane, label: 0, previous: undefined, next: undefined, users: 0 } as unknown as Anchor;
  return (anchor.previous = anchor.next = anchor);
}

function link(previous: Anchor, anchor: Anchor): void {
  anchor.previous = previous;
  anchor.next = previous.next;
  previous.next = anchor.next.previous = anchor;
}
