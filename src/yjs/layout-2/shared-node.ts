import { countBefore } from '../../data/list-diff.js';
import type { Key } from '../../data/values.js';
import type { PackLink, Shape } from '../../encoding/pack.js';
import type { Node } from '../../nodes/node.js';
import { addressOf, baseSlot } from './entries.js';
import { basePosition, comparePositions, type Position } from './positions.js';

/** Nodes that were shared together. */
export class Pack {
  /** By row. There is none for a row that was purged or cannot be read. */
  members: (SharedNode | undefined)[] = [];
  /** For a default that the document does not have yet: where it stands in. */
  impliedAt: { holder: SharedNode; key: string } | undefined;

  constructor(
    readonly address: string,
    public text: string,
    /** The name of the entry that first linked to its first node. */
    readonly birthplace: string,
  ) {}

  /** A node is born at its first link from an earlier row, a list's before an object's. So births form a tree. */
  noteBirths(links: readonly PackLink[]): void {
    for (const { from, key, to } of links) {
      const child = typeof to === 'number' && to > from ? this.members[to] : undefined;
      if (!child || typeof child.birthKey === 'number' || (child.birthKey !== undefined && typeof key === 'string'))
        continue;
      child.birthRow = from;
      child.birthKey = key;
    }
  }
}

/** One index of a shared list. */
export interface Item {
  position: Position;
  /** Present once the item has been moved. Its entry then goes by this, and not by its position. */
  token: string | undefined;
}

/** A holder's address, and a slot in it. */
export type Place = [holder: string, slot: string];

/** An item that was taken out of a list. Whoever inserts its value again may be moving it. */
export interface Vacancy {
  list: SharedNode;
  position: Position;
  token: string;
  burst: number;
}

/** A link that a node was just given. */
export interface Arrival {
  holder: SharedNode;
  at: string | Item;
}

/** What is known about the links that a node has gained and lost. */
export interface LinkHistory {
  vacancies: Vacancy[];
  arrivals: Arrival[];
  /** The burst that `arrivals` are from. */
  arrivedIn: number;
  /** The home that it last lost here, and in which burst. */
  left: { place: Place; burst: number } | undefined;
  /** When it last lost a link, in milliseconds. */
  unlinkedAt: number;
}

/** A link in a pack whose target is outside it. */
export class OutsideLink {
  constructor(readonly address: string) {}
}

const baseRanks = new WeakMap<Shape, Map<string, number>>();

/** Pairs a node with its address in the document. All that an unedited node does not need is made later. */
export class SharedNode {
  birthRow = 0;
  birthKey: Key | undefined = undefined;
  /** By slot, values of the pack that the node does not show as they are: waiting links, edited text, invalid values. */
  withheld: Map<string, unknown> | undefined = undefined;
  history: LinkHistory | undefined = undefined;
  /** The keys whose ranks differ from those in the pack. */
  #ranks: { byKey: Map<string, number>; top: number } | undefined = undefined;
  #items: Item[] | undefined = undefined;

  constructor(
    readonly pack: Pack,
    readonly row: number,
    /** A rebuilt list takes the place of the one that it was made from. */
    public node: Node,
    /** The id in the document. The node has another while a second node claims the same. */
    public id: string,
    readonly shape: Shape,
    /** A list's length in the pack. */
    readonly baseLength: number,
  ) {}

  get address(): string {
    return addressOf(this.pack.address, this.row);
  }

  /** The name of the entry that would override the link at which this node was born. */
  get birthplace(): string {
    const { pack, birthKey } = this;
    return birthKey === undefined
      ? this.row
        ? ''
        : pack.birthplace
      : `${addressOf(pack.address, this.birthRow)} ${baseSlot(birthKey)}`;
  }

  /** One for each index of the list. */
  get items(): Item[] {
    return (this.#items ??= Array.from({ length: this.baseLength }, (_, index) => ({
      position: basePosition(index),
      token: undefined,
    })));
  }

  get links(): LinkHistory {
    return (this.history ??= { vacancies: [], arrivals: [], arrivedIn: -1, left: undefined, unlinkedAt: 0 });
  }

  /** Where an item is, or would go. */
  indexOf(item: Item): number {
    return countBefore(this.items, (other) => compareItems(other, item) < 0);
  }

  baseRank(key: string): number | undefined {
    let ranks = baseRanks.get(this.shape);
    if (!ranks) baseRanks.set(this.shape, (ranks = new Map(this.shape.keys.map((name, rank) => [name, rank]))));
    return ranks.get(key);
  }

  /** Keys are sorted by rank, and then by name. */
  rankOf(key: string): number | undefined {
    return this.#ranks?.byKey.get(key) ?? this.baseRank(key);
  }

  get topRank(): number {
    return this.#ranks?.top ?? this.shape.keys.length - 1;
  }

  setRank(key: string, rank: number): void {
    const ranks = (this.#ranks ??= { byKey: new Map<string, number>(), top: this.topRank });
    ranks.byKey.set(key, rank);
    ranks.top = Math.max(ranks.top, rank);
  }

  isBasePosition(position: Position): boolean {
    const [number, run, index] = position as [number, string, number];
    return position.length === 3 && !number && !run && index >= 0 && index < this.baseLength;
  }

  slotAt(key: Key): string {
    return this.node.isArray ? this.items[+key]!.position.join() : JSON.stringify(String(key));
  }
}

export function compareItems(a: Item, b: Item): number {
  const [first, second] = [a.token ?? '', b.token ?? ''];
  return comparePositions(a.position, b.position) || Number(first > second) - Number(first < second);
}
