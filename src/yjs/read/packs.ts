import type * as Y from 'yjs';
import { MultiMap } from '../../data/multi-map.js';
import { entryAt, isRecord } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { Budget } from '../../encoding/limits.js';
import { readPack } from '../../encoding/pack-reader.js';
import { attempt } from '../arrivals.js';
import { PACK, parseJson, splitAddress, TAG_LENGTH } from '../format/names.js';
import { Pack, splitStored, type SharedNode } from '../format/pack.js';
import type { Link, Placement } from '../format/placement.js';
import { expandPack } from '../format/words.js';
import type { Report } from '../layout.js';

/** What reading one update needs. */
export interface Reading {
  budget: Budget;
  report: Report;
}

/** The packs of the document, and those that have left it while their nodes are still in the storage. */
export class Packs {
  /** The packs that have come into the document or left it, or that read otherwise now. Whoever handles them clears it. */
  readonly changed = new Set<Pack>();
  /** Those of them whose rows may have changed. */
  readonly rewritten = new Set<Pack>();
  readonly #entries: Y.Map<unknown>;
  readonly #packs = new Map<string, Pack>();
  readonly #outward = new MultiMap<string, Placement>();
  /** By the name of the notice: for each pack, the rows that were purged, as pairs of first and last. */
  readonly #notices = new Map<string, Record<string, number[]>>();
  #purged = new Map<string, number[]>();
  #isWaitingForWords = false;
  /** One edit asks for the same row many times. */
  #lastAddress = '';
  #lastKnown: SharedNode | undefined;

  constructor(entries: Y.Map<unknown>) {
    this.#entries = entries;
  }

  get all(): Iterable<Pack> {
    return this.#packs.values();
  }

  named(address: string): Pack | undefined {
    return this.#packs.get(address);
  }

  /** The row at an address, even if the document does not have it now. */
  known(address: string): SharedNode | undefined {
    if (address === this.#lastAddress && this.#lastKnown) return this.#lastKnown;
    const [pack, row] = splitAddress(address);
    this.#lastAddress = address;
    return (this.#lastKnown = this.#packs.get(pack)?.members[row]);
  }

  /** The row at an address, if the document has it. */
  at(address: string): SharedNode | undefined {
    const shared = this.known(address);
    return shared && this.has(shared.pack) && !this.isDropped(shared) ? shared : undefined;
  }

  has({ isReadable, isStored, carriers }: Pack): boolean {
    return isReadable && (isStored || carriers > 0);
  }

  isDropped({ pack, row, shape }: SharedNode): boolean {
    return !shape || (this.#purged.size > 0 && this.isPurged(pack.address, row));
  }

  isPurged(pack: string, row: number): boolean {
    const ranges = this.#purged.get(pack) ?? [];
    for (let at = 0; at < ranges.length; at += 2) if (row >= ranges[at]! && row <= ranges[at + 1]!) return true;
    return false;
  }

  outwardLinksTo(address: string): readonly Placement[] {
    return this.#outward.get(address);
  }

  /** The links to a node that packs have, whether or not they were cut since. */
  linksTo(shared: SharedNode): Placement[] {
    return [
      ...(shared.pack.members.length > 1 ? shared.pack.linksTo(shared) : []),
      ...this.#outward.get(shared.address),
    ];
  }

  add(pack: Pack): Pack {
    this.#packs.set(pack.address, pack);
    this.#lastKnown = undefined;
    this.#fileOutward(pack, true);
    return pack;
  }

  forget(pack: Pack): void {
    this.#packs.delete(pack.address);
    this.#lastKnown = undefined;
    this.#fileOutward(pack, false);
  }

  /** Counts a link that carries its pack in or out. */
  countCarrier({ address, pack: text }: Link, change: 1 | -1, reading: Reading): void {
    const pack = this.#packs.get(address) ?? this.#load(this.add(new Pack(address, text!)), reading);
    pack.carriers += change;
    if (!pack.isStored && pack.carriers === Math.max(change, 0)) this.changed.add(pack);
  }

  /** Takes in a pack's own entry. */
  readStored(address: string, reading: Reading): void {
    const entry = this.#entries.get(PACK + address);
    const text = entry === undefined ? undefined : attempt(reading.report, () => splitStored(entry, address)[1]);
    const known = this.#packs.get(address);
    if (!known && text === undefined) return;
    const pack = known ?? this.add(new Pack(address, ''));
    const [wasThere, oldText] = [this.has(pack), pack.text];
    pack.isStored = text !== undefined;
    pack.text = text ?? oldText;
    if (pack.text !== oldText) this.#load(pack, reading);
    if (wasThere !== this.has(pack)) this.changed.add(pack);
  }

  readWord(name: string, reading: Reading): void {
    if (this.#entries.has(name) && !this.#isWaitingForWords) return;
    this.#isWaitingForWords = false;
    for (const pack of this.#packs.values())
      if (!pack.isReadable || pack.address.startsWith(name.slice(1, 1 + TAG_LENGTH))) this.#load(pack, reading);
  }

  readNotice(name: string, { report }: Reading): void {
    const old = this.#notices.get(name);
    this.#notices.delete(name);
    attempt(report, () => {
      const json = this.#entries.has(name) ? parseJson(this.#entries.get(name), name) : {};
      const isRanges = (ranges: unknown): boolean => Array.isArray(ranges) && ranges.every(Number.isInteger);
      if (!isRecord(json) || !Object.values(json).every(isRanges)) malformedNode(name, 'it holds a bad notice');
      this.#notices.set(name, json as Record<string, number[]>);
    });
    for (const address of Object.keys({ ...old, ...this.#notices.get(name) })) {
      const pack = this.#packs.get(address);
      if (pack) this.changed.add(pack);
      if (pack) this.rewritten.add(pack);
    }
    const isAddition = !old;
    if (!isAddition) this.#purged = new Map();
    for (const notice of isAddition ? [this.#notices.get(name) ?? {}] : this.#notices.values()) {
      for (const [pack, ranges] of Object.entries(notice))
        for (const row of ranges) entryAt(this.#purged, pack, () => []).push(row);
    }
  }

  #load(pack: Pack, { budget, report }: Reading): Pack {
    pack.isReadable = false;
    this.changed.add(pack);
    if (pack.members.length) this.rewritten.add(pack);
    attempt(report, () => {
      const json = expandPack(this.#entries, pack.address, pack.text);
      if (json === undefined) return void (this.#isWaitingForWords = true);
      const { rows, links } = readPack(json, pack.address, budget);
      this.#fileOutward(pack, false);
      pack.fill(rows, links);
      this.#fileOutward(pack, true);
    });
    return pack;
  }

  #fileOutward({ outward }: Pack, isPresent: boolean): void {
    for (const link of outward) this.#outward.toggle((link.value as Link).address, link, isPresent);
  }
}
