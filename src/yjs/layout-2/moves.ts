import { entryAt } from '../../data/values.js';
import { forEachLink, keysLinking, parentsOf } from '../../nodes/links.js';
import { CLAIM, splitAt } from './entries.js';
import type { Homes } from './homes.js';
import type { Position } from './positions.js';
import type { Replica } from './replica.js';
import type { Arrival, Item, SharedNode, Vacancy } from './shared-node.js';
import type { SlotWriter } from './slot-writer.js';

/** How far back to look among equal values, so that a list of many stays quick to edit. */
const MAX_CANDIDATES = 16;

/** Tells a move from a second link. Plain code has no way to say which it means, so this goes by what it did. */
export class Moves {
  readonly #replica: Replica;
  readonly #homes: Homes;
  readonly #slots: SlotWriter;
  readonly #isRestoring: boolean;
  /** The items that this commit took out of lists and has not put back. */
  readonly #vacated = new Map<Vacancy, unknown>();

  constructor(replica: Replica, homes: Homes, slots: SlotWriter, isRestoring: boolean) {
    this.#replica = replica;
    this.#homes = homes;
    this.#slots = slots;
    this.#isRestoring = isRestoring;
  }

  get hasRemovals(): boolean {
    return this.#vacated.size > 0;
  }

  vacate(list: SharedNode, item: Item, value: unknown): void {
    this.#vacated.set(this.#replica.vacate(list, item, value, this.#replica.burst), value);
  }

  /** The token of the item that this insertion moves, if it is a move. `overwrites` says that it replaces an item. */
  claim(
    list: SharedNode,
    value: unknown,
    overwrites: boolean,
    fits: (position: Position) => boolean,
  ): string | undefined {
    const replica = this.#replica;
    const shared = replica.sharedOf(value);
    const isFree = (token: string): boolean => !replica.moved.has(token);
    const isHomeless =
      !!shared && !this.#hasHome(shared) && (shared.links.left?.burst === replica.burst || this.#isLastLink(shared));
    const score = (vacancy: Vacancy): number => {
      const isRecent = vacancy.burst === replica.burst;
      if (!isFree(vacancy.token) || (overwrites && !shared && !this.#vacated.has(vacancy))) return 0;
      if (vacancy.list !== list) return isRecent || isHomeless ? 1 + Number(vacancy.token === shared?.address) : 0;
      return isRecent || isHomeless || this.#isRestoring ? 3 + Number(this.#isRestoring && fits(vacancy.position)) : 0;
    };
    let best: [vacancies: Vacancy[], index: number, score: number] | undefined;
    for (const vacancies of shared ? [shared.links.vacancies] : replica.vacanciesOf(list, value, this.#isRestoring)) {
      for (let index = vacancies.length - 1; index >= Math.max(vacancies.length - MAX_CANDIDATES, 0); index--) {
        const points = score(vacancies[index]!);
        if (points > (best?.[2] ?? 0)) best = [vacancies, index, points];
      }
    }
    if (!best) return isHomeless && isFree(shared.address) ? shared.address : undefined;
    const [vacancy] = best[0].splice(best[1], 1);
    this.#vacated.delete(vacancy!);
    replica.removedTokens.delete(vacancy!.token);
    return vacancy!.token;
  }

  /** Once all is written: a node that was linked first and removed afterwards has moved too, and homes may change. */
  finish(): void {
    const replica = this.#replica;
    for (const [vacancy, value] of this.#vacated) {
      const shared = replica.sharedOf(value);
      if (!shared) replica.keepVacancy(vacancy, value);
      const arrival =
        shared && this.#arrivals(shared).find(({ at }) => typeof at !== 'string' && at.token === undefined);
      if (!arrival || replica.moved.has(vacancy.token)) continue;
      this.#setToken(arrival.holder, arrival.at as Item, vacancy.token, shared);
      shared.links.vacancies = shared.links.vacancies.filter((other) => other !== vacancy);
    }
    for (const shared of this.#slots.touched) this.#rehome(shared);
    for (const shared of [...this.#slots.touched]) this.#rescueChildren(shared);
  }

  #setToken(list: SharedNode, item: Item, token: string | undefined, shared: SharedNode): void {
    this.#slots.remove(list, item);
    item.token = token;
    this.#slots.put(list, item, this.#slots.linkTo(shared));
  }

  /** What was linked elsewhere while its container went, as in ungrouping or in `{ ...object }`, has moved out of it. */
  #rescueChildren(container: SharedNode): void {
    const replica = this.#replica;
    const linked = new Set<SharedNode>();
    const collect = (holder: SharedNode, looksDeeper: boolean): void =>
      forEachLink(holder.node.target, (child) => {
        const shared = replica.byNode.get(child);
        if (shared?.history?.arrivedIn === replica.burst) linked.add(shared);
        else if (shared && looksDeeper && child.linkCount === 1) collect(shared, false);
      });
    if (container.history?.left?.burst !== replica.burst || this.#hasHome(container)) return;
    collect(container, true);
    for (const shared of linked) {
      const home = this.#homes.homeOf(shared);
      const arrivals =
        home && !this.#homes.isRooted(shared)
          ? this.#arrivals(shared).filter(({ holder }) => this.#homes.isRooted(holder))
          : [];
      const target = arrivals.find(({ at }) => typeof at !== 'string') ?? arrivals[0];
      if (!target) continue;
      const { holder, at } = target;
      if (typeof at !== 'string' && at.token === undefined) {
        const old = replica.moved.get(shared.address);
        if (old) this.#setToken(old.list, old.item, undefined, shared);
        this.#setToken(holder, at, shared.address, shared);
      }
      shared.links.left = { place: home!.place, burst: -1 };
      this.#moveHome(shared, target, false);
    }
  }

  #hasHome(shared: SharedNode): boolean {
    const home = this.#homes.homeOf(shared);
    return shared === this.#replica.root || (!!home && !!this.#replica.at(home.place[0]));
  }

  #isLastLink({ node }: SharedNode): boolean {
    return (
      [...parentsOf(node)].filter((parent) => parent.isArray && this.#replica.byNode.has(parent)).length === 1 &&
      node.linkCount === 1
    );
  }

  /** The links that a node got in this burst and still has, the latest first. */
  #arrivals(shared: SharedNode): Arrival[] {
    const { arrivals, arrivedIn } = shared.links;
    const holds = ({ holder, at }: Arrival): boolean => {
      const key = typeof at === 'string' ? at : holder.indexOf(at);
      return (
        holder.node.target[key] === shared.node.proxy && (typeof at === 'string' || holder.items[key as number] === at)
      );
    };
    return arrivedIn === this.#replica.burst ? arrivals.slice(-MAX_CANDIDATES).filter(holds).reverse() : [];
  }

  /** A list that still has a node whose home is gone. */
  #otherItem({ node }: SharedNode): Arrival | undefined {
    for (const parent of parentsOf(node)) {
      const holder = parent.isArray ? this.#replica.byNode.get(parent) : undefined;
      if (holder) return { holder, at: holder.items[keysLinking(parent, node)[0] as number]! };
    }
    return undefined;
  }

  #rehome(shared: SharedNode): void {
    const replica = this.#replica;
    if (shared === replica.root || !shared.node.linkCount) return;
    const arrivals = this.#arrivals(shared);
    const home = this.#hasHome(shared) ? this.#homes.homeOf(shared) : undefined;
    const isClaim = home && replica.contentOf(home.name)?.[2][0] === CLAIM;
    let target = isClaim ? undefined : arrivals.find(({ at }) => typeof at !== 'string' && at.token === shared.address);
    target ??= home ? arrivals.find(({ holder, at }) => this.#slots.nameOf(holder, at) === home.name) : undefined;
    if (!home) target ??= arrivals.find(({ at }) => typeof at !== 'string') ?? this.#otherItem(shared) ?? arrivals[0];
    if (!target) return;
    const { holder, at } = target;
    const name = this.#slots.nameOf(holder, at);
    const { left } = shared.links;
    const [oldHolder, oldSlot] = left?.place ?? splitAt(shared.birthplace, ' ');
    if (name === home?.name && oldHolder === holder.address) return;
    // From one record to another under the same key: two such moves at once must not leave it in both.
    const isRecordMove =
      !home &&
      typeof at === 'string' &&
      oldSlot === JSON.stringify(at) &&
      left?.burst === replica.burst &&
      oldHolder !== holder.address &&
      !Object.hasOwn(replica.at(oldHolder)?.node.target ?? {}, at);
    this.#moveHome(shared, target, isRecordMove);
  }

  #moveHome(shared: SharedNode, { holder, at }: Arrival, isExclusive: boolean): void {
    const name = this.#slots.nameOf(holder, at);
    const link = this.#slots.linkTo(shared);
    if (isExclusive) entryAt(this.#homes.claims, shared.address, () => new Set()).add(name);
    if (isExclusive || !this.#replica.entries.has(name))
      this.#slots.put(holder, at, isExclusive ? CLAIM + shared.address : link);
    this.#homes.writeMove(shared, name, holder.address);
    shared.links.left = {
      place: [holder.address, typeof at === 'string' ? JSON.stringify(at) : at.position.join()],
      burst: -1,
    };
  }
}
