import { countBefore } from '../../data/list-diff.js';
import { spliceItems } from '../../data/slots.js';
import type { Key } from '../../data/values.js';
import type { SharedNode } from '../format/pack.js';
import { compareGaps, type Placement, type Position } from '../format/placement.js';

/** The placement behind each index of a list. */
export class ListMirror {
  readonly items: Placement[];
  /** Without the pack's, which are found by their position. */
  readonly #bySeat = new Map<Key, Placement>();

  constructor(items: Placement[]) {
    this.items = items;
    for (const item of items) if (item.source !== undefined) this.#bySeat.set(item.seat, item);
  }

  static ofPack(list: SharedNode): ListMirror {
    const { address } = list;
    return new ListMirror(Array.from({ length: list.size }, (_, index) => list.placementAt(index, address)));
  }

  at(seat: Key): Placement | undefined {
    return this.#bySeat.get(seat) ?? this.items[this.#indexInPack(seat)];
  }

  indexOf(item: Placement): number {
    return item.source === undefined ? this.#indexInPack(item.seat) : this.items.indexOf(item);
  }

  splice(index: number, count: number, inserted: Placement[]): void {
    for (const item of this.items.slice(index, index + count))
      if (this.#bySeat.get(item.seat) === item) this.#bySeat.delete(item.seat);
    for (const item of inserted) if (item.source !== undefined) this.#bySeat.set(item.seat, item);
    spliceItems(this.items, index, count, inserted);
  }

  #indexInPack(seat: Key): number {
    if (typeof seat !== 'number') return -1;
    const { items } = this;
    const gapOf = (item: Placement): Position['gap'] => (item.at as Position).gap;
    let index = countBefore(items, (item) => compareGaps(gapOf(item), seat) < 0);
    for (; items[index] && gapOf(items[index]!) === seat; index++) if (items[index]!.source === undefined) return index;
    return -1;
  }
}

/** Keys are sorted by rank, and then by name. A deleted key keeps its rank, for an undo. */
export class KeyRanks {
  top: number;
  readonly #object: SharedNode;
  readonly #byKey = new Map<string, number>();

  constructor(object: SharedNode) {
    this.#object = object;
    this.top = object.size - 1;
  }

  get(key: string): number | undefined {
    return this.#byKey.get(key) ?? this.#object.offsetOf(key);
  }

  set(key: string, rank: number): void {
    if (rank !== this.get(key)) this.#byKey.set(key, rank);
    this.top = Math.max(this.top, rank);
  }

  readonly compare = (a: string, b: string): number => this.get(a)! - this.get(b)! || (a < b ? -1 : 1);
}
