import { slotOf, ABSENT } from '../../data/slots.js';
import type { Key } from '../../data/values.js';
import { sameStored } from '../../encoding/codec.js';
import { Reachability } from '../../graph/reachability.js';
import type { Node } from '../../nodes/node.js';
import { findInvalidSlots } from '../arrivals.js';
import type { SharedNode } from '../format/pack.js';
import { isSamePlacement, Link } from '../format/placement.js';
import type { Report } from '../layout.js';
import { settleIds } from './ids.js';
import { Projection, type ProjectionSources } from './projection.js';
import { NOTHING } from './view.js';

const NOBODY: ReadonlySet<SharedNode> = /* @__PURE__ */ new Set();

/** Keeps the storage equal to the view: it takes what has changed in the document, and has that shown. */
export class Reader {
  root: SharedNode | undefined;
  /** Holders in sight that link to a node which a peer has purged. The writer sends that node again. */
  readonly toMend = new Set<SharedNode>();
  readonly #sources: ProjectionSources;
  /** The nodes that wait for their id, and those that were found invalid. */
  #displaced = new Set<SharedNode>();
  #invalid = new Set<Node>();
  #mustValidate = false;

  constructor(sources: ProjectionSources) {
    this.#sources = sources;
  }

  /** Whether the storage may differ from the view. */
  get isBehind(): boolean {
    const { placements, rewritten } = this.#sources.view.document;
    return placements.changedSeats.size > 0 || rewritten.size > 0 || this.#mustValidate;
  }

  /** Needs a transaction. */
  show(root: SharedNode | undefined, report: Report): void {
    const { view, pairs, table } = this.#sources;
    const { document } = view;
    const projection = new Projection(this.#sources, report);
    // A root that has nothing to do with the old one may take up the same nodes, as when both came from one file.
    if (root && this.root && root !== this.root && !root.pack.members.some(({ node }) => node)) pairs.clear();
    for (const { members } of document.packs.rewritten) {
      for (const shared of members) {
        if (!shared.node || !document.packs.isDropped(shared)) continue;
        projection.purged.set(shared.address, shared.node);
        pairs.pair(shared, undefined);
      }
    }
    // What is refused is judged afresh on the whole content, as a latecomer would judge it.
    for (const [holder, seats] of view.refused) for (const seat of seats) document.placements.touch(holder, seat);
    if (view.refused.size) view.refused = new Map();
    const renamed = this.#paired(document.renamed).concat(this.#paired(document.rewritten));
    const rewritten = this.#paired(document.rewritten).filter((shared) => !pairs.stale.has(shared));
    this.#takePacks();
    this.#showChanges(projection, rewritten.length ? new Set(rewritten) : NOBODY);
    if (root !== this.root || !root?.node) this.root = root && projection.builder.nodeFor(root) && root;
    projection.finish();
    this.#showStale(projection);
    if (table.guard) this.#refuseInvalid(projection, report);
    this.#mustValidate = false;
    this.#settleIds([...renamed, ...projection.misnamed]);
    document.order.tidy();
  }

  /** After a local commit: forgets the changes that the storage shows already, which is nearly always all of them. */
  skipShown(): void {
    const { view, pairs } = this.#sources;
    const { placements, packs, renamed, order } = view.document;
    this.#takePacks();
    for (const [address, seats] of placements.changedSeats) {
      const shared = packs.known(address);
      if (shared?.node && !pairs.stale.has(shared))
        for (const seat of seats) if (this.#isShown(shared, address, seat)) seats.delete(seat);
      if (!shared?.node || pairs.stale.has(shared) || !seats.size) placements.changedSeats.delete(address);
    }
    if (renamed.size) renamed.clear();
    this.#mustValidate = view.refused.size > 0;
    order.tidy();
  }

  #isShown(shared: SharedNode, address: string, seat: Key): boolean {
    const { view, pairs } = this.#sources;
    const node = shared.node!;
    const placement = view.at(shared, seat, address);
    const mirror = shared.isList ? pairs.itemsOf(shared) : undefined;
    if (mirror && !isSamePlacement(mirror.at(seat), placement)) return false;
    if (!placement)
      return (
        !!mirror ||
        !(Object.hasOwn(node.target, seat) || (view.defaults && node.schema?.properties?.[seat]?.default !== undefined))
      );
    const value = view.valueOf(shared, placement, () => {});
    // An item is what its placement was made from, unless its text has edits.
    if (mirror && value === placement.value) return true;
    const shown = slotOf(node.target, mirror ? mirror.indexOf(placement) : seat);
    if (value instanceof Link) return view.document.packs.at(value.address)?.node?.proxy === shown;
    return sameStored(value === NOTHING ? ABSENT : value, shown);
  }

  #paired(addresses: Iterable<string>): SharedNode[] {
    const paired: SharedNode[] = [];
    for (const address of addresses) {
      const shared = this.#sources.view.document.packs.known(address);
      if (shared?.node) paired.push(shared);
    }
    return paired;
  }

  #takePacks(): void {
    const { view, pairs } = this.#sources;
    const { packs, placements } = view.document;
    if (!packs.changed.size) return;
    for (const pack of packs.changed) pairs.release(pack);
    for (const pack of view.defaults ? packs.changed : []) {
      const implied = view.defaults!.placementOf(pack);
      if (implied) placements.touch(implied.holder, implied.seat);
    }
    packs.changed.clear();
    packs.rewritten.clear();
  }

  #showChanges(projection: Projection, whole: ReadonlySet<SharedNode>): void {
    const { view, pairs } = this.#sources;
    const { placements, packs, renamed, rewritten } = view.document;
    const changes: [SharedNode, Set<Key>][] = [];
    for (const [address, seats] of placements.changedSeats) {
      const shared = packs.known(address);
      if (!shared?.node || whole.has(shared)) continue;
      // An undo of ungrouping counts on the group still having its children.
      for (const seat of pairs.stale.get(shared) ?? []) if (!view.at(shared, seat)) seats.delete(seat);
      changes.push([shared, seats]);
    }
    placements.changedSeats = new Map();
    if (renamed.size) renamed.clear();
    if (rewritten.size) rewritten.clear();
    for (const shared of whole) projection.showWhole(shared);
    for (const [shared, seats] of changes) projection.showSeats(shared, seats);
  }

  #showStale(projection: Projection): void {
    const { pairs, table } = this.#sources;
    const { holdersOfPurged } = projection;
    if (!holdersOfPurged.size) pairs.checkRevived(table.log);
    for (let isDone = !pairs.stale.size && !holdersOfPurged.size; !isDone && this.root;) {
      const reachable = new Reachability(this.root.node!);
      const back = [...pairs.stale.keys()].filter((shared) => reachable.has(shared.node!));
      for (const shared of back) projection.showWhole(shared);
      projection.finish();
      isDone = !back.length;
      for (const shared of isDone ? holdersOfPurged : []) {
        if (reachable.has(shared.node!)) this.toMend.add(shared);
        else pairs.markStale(shared);
      }
    }
  }

  #refuseInvalid(projection: Projection, report: Report): void {
    const { table, pairs, view } = this.#sources;
    const slots = findInvalidSlots(table, this.#invalid, (node) => !!pairs.of(node), report);
    this.#invalid = new Set(slots.map(({ cause }) => cause));
    for (const { holder, key } of slots) {
      const shared = pairs.of(holder)!;
      const seat = shared.isList ? pairs.itemsOf(shared).items[+key]!.seat : String(key);
      view.refuse(shared.address, seat);
      projection.showSeats(shared, new Set([seat]));
    }
  }

  #settleIds(claimants: SharedNode[]): void {
    const { table, pairs, view } = this.#sources;
    for (const operation of table.log) {
      // A node that was disposed here may have lost its id meanwhile.
      if (operation.type === 'create' && operation.isRevival)
        for (const node of operation.nodes) if (pairs.of(node)) claimants.push(pairs.of(node)!);
    }
    if (!claimants.length && !this.#displaced.size) return;
    const idOf = (shared: SharedNode): string => view.document.ids.get(shared.address) ?? shared.id;
    this.#displaced = settleIds(this.#sources, pairs, this.root?.node, [...claimants, ...this.#displaced], idOf);
  }
}
