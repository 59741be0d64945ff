import { slotOf } from '../../data/slots.js';
import { NOWHERE, type Change, type Move } from '../../intent/changes.js';
import { forEachLink } from '../../nodes/links.js';
import type { SharedNode } from '../format/pack.js';
import { isSamePlacement, itemOf, Link, type Placement } from '../format/placement.js';
import type { Draft } from '../format/records.js';
import { homeAmong } from '../moves/ancestry.js';
import type { Departure } from '../moves/departures.js';
import type { View } from '../show/view.js';
import type { WriterParts } from './parts.js';

/** The link by which a holder owns a node: its home or, if it has none, any. */
export function findHomeIn({ document }: View, holder: SharedNode, shared: SharedNode): Placement | undefined {
  const links = document.homes.linksTo(shared.address).map((link) => document.standIns.of(link) ?? link);
  const home = homeAmong(links);
  return (home ? [home] : links).find((link) => link.holder === holder.address);
}

/** Decides for each value that one commit brings whether it is new, a second link, or an item that has moved. */
export class MoveWriter {
  /** The addresses of the nodes that were moved. */
  readonly moved: string[] = [];
  /** Whether the commit puts back what was there before. */
  readonly isRestoring: boolean;
  readonly #parts: WriterParts;
  readonly #moves: readonly Move[];
  /** The moves that are still to be written, by their insertion. */
  readonly #pending = new Map<Change, Move>();
  readonly #opened: ReadonlyMap<Change, Link>;
  #removals: Set<Change | undefined> | undefined;
  /** The items that have been given a place, if only in a draft. */
  #claimed: Set<string> | undefined;

  constructor(parts: WriterParts, moves: readonly Move[], opened: ReadonlyMap<Change, Link>, isRestoring: boolean) {
    this.isRestoring = isRestoring;
    this.#parts = parts;
    this.#moves = moves;
    this.#opened = opened;
    for (const move of moves) this.#pending.set(move.to, move);
  }

  arrivesBy(change: Change): boolean {
    return this.#pending.has(change);
  }

  leavesBy(change: Change): boolean {
    return (this.#removals ??= new Set(this.#moves.map(({ from }) => from))).has(change);
  }

  /** Takes items out of containers that went, and completes the moves that an earlier commit began. */
  afterRemovals(): void {
    const { pairs, output, arrived } = this.#parts;
    for (const { from, to, isLeftBehind } of this.#moves)
      if (isLeftBehind) this.#leaveBehind(from!, pairs.ofValue(to.value)!);
    output.flush();
    for (const move of this.#moves) if (arrived.has(move.to)) this.#turnIntoMove(move, arrived.get(move.to));
  }

  /** The moves that are left went into new nodes, whose packs have them as plain values. */
  afterInsertions(): void {
    const { pairs, view } = this.#parts;
    for (const move of this.#moves) {
      const holder = this.#pending.has(move.to) ? pairs.of(move.to.node) : undefined;
      if (holder) this.#turnIntoMove(move, view.document.placements.inPack(holder.address, move.to.key));
    }
  }

  /** What a change brings to its place. */
  draft(holder: SharedNode, change: Change): Draft {
    const { pairs, packer, departures, departed } = this.#parts;
    const { value } = change;
    const move = this.#pending.get(change);
    if (move) this.#pending.delete(change);
    if (this.#opened.has(change)) return { value: this.#opened.get(change) };
    const shared = pairs.ofValue(value);
    if (move)
      return this.#draftMove(
        holder,
        value,
        move.from ? departed.get(move.from) : departures.ofNode(shared!),
        move.isExclusive,
      );
    if (this.isRestoring && holder.isList && (shared || change.oldKey === NOWHERE)) {
      const wasHere = (departure?: Departure): boolean =>
        departure?.placement.holder === holder.address && !departures.isPlaced(itemOf(departure.placement));
      const departure = shared ? departures.ofNode(shared) : departures.take(value, wasHere);
      if (wasHere(departure)) return this.#draftMove(holder, value, departure, true);
    }
    return { value: packer.encode(value) };
  }

  /** Sends the links that a node has here and not in the document. */
  writeStale(holder: SharedNode): void {
    const { pairs, view, departures, output, packer } = this.#parts;
    const node = holder.node!;
    pairs.stale.delete(holder);
    forEachLink(node.target, (child, key) => {
      const old = node.isArray ? pairs.itemsOf(holder).items[key as number] : view.at(holder, key);
      const isThere = !!old && isSamePlacement(view.at(holder, old.seat), old);
      const shared = pairs.of(child);
      if (isThere && old.value instanceof Link && old.value.address === shared?.address) return;
      if (isThere) output.remove(old);
      output.flush();
      const draft =
        shared && !isThere
          ? this.#draftMove(holder, child.proxy, departures.ofNode(shared), true)
          : { value: packer.encode(child.proxy) };
      // Several peers may send a purged node again. In one seat, they leave one.
      this.#replace(holder, key, old, isThere ? { seat: old.seat, time: old.time + 1, ...draft } : draft);
    });
  }

  #leaveBehind(from: Change, shared: SharedNode): void {
    const { view, pairs, departures, departed, output } = this.#parts;
    const holder = pairs.of(from.node)!;
    const home = findHomeIn(view, holder, shared);
    if (!home) return;
    if (holder.isList) pairs.itemsOf(holder);
    departed.set(from, departures.note(home, from.old));
    output.remove(home);
    pairs.markStale(holder).add(home.seat);
  }

  /** A move, unless the item has a place already. Then this is a second one. */
  #draftMove(holder: SharedNode, value: unknown, departure: Departure | undefined, isExclusive: boolean): Draft {
    const { pairs, packer, departures } = this.#parts;
    const shared = pairs.ofValue(value);
    const old = departure?.placement.value;
    // A node that was sent again since has a new address.
    if (shared && !(old instanceof Link && old.address === shared.address)) departure = undefined;
    const item = departure ? itemOf(departure.placement) : shared?.address;
    const isTaken = item === undefined || this.#claimed?.has(item) || departures.isPlaced(item);
    if (isTaken || (departure && departures.hasLostText(departure))) return { value: packer.encode(value) };
    if (isExclusive) (this.#claimed ??= new Set()).add(item);
    departures.items.delete(item);
    if (shared) this.moved.push(shared.address);
    const link = shared && packer.linkTo(shared, !departure || (old as Link).isHome);
    return { ...departures.draftMove(departure, holder.address, isExclusive), value: link ?? old };
  }

  /** For a value that was written before it turned out to be the second half of a move. */
  #turnIntoMove({ from, to, isExclusive }: Move, placement: Placement | undefined): void {
    const { view, pairs, output, departed } = this.#parts;
    const { document } = view;
    const departure = from && departed.get(from);
    const holder = placement && document.packs.known(placement.holder);
    this.#pending.delete(to);
    if (!holder?.node || !isSamePlacement(document.shownAt(placement!.holder, placement!.seat), placement)) return;
    if (!departure && !(holder.isList && pairs.ofValue(to.value))) return;
    const key = holder.isList ? pairs.itemsOf(holder).indexOf(placement!) : placement!.seat;
    if (typeof key === 'string' && slotOf(holder.node.target, key) !== to.value) return;
    output.remove(placement!);
    output.flush();
    const shared = pairs.ofValue(to.value);
    this.#replace(
      holder,
      key,
      placement,
      this.#draftMove(holder, to.value, departure ?? this.#parts.departures.ofNode(shared!), isExclusive),
    );
  }

  /** Writes a draft where a placement was. */
  #replace(holder: SharedNode, key: string | number, old: Placement | undefined, draft: Draft): void {
    const { pairs, output } = this.#parts;
    if (typeof key === 'string')
      return void output.setKeys(holder.address, [[key, { ...draft, rank: pairs.ranksOf(holder).get(key) }]]);
    const mirror = pairs.itemsOf(holder);
    mirror.splice(key, 1, output.insert(holder.address, [draft], old, mirror.items[key + 1]));
  }
}
