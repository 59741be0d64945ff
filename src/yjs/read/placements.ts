import { MultiMap } from '../../data/multi-map.js';
import { entryAt, type Key } from '../../data/values.js';
import { splitAddress } from '../format/names.js';
import { SharedNode, type Pack } from '../format/pack.js';
import { itemOf, Link, originOf, outranks, seatAt, type Cut, type Placement } from '../format/placement.js';
import type { Packs } from './packs.js';

/** The edits to one node. */
interface Holder {
  seats: MultiMap<Key, Placement>;
  /** By the cut itself, or the move that implies it. */
  cuts: Map<Cut | Placement, Cut> | undefined;
  /** How often each seat was cut, once someone has asked. */
  gone: Map<Key, number> | undefined;
}

/**
 * The placements and cuts of the document, and the two contests between them: of the moves of one item one counts,
 * and of the placements that are left in one seat, one.
 */
export class Placements {
  // What has changed since each of these was last cleared, by whoever handles it.
  /** By holder: the seats that may have another winner. */
  changedSeats = new Map<string, Set<Key>>();
  /** The nodes that may have gained or lost a link. */
  readonly relinked = new Set<string>();
  /** The moves that may have come, gone, won or lost. */
  readonly stirredClaims = new Set<Placement>();

  /** All moves that have somewhere to fall back to. */
  readonly fallible = new Set<Placement>();
  /** The highest time of any placement. */
  time = 0;
  readonly #packs: Packs;
  readonly #holders = new Map<string, Holder>();
  /** By pack, so that opening a large one need not make each row's address. */
  readonly #editedRows = new Map<string, Set<number>>();
  readonly #byItem = new MultiMap<string, Placement>();
  readonly #byTarget = new MultiMap<string, Placement>();
  /** Only for strings in lists. */
  readonly #byOrigin = new MultiMap<string, Placement>();

  constructor(packs: Packs) {
    this.#packs = packs;
  }

  get holders(): Iterable<string> {
    return this.#holders.keys();
  }

  /** The rows of a pack that may not show what the pack says. */
  editedRowsOf({ address }: Pack): ReadonlySet<number> | undefined {
    return this.#editedRows.get(address);
  }

  toggle(fact: Placement | Cut, isPresent: boolean): void {
    if ('cuts' in fact) return this.#toggleCut(fact, fact, isPresent);
    const holder = this.#holderAt(fact.holder);
    const { seat, value, claim } = fact;
    if (!isPresent) this.#stir(fact.holder, seat);
    holder.seats.toggle(seat, fact, isPresent);
    if (isPresent) this.#stir(fact.holder, seat);
    if (typeof fact.at === 'string' && !(value instanceof Link)) return;
    const item = itemOf(fact);
    this.#byItem.toggle(item, fact, isPresent);
    if (value instanceof Link) this.#byTarget.toggle(value.address, fact, isPresent);
    else if (typeof value === 'string') this.#byOrigin.toggle(originOf(fact), fact, isPresent);
    this.time = Math.max(this.time, fact.time);
    if (!claim) return;
    if (!isPresent) this.fallible.delete(fact);
    else if (claim.trail.length || claim.stamp) this.fallible.add(fact);
    for (const rival of this.#byItem.get(item)) if (rival !== fact) this.#stir(rival.holder, rival.seat);
    // The cut that the item's first mover wrote may still be on its way.
    const birth = claim.stamp ? undefined : claim.trail.at(-1);
    if (birth && (typeof birth.at === 'string' || birth.at.anchor === undefined))
      this.#toggleCut(fact, { holder: birth.holder, cuts: seatAt(birth.at) }, isPresent);
  }

  /** Says that what a node or one of its seats shows has changed for another reason. */
  touch(holder: string, seat?: Key): void {
    this.#holderAt(holder);
    const seats = entryAt(this.changedSeats, holder, () => new Set());
    if (seat !== undefined) seats.add(seat);
  }

  /** The seats that have a placement other than the pack's. */
  seatsOf(holder: string): Iterable<Key> {
    return this.#holders.get(holder)?.seats.keys() ?? [];
  }

  /** The placements in a seat, without the pack's. */
  inSeat(holder: string, seat: Key): readonly Placement[] {
    return this.#holders.get(holder)?.seats.get(seat) ?? [];
  }

  ofItem(item: string): readonly Placement[] {
    return this.#byItem.get(item);
  }

  ofOrigin(origin: string): readonly Placement[] {
    return this.#byOrigin.get(origin);
  }

  /** The links to a node, without those in packs. */
  linksTo(address: string): readonly Placement[] {
    return this.#byTarget.get(address);
  }

  /** Whether a placement is in the document, be it shown or not. */
  has(placement: Placement): boolean {
    const { holder, seat, source } = placement;
    return source === undefined ? !!this.inPack(holder, seat) : this.inSeat(holder, seat).includes(placement);
  }

  /** What the pack has in a seat, unless that was cut. */
  inPack(address: string, seat: Key): Placement | undefined {
    const shared = this.#packs.known(address);
    const offset = shared?.offsetOf(seat);
    return offset === undefined || this.cutSeatsOf(shared!, address)?.has(seat)
      ? undefined
      : shared!.placementAt(offset);
  }

  cutSeatsOf(shared: SharedNode, address: string): ReadonlyMap<Key, number> | undefined {
    const holder = this.#holders.get(address);
    if (!holder?.cuts || holder.gone) return holder?.gone;
    const gone = (holder.gone = new Map<Key, number>());
    for (const cut of holder.cuts.values()) forEachCut(cut, shared, (seat) => count(gone, seat, 1));
    return gone;
  }

  /** Whether a move of its item counts instead of this placement. */
  isOutbid(placement: Placement): boolean {
    const { claim, source } = placement;
    if (claim?.isExclusive === false || (typeof placement.at === 'string' && !(placement.value instanceof Link)))
      return false;
    for (const rival of this.#byItem.get(itemOf(placement))) {
      if (rival === placement || !rival.claim?.isExclusive) continue;
      // Layout 2 settled the conflicts among its entries in other ways.
      if (typeof source === 'string' && typeof rival.source === 'string') continue;
      if (!claim || outranks(rival, placement)) return true;
    }
    return false;
  }

  winnerAt(holder: string, seat: Key): Placement | undefined {
    let best: Placement | undefined;
    for (const placement of this.inSeat(holder, seat))
      if ((!best || outranks(placement, best)) && !this.isOutbid(placement)) best = placement;
    return best ?? this.inPack(holder, seat);
  }

  wins(placement: Placement): boolean {
    const winner = this.winnerAt(placement.holder, placement.seat);
    return winner === placement || (!!winner && winner.source === undefined && placement.source === undefined);
  }

  #holderAt(address: string): Holder {
    let holder = this.#holders.get(address);
    if (holder) return holder;
    this.#holders.set(address, (holder = { seats: new MultiMap(), cuts: undefined, gone: undefined }));
    const [pack, row] = splitAddress(address);
    entryAt(this.#editedRows, pack, () => new Set()).add(row);
    return holder;
  }

  #toggleCut(source: Cut | Placement, cut: Cut, isPresent: boolean): void {
    const holder = this.#holderAt(cut.holder);
    if (isPresent) (holder.cuts ??= new Map()).set(source, cut);
    else holder.cuts?.delete(source);
    const shared = this.#packs.known(cut.holder);
    forEachCut(cut, shared, (seat) => {
      if (!holder.gone || count(holder.gone, seat, isPresent ? 1 : -1) === Number(isPresent))
        this.#stir(cut.holder, seat, shared);
    });
  }

  #stir(holder: string, seat: Key, shared = this.#packs.known(holder)): void {
    entryAt(this.changedSeats, holder, () => new Set()).add(seat);
    for (const placement of this.inSeat(holder, seat)) {
      if (placement.value instanceof Link) this.relinked.add(placement.value.address);
      if (placement.claim) this.stirredClaims.add(placement);
    }
    const offset = shared?.offsetOf(seat);
    const value = offset === undefined ? undefined : shared!.pack.values[shared!.start + offset];
    if (value instanceof SharedNode || value instanceof Link) this.relinked.add(value.address);
  }
}

function forEachCut({ cuts }: Cut, shared: SharedNode | undefined, visit: (seat: Key) => void): void {
  if (typeof cuts !== 'object') return visit(cuts);
  const size = shared?.isList ? shared.size : 0;
  for (let at = 0; at < cuts.length; at += 2) {
    for (let index = cuts[at]!; index < Math.min(cuts[at]! + cuts[at + 1]!, size); index++) visit(index);
  }
}

/** Returns the new count. A seat at zero is left out. */
function count(counts: Map<Key, number>, seat: Key, change: 1 | -1): number {
  const sum = (counts.get(seat) ?? 0) + change;
  if (sum > 0) counts.set(seat, sum);
  else counts.delete(seat);
  return sum;
}
