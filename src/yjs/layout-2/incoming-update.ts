import { ABSENT, slotOf } from '../../data/slots.js';
import { entryAt, isIndex, put, type Data } from '../../data/values.js';
import { sameStored } from '../../encoding/codec.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { createBudget } from '../../encoding/limits.js';
import { forEachLink } from '../../nodes/links.js';
import { comebacks } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { replaceContent, setKey, splice } from '../../nodes/operations.js';
import { attempt, wake } from '../arrivals.js';
import type { Report } from '../layout.js';
import {
  CLAIM,
  decodeLeaf,
  HOME,
  ID,
  INLINE,
  isSlotName,
  keyOfSlot,
  linkedAddress,
  MARKS,
  MOVED,
  PACK,
  PURGED,
  ROOT,
  SEAL,
  splitAddress,
  splitAt,
  splitEntry,
  splitMoved,
  STARTER,
  TEXT,
  TOMBSTONE,
  WORD,
} from './entries.js';
import type { Homes } from './homes.js';
import { PackLoader, readId } from './pack-loader.js';
import { parsePosition } from './positions.js';
import { readNotice } from './purge.js';
import type { Replica } from './replica.js';
import { compareItems, OutsideLink, type Item, type SharedNode } from './shared-node.js';
import { SharedText, typedSinceErased } from './shared-text.js';

/** Stands for a slot that the storage does not show: an empty or malformed one, or a link that has to wait. */
const NOTHING: unique symbol = Symbol('nothing');

/** Brings the unread entries into the table, inside one transaction. Reading an entry twice does no harm. */
export class IncomingUpdate {
  readonly loader: PackLoader;
  /** The nodes whose slots were read. */
  readonly edited = new Set<SharedNode>();
  /** The addresses of nodes that may have another home now. */
  readonly rehomed = new Set<string>();
  readonly #replica: Replica;
  readonly #homes: Homes;
  readonly #report: Report;

  constructor(replica: Replica, homes: Homes, report: Report, isBoundElsewhere: (node: Node) => boolean) {
    this.#replica = replica;
    this.#homes = homes;
    this.#report = report;
    this.loader = new PackLoader(replica, createBudget(), report, isBoundElsewhere);
  }

  /** Takes in the entries that decide how others are read. It changes no node. */
  prepare(): void {
    const replica = this.#replica;
    for (const name of replica.unread) {
      replica.index(name, replica.entries.get(name));
      if (name[0] === PURGED) attempt(this.#report, () => this.#readPurge(name));
      else if (name[0] === HOME) {
        attempt(this.#report, () => this.#homes.readMove(name));
        this.rehomed.add(name.slice(1));
        for (const claim of this.#homes.claims.get(name.slice(1)) ?? []) replica.unread.add(claim);
      } else if (name[0] === SEAL) {
        this.#homes.readSeal(name);
        this.#homes.isUnsettled = true;
      }
    }
  }

  readAll(): void {
    const { unread, unsorted } = this.#replica;
    for (const name of unread) {
      unread.delete(name);
      attempt(this.#report, () => this.#read(name));
    }
    // A long-lived Set that keeps filling and emptying is rebuilt each time, in the slow part of the heap.
    this.#replica.unread = new Set();
    for (const shared of unsorted) (shared.node.isArray ? sortItems : sortKeys)(shared);
    if (unsorted.size) unsorted.clear();
  }

  /** The node at an address, loaded if need be. If it has not arrived, `waiter` is read again when it does. */
  resolve(address: string, waiter: string): SharedNode | undefined {
    const [name, row] = splitAddress(address);
    const pack = this.#replica.packs.get(name) ?? attempt(this.#report, () => this.loader.loadStored(name, waiter));
    return pack?.members[row];
  }

  /** Brings back a node that was disposed here, to edit or link it. */
  wake({ node }: SharedNode): Node {
    return node.isDisposed ? wake(node) : node;
  }

  /** Takes an invalid value out of sight. Returns the name to read in order to try it again. */
  leaveOut(holder: SharedNode, key: string | number): string {
    const { node } = holder;
    const item = node.isArray ? holder.items[+key]! : undefined;
    const slot = holder.slotAt(key);
    const name = item?.token === undefined ? `${holder.address} ${slot}` : MOVED + item.token;
    const value = slotOf(node.target, key);
    const linked = this.#replica.sharedOf(value);
    if (!this.#replica.entries.has(name) && !holder.withheld?.has(slot)) {
      (holder.withheld ??= new Map()).set(slot, linked ? new OutsideLink(linked.address) : value);
    }
    if (item) this.#show(holder, item, NOTHING);
    else setKey(node, String(key), ABSENT);
    return name;
  }

  #read(name: string): void {
    const replica = this.#replica;
    const kind = name[0];
    if (isSlotName(name)) this.#readSlot(name);
    else if (kind === TOMBSTONE) this.#readSlot(name.slice(1));
    else if (kind === TEXT) this.#readSlot(splitAt(name.slice(1), '\n')[0]);
    else if (kind === MOVED) this.#readMoved(name);
    else if (kind === ID) this.#readId(name.slice(1));
    else if (kind === PACK || kind === WORD) {
      for (const waiter of replica.waiting.get(name) ?? []) replica.unread.add(waiter);
      if (replica.waiting.delete(name)) this.#homes.isUnsettled = true;
      const pack = kind === PACK && replica.packs.get(name.slice(1));
      if (pack) this.loader.refresh(pack);
    } else if (![HOME, SEAL, PURGED, ROOT, STARTER, MARKS].includes(kind!)) malformedNode(name, 'it is no known entry');
  }

  #readPurge(name: string): void {
    const replica = this.#replica;
    const lost = new Set<Node>();
    for (const [address, ranges] of readNotice(replica, name)) {
      replica.purged.set(address, [...(replica.purged.get(address) ?? []), ...ranges]);
      const members = replica.packs.get(address)?.members ?? [];
      for (const member of members) {
        if (!member || !replica.isPurged(address, member.row)) continue;
        lost.add(member.node);
        replica.unpair(member);
        members[member.row] = undefined;
      }
      if (!members.some(Boolean)) replica.packs.delete(address);
    }
    if (!lost.size) return;
    this.#homes.isUnsettled = true;
    for (const [token, { list }] of replica.moved) if (lost.has(list.node)) replica.moved.delete(token);
    for (const shared of replica.byNode.values())
      forEachLink(shared.node.data, (child) => lost.has(child) && replica.toMend.add(shared));
  }

  #readId(address: string): void {
    const shared = this.#replica.at(address);
    const id = shared && readId(this.#replica, address);
    if (id === undefined) return;
    shared!.id = id;
    this.loader.misnamed.add(shared!);
  }

  #readSlot(name: string): void {
    const [address, slot] = splitAt(name, ' ');
    const shared = this.#replica.at(address);
    if (!shared) return;
    this.edited.add(shared);
    if (shared.node.isArray) this.#readItem(shared, slot, name);
    else this.#readKey(shared, slot, name);
  }

  #readKey(shared: SharedNode, slot: string, name: string): void {
    const key = keyOfSlot(slot, shared.address);
    const shown = Object.hasOwn(shared.node.target, key) ? shared.node.target[key] : NOTHING;
    const baseRank = shared.baseRank(key);
    const oldRank = shared.rankOf(key);
    const entry = this.#replica.entries.get(name);
    let rank = baseRank ?? oldRank ?? 0;
    const read = (): [unknown] => {
      const found = this.#valueAt(shared, slot, name, baseRank !== undefined, shown);
      if (typeof entry === 'string' && entry[0] !== ' ') rank = Number(splitAt(entry, ' ')[0]);
      return found === ABSENT || !Number.isFinite(rank)
        ? malformedNode(name, 'it holds a hole or a bad rank')
        : [found];
    };
    let [value] = attempt(this.#report, read) ?? [NOTHING];
    if (value === NOTHING && entry === undefined) {
      // A default that was filled in here is in no entry.
      if (oldRank === undefined && shown !== NOTHING) return;
      const typed = this.#replica.textNames.has(name) && typedSinceErased(this.#replica, name);
      if (typed) [value, rank] = [typed, -1];
    }
    if (value !== NOTHING) {
      const isLast = shown === NOTHING && rank > shared.topRank;
      if ((shown === NOTHING || rank !== oldRank) && !isLast && !isIndex(key)) this.#replica.unsorted.add(shared);
      if (rank !== oldRank) shared.setRank(key, rank);
      const pack = this.#replica.sharedOf(value)?.pack;
      if (entry !== undefined && pack?.birthplace === name) pack.impliedAt = undefined;
    }
    if (!sameStored(shown, value)) setKey(this.wake(shared), key, value === NOTHING ? ABSENT : value);
  }

  #readItem(list: SharedNode, slot: string, name: string): void {
    const item = { position: parsePosition(slot, list.address), token: undefined };
    const index = indexOfShown(list, item);
    const shown = index < 0 ? NOTHING : slotOf(list.node.target, index);
    const read = (): [unknown] => [this.#valueAt(list, slot, name, list.isBasePosition(item.position), shown)];
    this.#show(list, item, (attempt(this.#report, read) ?? [NOTHING])[0]);
  }

  #readMoved(name: string): void {
    const replica = this.#replica;
    const token = name.slice(1);
    const old = replica.moved.get(token);
    const entry = replica.entries.get(name);
    const [address, slot, text] = splitMoved(entry);
    const list = replica.at(address);
    const found =
      list &&
      attempt(this.#report, () => {
        if (!list.node.isArray) malformedNode(name, 'it is an item of something that is no list');
        return { item: { position: parsePosition(slot, name), token }, value: this.#decode(text, name) };
      });
    const stays = found && old?.list === list && !compareItems(old.item, found.item);
    if (old && !stays) this.#show(old.list, old.item, NOTHING);
    if (found) this.#show(list, found.item, found.value);
    if (found) this.edited.add(list);
    this.rehomed.add(linkedAddress(text) ?? token);
  }

  /** Makes a list have this value at this item, or not have the item. */
  #show(list: SharedNode, item: Item, value: unknown): void {
    const replica = this.#replica;
    const index = list.indexOf(item);
    const other = list.items[index];
    const isShown = !!other && !compareItems(other, item);
    const old = isShown ? slotOf(list.node.target, index) : NOTHING;
    if (sameStored(old, value)) return;
    const node = this.wake(list);
    if (replica.sharedOf(old)) replica.vacate(list, item, old, -1);
    if (value === NOTHING) list.items.splice(index, 1);
    else if (!isShown) list.items.splice(index, 0, item);
    if (item.token !== undefined && value === NOTHING) replica.moved.delete(item.token);
    else if (item.token !== undefined) replica.moved.set(item.token, { list, item: list.items[index]! });
    splice(node, index, Number(isShown), value === NOTHING ? [] : value === ABSENT ? new Array(1) : [value]);
    if (!isShown && replica.removedTokens.delete(item.token)) comebacks.add(node.table.log.at(-1)!);
  }

  /** An entry counts before a tombstone, so a write wins over a deletion. Both count before the pack. */
  #valueAt(shared: SharedNode, slot: string, name: string, isInPack: boolean, shown: unknown): unknown {
    const replica = this.#replica;
    const entry = replica.entries.get(name);
    let value: unknown;
    if (typeof entry === 'number' || typeof entry === 'boolean') return entry;
    if (entry !== undefined) value = this.#decode(splitEntry(entry, name)[1], name);
    else if (!isInPack || replica.entries.has(TOMBSTONE + name)) return NOTHING;
    else value = shared.withheld?.has(slot) ? shared.withheld.get(slot) : shown;
    if (value instanceof OutsideLink) return this.#link(this.resolve(value.address, name));
    if (typeof value !== 'string' || !replica.textNames.has(name)) return value;
    if (entry === undefined) (shared.withheld ??= new Map()).set(slot, value);
    return new SharedText(replica, name, value).toString();
  }

  #decode(text: string, name: string): unknown {
    const replica = this.#replica;
    const address = linkedAddress(text);
    if (address === undefined) return decodeLeaf(text, name, this.loader.budget);
    if (text[0] === CLAIM) {
      entryAt(this.#homes.claims, address, () => new Set()).add(name);
      if (this.#homes.movedTo(address) !== name) return NOTHING;
    } else if (text[0] === INLINE && !replica.packs.has(address))
      this.loader.load(address, splitAt(text, ' ')[1], name, name);
    return this.#link(this.resolve(address, name));
  }

  #link(shared: SharedNode | undefined): unknown {
    return shared ? this.wake(shared).proxy : NOTHING;
  }
}

function indexOfShown(list: SharedNode, item: Item): number {
  const index = list.indexOf(item);
  return list.items[index] && !compareItems(list.items[index], item) ? index : -1;
}

function sortKeys(shared: SharedNode): void {
  const { node } = shared;
  const rankOf = (key: string): number => shared.rankOf(key) ?? Number.MAX_VALUE;
  const sorted: Data = {};
  for (const key of Object.keys(node.data).sort((a, b) => rankOf(a) - rankOf(b) || (a < b ? -1 : 1)))
    put(sorted, key, node.data[key]);
  replaceContent(node, sorted);
}

function sortItems({ node, items }: SharedNode): void {
  if (node.isDisposed) return;
  const values = new Map(items.map((item, index) => [item, node.items[index]]));
  replaceContent(
    node,
    items.sort(compareItems).map((item) => values.get(item)),
  );
}
