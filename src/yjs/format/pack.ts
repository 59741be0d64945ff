import { forEachSlot, ABSENT, slotOf } from '../../data/slots.js';
import { entryAt, type Data, type Key } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { ARRAY, type PackLink, type Row, type Shape } from '../../encoding/pack.js';
import type { Node } from '../../nodes/node.js';
import { addressOf, splitAt } from './names.js';
import { createPlacement, Link, type Placement } from './placement.js';

const offsets = new WeakMap<Shape, Map<string, number>>();

/** One row of a pack. */
export class SharedNode {
  /** The node that shows it here. Only `Pairs` sets this. */
  node: Node | undefined = undefined;
  /** A string that is made anew has to be hashed anew for each look-up. */
  #address: string | undefined;

  constructor(
    readonly pack: Pack,
    readonly row: number,
    /** Undefined once a purge has dropped the row. */
    public shape: Shape | undefined,
    /** The id in the pack. */
    public id: string,
    /** Where its values start among those of the pack. */
    public start: number,
  ) {}

  get address(): string {
    return (this.#address ??= addressOf(this.pack.address, this.row));
  }

  get isList(): boolean {
    return this.shape?.kind === ARRAY;
  }

  /** How many values it has in the pack. */
  get size(): number {
    return (this.pack.members[this.row + 1]?.start ?? this.pack.values.length) - this.start;
  }

  seatAt(offset: number): Key {
    return this.isList ? offset : this.shape!.keys[offset]!;
  }

  /** Which of its values in the pack has this key or index, if any. For a key that is also its rank. */
  offsetOf(seat: Key): number | undefined {
    const { shape } = this;
    if (!shape || this.isList) return typeof seat === 'number' && seat >= 0 && seat < this.size ? seat : undefined;
    if (!offsets.has(shape)) offsets.set(shape, new Map(shape.keys.map((key, offset) => [key, offset])));
    return offsets.get(shape)!.get(seat as string);
  }

  /** One of its values in the pack, as a placement. */
  placementAt(offset: number, address = this.address): Placement {
    const { pack } = this;
    const index = this.start + offset;
    let value = index in pack.values ? pack.values[index] : ABSENT;
    if (value instanceof SharedNode) value = new Link(value.address, pack.birthOf(value) === index);
    const seat = this.seatAt(offset);
    return createPlacement(
      address,
      typeof seat === 'string' ? seat : { gap: seat, anchor: undefined },
      seat,
      value,
      undefined,
    );
  }
}

/** Nodes that were shared together. It is never edited. */
export class Pack {
  readonly members: SharedNode[] = [];
  /** Those of all rows, one after the other. A link is a SharedNode, or a Link if it leaves the pack. */
  values: unknown[] = [];
  /** The links that leave the pack. */
  outward: Placement[] = [];
  /** Whether it has an entry of its own, and how many links carry it. Without either, the document has lost it. */
  isStored = false;
  carriers = 0;
  isReadable = false;
  /** By row: the index of the value where it was born, and those of other links to it. */
  #links: { births: Int32Array; others: Map<number, number[]> } | undefined;

  constructor(
    readonly address: string,
    public text: string,
  ) {}

  /** Takes in the rows. Members that it had before stay the same objects. */
  fill(rows: readonly Row[], links: readonly PackLink[]): void {
    const { members } = this;
    const values: unknown[] = (this.values = []);
    rows.forEach(({ shape, id, data }, row) => {
      const start = values.length;
      if (members[row]) Object.assign(members[row], { shape, id, start });
      else members.push(new SharedNode(this, row, shape, id, start));
      if (shape?.kind !== ARRAY) for (const key of shape?.keys ?? []) values.push(data[key]);
      else {
        forEachSlot(data, (value, index) => (values[start + (index as number)] = value));
        if (values.length < start + (data.length as number)) values.length = start + (data.length as number);
      }
    });
    for (const member of members.slice(rows.length)) Object.assign(member, { shape: undefined, start: values.length });
    this.#links = undefined;
    this.outward = [];
    for (const { from, key, to } of links) {
      const holder = members[from]!;
      const offset = typeof key === 'number' ? key : holder.offsetOf(key)!;
      values[holder.start + offset] = typeof to === 'number' ? members[to] : new Link(to, false);
      if (typeof to === 'string') this.outward.push(holder.placementAt(offset));
    }
    this.isReadable = true;
  }

  /** A node is born at its first link from an earlier row, a list's before an object's. So births form a tree. */
  birthOf({ row }: SharedNode): number {
    return this.#indexLinks().births[row]!;
  }

  /** The links to a member from inside the pack, the one where it was born first. */
  linksTo(member: SharedNode): Placement[] {
    const indexes = [this.birthOf(member), ...(this.#indexLinks().others.get(member.row) ?? [])];
    return indexes.flatMap((index) => {
      let [low, high] = [0, this.members.length];
      while (high - low > 1) {
        const middle = (low + high) >>> 1;
        if (this.members[middle]!.start <= index) low = middle;
        else high = middle;
      }
      return index < 0 ? [] : this.members[low]!.placementAt(index - this.members[low]!.start);
    });
  }

  valuesOf({ start, size }: SharedNode): unknown[] {
    return this.values.slice(start, start + size);
  }

  /** The values of a row in the form that `PackWriter` takes. */
  dataOf(member: SharedNode): Data {
    const values = this.valuesOf(member);
    return member.isList
      ? (values as unknown as Data)
      : Object.fromEntries(member.shape!.keys.map((key, at) => [key, slotOf(values, at)]));
  }

  #indexLinks(): { births: Int32Array; others: Map<number, number[]> } {
    if (this.#links) return this.#links;
    const births = new Int32Array(this.members.length).fill(-1);
    const others = new Map<number, number[]>();
    const isBornInList = new Uint8Array(births.length);
    for (const { row, start, size, isList } of this.members) {
      for (let index = start; index < start + size; index++) {
        const child = this.values[index];
        if (!(child instanceof SharedNode)) continue;
        const earlier = births[child.row]!;
        const isBirth = child.row > row && (earlier < 0 || (isList && !isBornInList[child.row]));
        if (isBirth) births[child.row] = index;
        if (isBirth && isList) isBornInList[child.row] = 1;
        if (!isBirth || earlier >= 0) entryAt(others, child.row, () => []).push(isBirth ? earlier : index);
      }
    }
    return (this.#links = { births, others });
  }
}

/** The entry of a pack. Layout 2 put the name of the place that it was made for in front. */
export function splitStored(entry: unknown, address: string): [birthplace: string, text: string] {
  return typeof entry === 'string' ? splitAt(entry, '\n') : malformedNode(address, 'its pack is no text');
}
