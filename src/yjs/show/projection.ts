import { countBefore, diffLongLists } from '../../data/list-diff.js';
import { ABSENT, padItems, sliceItems, slotOf } from '../../data/slots.js';
import { entryAt, isIndex, put, type Data, type Key } from '../../data/values.js';
import { sameStored } from '../../encoding/codec.js';
import { comebacks } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { replaceContent, setKey, splice } from '../../nodes/operations.js';
import { wake } from '../arrivals.js';
import type { SharedNode } from '../format/pack.js';
import { haveOnePosition, isSamePlacement, itemOf, Link, type Placement } from '../format/placement.js';
import type { LayoutOptions, Report } from '../layout.js';
import { Builder } from './builder.js';
import { KeyRanks, ListMirror } from './mirrors.js';
import type { Pairs } from './pairs.js';
import { NOTHING, type View } from './view.js';

/** With more changes than this, reading a list as a whole is quicker than finding each. */
const MANY_CHANGES = 200;
/** Each splice shifts the rest of the list, so very many are made as one. */
const MAX_SPLICES = 1000;

export interface ProjectionSources extends LayoutOptions {
  view: View;
  pairs: Pairs;
  /** The items that were removed here lately. */
  removedItems: Set<string>;
}

/** Makes the nodes of the storage hold what the view says, inside one transaction. */
export class Projection {
  /** Nodes that were purged, by address. Links to them stay, and their holders are gathered to be sent again. */
  readonly purged = new Map<string, Node>();
  readonly holdersOfPurged = new Set<SharedNode>();
  readonly #sources: ProjectionSources;
  readonly #report: Report;
  #builder: Builder | undefined;
  #defaulted = 0;

  constructor(sources: ProjectionSources, report: Report) {
    this.#sources = sources;
    this.#report = report;
  }

  /** Most updates make no node. */
  get builder(): Builder {
    if (this.#builder) return this.#builder;
    const { table, doc, defaults, isBoundElsewhere, view, pairs } = this.#sources;
    const fillEdited = (shared: SharedNode, data: Data): void => this.#fill(shared, data);
    const sources = { table, doc, defaults, isBoundElsewhere, document: view.document, pairs, fillEdited };
    return (this.#builder = new Builder(sources, this.#report));
  }

  get misnamed(): Iterable<SharedNode> {
    return this.#builder?.misnamed ?? [];
  }

  showSeats(shared: SharedNode, seats: ReadonlySet<Key>): void {
    if (!shared.isList) this.#showKeys(shared, seats);
    else if (seats.size > MANY_CHANGES) this.showWhole(shared);
    else this.#showItems(shared, seats);
  }

  showWhole(shared: SharedNode): void {
    const node = wake(shared.node!);
    const data = (shared.isList ? [] : {}) as Data;
    this.#fill(shared, data);
    this.#builder?.finish();
    const hunks = Array.isArray(data) ? diffLongLists(node.items, data) : undefined;
    if (!hunks || hunks.length > MAX_SPLICES) replaceContent(node, data, sameStored);
    else
      for (const { to, removed, inserted } of hunks)
        splice(node, to, removed, sliceItems(data as unknown as unknown[], to, to + inserted));
    this.#showDefaults(shared);
  }

  /** Completes the nodes that were built. */
  finish(): void {
    const builder = this.#builder;
    if (!builder) return;
    builder.finish();
    while (this.#sources.view.defaults && this.#defaulted < builder.built.length)
      this.#showDefaults(builder.built[this.#defaulted++]!);
  }

  #showDefaults(shared: SharedNode): void {
    const node = shared.node!;
    const lacking =
      this.#sources.view.defaults && node.schema?.$defaulted.filter(([key]) => !Object.hasOwn(node.data, key));
    if (lacking?.length)
      this.#showKeys(
        shared,
        lacking.map(([key]) => key),
      );
  }

  /** A value as nodes store it. */
  #storedValue(holder: SharedNode, placement: Placement | undefined): unknown {
    const { view } = this.#sources;
    const value = view.valueOf(holder, placement, this.#report);
    if (!(value instanceof Link)) return value;
    const { packs } = view.document;
    const known = packs.known(value.address);
    // A pack that has left the document may come back, and its nodes must then be whole.
    const target = known?.pack === holder.pack && !packs.isDropped(known) ? known : packs.at(value.address);
    if (target) return this.builder.nodeFor(target)?.proxy ?? NOTHING;
    const purged = this.purged.get(value.address);
    if (purged) this.holdersOfPurged.add(holder);
    return purged ? wake(purged).proxy : NOTHING;
  }

  #fill(shared: SharedNode, data: Data): void {
    const { view, pairs } = this.#sources;
    const placements = view.document.shownIn(shared);
    if (Array.isArray(data)) {
      const items = placements.filter((placement) => view.fits(shared, placement, this.#report));
      const shown = items.sort(view.document.order.compare).filter((placement) => {
        const value = this.#storedValue(shared, placement);
        if (value === ABSENT) padItems(data, data.length + 1);
        else if (value !== NOTHING) data.push(value);
        this.#noteComeback(placement, value);
        return value !== NOTHING;
      });
      return pairs.resetMirror(shared, new ListMirror(shown));
    }
    const ranks = new KeyRanks(shared);
    const values = new Map<string, unknown>();
    const isShown = new Set(placements.map(({ seat }) => seat));
    const others = [...view.keysWithoutPlacement(shared)].filter((key) => !isShown.has(key));
    for (const placement of [...placements, ...others.flatMap((key) => view.at(shared, key) ?? [])]) {
      const value = this.#storedValue(shared, placement);
      if (value === NOTHING) continue;
      values.set(placement.at as string, value);
      ranks.set(placement.at as string, rankOf(shared, placement));
    }
    for (const key of [...values.keys()].sort(ranks.compare)) put(data, key, values.get(key));
    pairs.resetMirror(shared, ranks);
  }

  #showKeys(shared: SharedNode, keys: Iterable<Key>): void {
    const { view, pairs } = this.#sources;
    const { address } = shared;
    const node = shared.node!;
    const ranks = pairs.ranksOf(shared);
    let isInOrder = true;
    for (const key of keys as Iterable<string>) {
      let placement = view.at(shared, key, address);
      if (!placement && view.defaults) placement = wake(node) && view.defaults.imply(shared, key);
      const value = this.#storedValue(shared, placement);
      // A position in something that is no list is only reported.
      if (typeof key !== 'string' || (placement && typeof placement.at !== 'string')) continue;
      const old = slotOf(node.target, key);
      if (value !== NOTHING) {
        const rank = rankOf(shared, placement!);
        isInOrder &&= isIndex(key) || (old === ABSENT ? rank > ranks.top : rank === ranks.get(key));
        ranks.set(key, rank);
      }
      this.#builder?.finish();
      if (!sameStored(old, value === NOTHING ? ABSENT : value))
        setKey(wake(node), key, value === NOTHING ? ABSENT : value);
    }
    if (isInOrder) return;
    const sorted: Data = {};
    for (const key of Object.keys(node.target).sort(ranks.compare)) put(sorted, key, node.target[key]);
    replaceContent(wake(node), sorted);
  }

  #showItems(list: SharedNode, seats: ReadonlySet<Key>): void {
    const { view, pairs } = this.#sources;
    const { order } = view.document;
    const mirror = pairs.itemsOf(list);
    const node = list.node!;
    const arriving: [Placement, unknown][] = [];
    const write = (index: number, count: number, placement?: Placement, value?: unknown): void => {
      mirror.splice(index, count, placement ? [placement] : []);
      if (placement && count && sameStored(slotOf(node.target, index), value)) return;
      splice(wake(node), index, count, !placement ? [] : value === ABSENT ? new Array(1) : [value]);
    };
    // All that goes does so first, since only what the document has can be compared.
    for (const seat of seats) {
      const [old, placement] = [mirror.at(seat), view.at(list, seat)];
      const value = this.#storedValue(list, placement);
      this.#builder?.finish();
      if (old && value !== NOTHING && (isSamePlacement(old, placement) || haveOnePosition(old, placement!)))
        write(mirror.indexOf(old), 1, placement, value);
      else {
        if (old) write(mirror.indexOf(old), 1);
        if (value !== NOTHING) arriving.push([placement!, value]);
      }
    }
    for (const [placement, value] of arriving) {
      write(
        countBefore(mirror.items, (item) => order.compare(item, placement) < 0),
        0,
        placement,
        value,
      );
      this.#noteComeback(placement, value);
    }
  }

  /** An undo must not add the item a second time. */
  #noteComeback(placement: Placement, value: unknown): void {
    const { removedItems, table } = this.#sources;
    if (!placement.claim || !removedItems.delete(itemOf(placement))) return;
    entryAt(comebacks, table.log, () => []).push(value);
  }
}

function rankOf(holder: SharedNode, { rank, seat }: Placement): number {
  return rank ?? holder.offsetOf(seat) ?? 0;
}
