import { entryAt } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { forEachLink } from '../../nodes/links.js';
import { HOME, isKeySlot, keyOfSlot, linkedAddress, MOVED, parseJson, SEAL, splitAt, TOMBSTONE } from './entries.js';
import type { Replica } from './replica.js';
import type { Place, SharedNode } from './shared-node.js';

// Of all links to a node, one is its home: the link that it was born at, or the one that it was moved to. Moves
// that peers make at once can leave a node whose homes never lead to the root, because they form a loop or end in
// something that was removed. Every reader then shows such a node at an earlier home, and picks the same one.
//
//   root [x, y]     Ann moves x into y, and Bob y into x     x -> y -> x
//                   the later move falls back                root -> y -> x
//
// A writer who cuts moved nodes off on purpose seals those moves, so that they do not fall back.

/** How many earlier homes a move lists, beside the birthplace that all know. */
const MAX_TRAIL = 4;

interface Move {
  /** Higher than that of every move that its writer had seen. */
  time: number;
  stamp: string;
  /** The entry that holds the link. */
  name: string;
  trail: Place[];
}

export interface Home {
  name: string;
  place: Place;
}

/** A node that is to be shown at an earlier home. */
export interface Fallback {
  shared: SharedNode;
  from: Home;
  to: Place;
}

function isPlace(json: unknown): json is Place {
  return Array.isArray(json) && json.length === 2 && json.every((part) => typeof part === 'string');
}

export class Homes {
  readonly #replica: Replica;
  /** By the address of the node. */
  readonly #moves = new Map<string, Move>();
  /** By the address of the node that was cut off: each seal's name and stamps. */
  readonly #seals = new Map<string, Map<string, string[]>>();
  readonly #sealCounts = new Map<string, number>();
  /** By the address of the node: the entries that link to it only while they are its home. */
  readonly claims = new Map<string, Set<string>>();
  #time = 0;
  /** Whether some node may need a fallback although nothing near it has changed. */
  isUnsettled = true;

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  readMove(name: string): void {
    const { entries } = this.#replica;
    this.#moves.delete(name.slice(1));
    if (!entries.has(name)) return;
    const json = parseJson(entries.get(name), name);
    const [time, writer, entryName, ...trail] = Array.isArray(json) ? (json as unknown[]) : [];
    if (
      !Number.isSafeInteger(time) ||
      typeof writer !== 'string' ||
      typeof entryName !== 'string' ||
      !trail.every(isPlace)
    ) {
      malformedNode(name, 'it holds a bad move');
    }
    this.#time = Math.max(this.#time, time as number);
    this.#moves.set(name.slice(1), {
      time: time as number,
      stamp: `${writer}${time as number}`,
      name: entryName,
      trail,
    });
  }

  readSeal(name: string): void {
    const [cut] = splitAt(name.slice(1), ' ');
    const seals = entryAt(this.#seals, cut, () => new Map());
    const entry = this.#replica.entries.get(name);
    const count = (stamp: string, change: number): unknown =>
      this.#sealCounts.set(stamp, (this.#sealCounts.get(stamp) ?? 0) + change);
    for (const stamp of seals.get(name) ?? []) count(stamp, -1);
    if (typeof entry === 'string') seals.set(name, entry.split(' '));
    else seals.delete(name);
    for (const stamp of seals.get(name) ?? []) count(stamp, 1);
    if (!seals.size) this.#seals.delete(cut);
  }

  /** The entry that a node was last moved to. */
  movedTo(address: string): string | undefined {
    return this.#moves.get(address)?.name;
  }

  homeOf(shared: SharedNode): Home | undefined {
    const { address, birthplace } = shared;
    const home =
      this.#linkAt(this.movedTo(address), address) ??
      this.#linkAt(MOVED + address, address) ??
      this.#linkAt(birthplace, address);
    if (home || !shared.row || !birthplace) return home;
    const { entries } = this.#replica;
    return entries.has(birthplace) || entries.has(TOMBSTONE + birthplace)
      ? undefined
      : { name: birthplace, place: splitAt(birthplace, ' ') };
  }

  isRooted(shared: SharedNode): boolean {
    return this.#climb().isRooted(shared);
  }

  writeMove(shared: SharedNode, name: string, holder: string): void {
    const { address, history, birthplace } = shared;
    const skipped = new Set([holder]);
    const trail = [...(history?.left ? [history.left.place] : []), ...(this.#moves.get(address)?.trail ?? [])]
      .filter((place) => !skipped.has(place[0]) && skipped.add(place[0]))
      .filter((place) => place.join(' ') !== birthplace);
    this.#replica.set(
      HOME + address,
      JSON.stringify([this.#time + 1, this.#replica.tag, name, ...trail.slice(0, MAX_TRAIL)]),
    );
    this.readMove(HOME + address);
  }

  /** After a local commit: makes sure that no reader changes what this writer sees. */
  seal(touched: ReadonlySet<SharedNode>): void {
    if (!this.#moves.size) return;
    const replica = this.#replica;
    let climb = this.#climb();
    let cut: SharedNode | undefined;
    for (const shared of touched) {
      if (!climb.isRooted(shared)) cut ??= shared;
      else {
        for (const name of [...(this.#seals.get(shared.address)?.keys() ?? [])]) {
          replica.delete(name);
          this.readSeal(name);
          this.isUnsettled = true;
        }
      }
    }
    if (!this.isUnsettled && !this.#mayHaveStrays(touched, climb)) return;
    climb = this.#climb();
    const strays = this.#strays((address) => replica.at(address), climb);
    this.isUnsettled = false;
    if (!strays.length) return;
    const name = `${SEAL}${(cut ?? strays[0]!).address} ${replica.tag}`;
    const earlier = replica.entries.get(name) as string | undefined;
    const stamps = strays.map(({ address }) => this.#moves.get(address)!.stamp);
    replica.set(name, [...(earlier ? [earlier] : []), ...stamps].join(' '));
    this.readSeal(name);
  }

  /** After remote edits: the nodes that are cut off by accident, each with where to show it. */
  findFallbacks(touched: Iterable<SharedNode>, resolve: (address: string) => SharedNode | undefined): Fallback[] {
    if (!this.#moves.size || !(this.isUnsettled || this.#mayHaveStrays(touched, this.#climb()))) return [];
    const fallbacks = new Map<SharedNode, Fallback>();
    let climb = this.#climb(fallbacks);
    let strays = this.#strays(resolve, climb);
    this.isUnsettled = strays.length > 0;
    while (strays.length) {
      // Those below a culprit ride along with it, and move themselves only if it has nowhere to go.
      const isStray = new Set(strays);
      const culprits = strays.filter((shared) => climb.isCulprit(shared, isStray));
      let found: Fallback | undefined;
      for (const shared of [...culprits, ...strays]) if ((found = this.#fallbackOf(shared, climb, fallbacks))) break;
      if (!found) break;
      fallbacks.set(found.shared, found);
      climb = this.#climb(fallbacks);
      strays = strays.filter((shared) => !climb.isRooted(shared));
    }
    return [...fallbacks.values()];
  }

  #linkAt(name: string | undefined, address: string): Home | undefined {
    const content = name ? this.#replica.contentOf(name) : undefined;
    return content && linkedAddress(content[2]) === address
      ? { name: name!, place: [content[0], content[1]] }
      : undefined;
  }

  #isOpen(address: string): boolean {
    const move = this.#moves.get(address);
    return (
      !!move &&
      !this.#sealCounts.get(move.stamp) &&
      !!(this.#linkAt(move.name, address) ?? this.#linkAt(MOVED + address, address))
    );
  }

  /** The moved nodes that nobody removed and that the root does not lead to, the latest first. */
  #strays(resolve: (address: string) => SharedNode | undefined, climb: Climb): SharedNode[] {
    const moves = [...this.#moves].filter(([address]) => this.#isOpen(address));
    moves.sort(([, a], [, b]) => b.time - a.time || (a.stamp < b.stamp ? 1 : -1));
    // All are resolved before any climbs, since one may be the way to another's holder.
    const movers = moves.flatMap(([address]) => resolve(address) ?? []);
    return movers.filter((shared) => !climb.isRooted(shared));
  }

  /** Looks below the nodes that are cut off, for as long as that is cheaper than looking at every move. */
  #mayHaveStrays(touched: Iterable<SharedNode>, climb: Climb): boolean {
    const cutOff = new Set([...touched].filter((shared) => !climb.isRooted(shared)));
    for (const { address, node } of cutOff) {
      if (this.#isOpen(address) || cutOff.size > this.#moves.size + 32) return true;
      forEachLink(node.target, (child) => {
        const shared = this.#replica.byNode.get(child);
        if (shared && !climb.isRooted(shared)) cutOff.add(shared);
      });
    }
    return false;
  }

  #fallbackOf(shared: SharedNode, climb: Climb, others: Map<SharedNode, Fallback>): Fallback | undefined {
    const to = [...this.#moves.get(shared.address)!.trail, splitAt(shared.birthplace, ' ')].find(([address, slot]) => {
      const holder = this.#replica.at(address);
      if (!holder || !climb.isRooted(holder) || holder.node.isArray === isKeySlot(slot)) return false;
      if (holder.node.isArray) return true;
      const key = keyOfSlot(slot, address);
      const isTaken = [...others.values()].some((other) => other.to[0] === address && other.to[1] === slot);
      return !isTaken && (!Object.hasOwn(holder.node.target, key) || holder.node.target[key] == null);
    });
    return to && { shared, from: this.homeOf(shared)!, to };
  }

  #climb(fallbacks?: Map<SharedNode, Fallback>): Climb {
    return new Climb(this.#replica.root, (shared) => {
      const place = fallbacks?.get(shared)?.to ?? this.homeOf(shared)?.place;
      return place && this.#replica.at(place[0]);
    });
  }
}

/** Follows homes upwards, and remembers where that led. */
class Climb {
  readonly #isRooted: Map<SharedNode | undefined, boolean>;
  readonly #parentOf: (shared: SharedNode) => SharedNode | undefined;

  constructor(root: SharedNode | undefined, parentOf: (shared: SharedNode) => SharedNode | undefined) {
    this.#isRooted = new Map([
      [root, true],
      [undefined, false],
    ]);
    this.#parentOf = parentOf;
  }

  isRooted(start: SharedNode): boolean {
    const path: SharedNode[] = [];
    let current: SharedNode | undefined = start;
    for (; !this.#isRooted.has(current); current = this.#parentOf(current!)) {
      // Met again, it ends a loop.
      this.#isRooted.set(current, false);
      path.push(current!);
    }
    const isRooted = this.#isRooted.get(current)!;
    if (isRooted) for (const shared of path) this.#isRooted.set(shared, true);
    return isRooted;
  }

  /** Whether a stray is part of a loop, or has no other stray above it. */
  isCulprit(stray: SharedNode, strays: ReadonlySet<SharedNode>): boolean {
    const above = new Set<SharedNode>();
    for (let current = this.#parentOf(stray); current && !above.has(current); current = this.#parentOf(current))
      above.add(current);
    return above.has(stray) || ![...above].some((shared) => strays.has(shared));
  }
}
