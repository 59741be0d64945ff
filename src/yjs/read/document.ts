import * as Y from 'yjs';
import { MultiMap } from '../../data/multi-map.js';
import { entryAt, type Key } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { attempt } from '../arrivals.js';
import { parseFlatEntry, parseFlatMove } from '../format/flat-entries.js';
import * as Names from '../format/names.js';
import { splitStored, type SharedNode } from '../format/pack.js';
import { Link, placeNamed, seatAt, type Cut, type Placement, type RecordId } from '../format/placement.js';
import { parseRecord } from '../format/records.js';
import { SharedText } from '../format/shared-text.js';
import { forEachItemIn, type IdRange } from '../format/structs.js';
import { Homes } from '../moves/homes.js';
import { StandIns } from '../moves/stand-ins.js';
import { Verdicts } from '../moves/verdicts.js';
import type { Inbox } from './inbox.js';
import { Order } from './order.js';
import { Packs, type Reading } from './packs.js';
import { Placements } from './placements.js';

type Fact = Placement | Cut;

/**
 * What the entries of a Y.Doc say, kept current one change at a time. It knows no node and no schema, so every peer
 * arrives at the same. A writer's own entries get here the same way as a peer's.
 */
export class SharedDocument {
  readonly entries: Y.Map<unknown>;
  readonly packs: Packs;
  readonly placements: Placements;
  readonly order: Order;
  readonly verdicts = new Verdicts();
  readonly homes: Homes;
  readonly standIns: StandIns;
  /** By address, the ids that differ from the pack's. */
  readonly ids = new Map<string, string>();
  /** The nodes whose ids have changed, and those that are to be read as a whole. Whoever handles them clears them. */
  readonly renamed = new Set<string>();
  readonly rewritten = new Set<string>();
  /** When each node last gained or lost a link, in milliseconds. */
  readonly relinkedAt = new WeakMap<SharedNode, number>();
  readonly #lanes = new MultiMap<string, string>();
  readonly #textEntries = new MultiMap<string, string>();
  readonly #textKeys = new MultiMap<string, string>();
  /** By client and clock. */
  readonly #records = new Map<number, Map<number, Fact | undefined>>();
  readonly #flatFacts = new Map<string, Fact>();
  /** By address, the entry that layout 2 last moved a node to. */
  readonly #flatHomes = new Map<string, string | undefined>();
  #isNew = true;

  constructor(doc: Y.Doc) {
    const entries = (this.entries = doc.getMap(Names.ENTRIES));
    const packs = (this.packs = new Packs(entries));
    const placements = (this.placements = new Placements(packs));
    this.order = new Order(doc);
    this.homes = new Homes({ entries, packs, placements, verdicts: this.verdicts });
    this.standIns = new StandIns(placements, this.order);
  }

  /** The placement that a seat shows. */
  shownAt(holder: string, seat: Key): Placement | undefined {
    const placement = this.standIns.in(holder)?.get(seat) ?? this.placements.winnerAt(holder, seat);
    return placement?.claim && this.standIns.of(placement) ? undefined : placement;
  }

  /** All that a node shows, in no order. */
  shownIn(shared: SharedNode): Placement[] {
    const { address, size } = shared;
    const edited = new Set([...this.placements.seatsOf(address), ...(this.standIns.in(address)?.keys() ?? [])]);
    const cut = this.placements.cutSeatsOf(shared, address);
    const shown: Placement[] = [];
    for (let offset = 0; offset < size; offset++) {
      const seat = shared.seatAt(offset);
      if (!edited.has(seat) && !cut?.has(seat)) shown.push(shared.placementAt(offset, address));
    }
    for (const seat of edited) {
      const placement = this.shownAt(address, seat);
      if (placement) shown.push(placement);
    }
    return shown;
  }

  lanesOf(holder: string): readonly string[] {
    return this.#lanes.get(holder);
  }

  /** The names of the entries that edit a text, whatever its base. */
  textEntriesOf(textName: string): readonly string[] {
    return this.#textEntries.get(textName);
  }

  /** The keys of an object that have had a text. */
  textKeysOf(holder: string): readonly string[] {
    return this.#textKeys.get(holder);
  }

  get hasTexts(): boolean {
    return this.#textEntries.size > 0;
  }

  text(textName: string, base: string): SharedText {
    return new SharedText(this.entries, textName, this.textEntriesOf(textName), base);
  }

  read(inbox: Inbox, reading: Reading): void {
    const { names, inserted, deleted } = inbox;
    inbox.clear();
    for (const name of names) this.readEntry(name, reading);
    for (const range of inserted) this.#readInserted(range, reading);
    for (const range of deleted) this.dropRecords(range, reading);
  }

  /** Reading an entry twice does no harm. */
  readEntry(name: string, reading: Reading): void {
    attempt(reading.report, () => {
      const kind = name[0];
      if (kind === Names.TEXT) this.#readText(name);
      else if (kind === Names.LANE) this.#readLane(name);
      else if (kind === Names.PACK) this.#readPack(name, reading);
      else if (kind === Names.WORD) this.packs.readWord(name, reading);
      else if (kind === Names.PURGED) this.packs.readNotice(name, reading);
      else if (kind === Names.ID) this.#readId(name);
      else if (kind === Names.VERDICTS) this.#readVerdicts(name);
      else if (kind === Names.HOME) this.#readFlatMove(name.slice(1), reading);
      else if (kind === Names.MOVED || kind === Names.TOMBSTONE || Names.startsWithAddress(name))
        this.#readFlat(name, reading);
      else if (kind !== Names.ROOT && kind !== Names.STARTER && kind !== Names.MARKS)
        malformedNode(name, 'it is no known entry');
    });
  }

  readRecord(holder: string, id: RecordId, json: unknown, reading: Reading): Fact | undefined {
    const records = entryAt(this.#records, id.client, () => new Map());
    if (records.has(id.clock)) return undefined;
    const fact = attempt(reading.report, () => parseRecord(json, holder, id, reading.budget));
    records.set(id.clock, fact);
    this.#toggle(fact, true, reading);
    return fact;
  }

  dropRecords({ client, clock, end }: IdRange, reading: Reading): void {
    const records = this.#records.get(client);
    const drop = (at: number): void => {
      this.#toggle(records!.get(at), false, reading);
      records!.delete(at);
    };
    if (end - clock <= (records?.size ?? 0)) for (let at = clock; at < end; at++) drop(at);
    else for (const at of records?.keys() ?? []) if (at >= clock && at < end) drop(at);
  }

  /** Works out what follows from the entries that were read: which links lead somewhere, and which moves fall back. */
  settle(): void {
    this.notePacks();
    if (this.homes.resolve()) this.standIns.follow(this.homes);
    this.#isNew = false;
  }

  /** The first half of `settle`. */
  notePacks(): void {
    const { packs, placements } = this;
    if (this.#isNew) return;
    for (const pack of packs.changed) {
      for (const { address } of pack.members) {
        const links = [...placements.linksTo(address), ...packs.outwardLinksTo(address)];
        if (links.length || placements.fallible.size) placements.relinked.add(address);
        for (const link of links) this.#touch(link);
        if (packs.rewritten.has(pack)) this.rewritten.add(address);
      }
    }
    const now = placements.relinked.size && Date.now();
    for (const address of placements.relinked) {
      const shared = packs.known(address);
      if (shared) this.relinkedAt.set(shared, now);
    }
  }

  setRoot(address: string | undefined): void {
    const { homes, placements } = this;
    if (address === homes.root) return;
    if (homes.root !== undefined) placements.relinked.add(homes.root);
    homes.root = address;
    homes.suspect(placements.fallible);
  }

  #touch(placement: Placement): void {
    const { holder, seat } = this.standIns.of(placement) ?? placement;
    this.placements.touch(holder, seat);
  }

  #toggle(fact: Fact | undefined, isPresent: boolean, reading: Reading): void {
    if (!fact) return;
    if ('value' in fact && fact.value instanceof Link && fact.value.pack)
      this.packs.countCarrier(fact.value, isPresent ? 1 : -1, reading);
    if ('value' in fact) this.order.toggle(fact, isPresent);
    this.placements.toggle(fact, isPresent);
  }

  #readInserted(range: IdRange, reading: Reading): void {
    const { entries } = this;
    forEachItemIn(entries.doc!, range, ({ id, parent, content, length }) => {
      const lane = (parent as Y.Array<unknown>)._item;
      if (lane?.parent !== entries || lane.parentSub![0] !== Names.LANE || !(parent instanceof Y.Array)) return;
      const holder = Names.subjectOf(lane.parentSub!);
      const records: unknown[] = content instanceof Y.ContentAny ? content.arr : [];
      const end = Math.min(range.end, id.clock + length);
      for (let clock = Math.max(range.clock, id.clock); clock < end; clock++) {
        this.readRecord(holder, { client: id.client, clock }, records[clock - id.clock], reading);
      }
    });
  }

  #readLane(name: string): void {
    const holder = Names.subjectOf(name);
    const entry = this.entries.get(name);
    const wasThere = this.#lanes.get(holder).includes(name);
    if (wasThere !== entry instanceof Y.Array) this.#lanes.toggle(holder, name, !wasThere);
    // Other lanes may have had anchors in it.
    if (wasThere) this.rewritten.add(holder);
    if (wasThere) this.homes.suspect(this.homes.steps.keys());
    if (entry !== undefined && !(entry instanceof Y.Array)) malformedNode(name, 'it is no lane');
  }

  #readPack(name: string, reading: Reading): void {
    this.packs.readStored(name.slice(1), reading);
    // In layout 2, this is what makes a link the birth of the pack's first node.
    const birthplace =
      this.#flatFacts.size && this.entries.has(name) ? splitStored(this.entries.get(name), name)[0] : '';
    if (this.#flatFacts.has(birthplace)) this.#readFlat(birthplace, reading);
  }

  #readText(name: string): void {
    const [textName] = Names.splitAt(name.slice(1), '\n');
    const wasThere = this.#textEntries.get(textName).includes(name);
    if (wasThere !== this.entries.has(name)) this.#textEntries.toggle(textName, name, !wasThere);
    for (const placement of this.placements.ofOrigin(textName)) this.#touch(placement);
    if (!textName.includes(' ')) return;
    const { holder, at } = placeNamed(textName);
    this.placements.touch(holder, seatAt(at));
    if (typeof at === 'string' && !wasThere && this.textEntriesOf(textName).length === 1)
      this.#textKeys.toggle(holder, at, true);
  }

  #readId(name: string): void {
    const address = name.slice(1);
    this.ids.delete(address);
    this.renamed.add(address);
    this.placements.touch(address);
    if (this.entries.has(name)) this.ids.set(address, Names.parseId(this.entries.get(name), name));
  }

  #readVerdicts(name: string): void {
    const items = this.verdicts.read(name, this.entries.get(name));
    const { placements, homes } = this;
    for (const item of new Set(items)) {
      const moves = item === undefined ? [...placements.fallible] : placements.ofItem(item);
      homes.suspect(moves);
      for (const { value } of moves) if (value instanceof Link) placements.relinked.add(value.address);
    }
  }

  #readFlatMove(address: string, reading: Reading): void {
    const old = this.#flatHomes.get(address);
    const name = attempt(reading.report, () => parseFlatMove(this.entries, address))?.name;
    this.#flatHomes.set(address, name);
    for (const concerned of new Set([old, name, Names.MOVED + address]))
      if (this.#flatFacts.has(concerned!)) this.#readFlat(concerned!, reading);
  }

  #readFlat(name: string, reading: Reading): void {
    this.#toggle(this.#flatFacts.get(name), false, reading);
    this.#flatFacts.delete(name);
    if (!this.entries.has(name)) return;
    const fact = parseFlatEntry(this.entries, name, reading.budget, reading.report);
    this.#flatFacts.set(name, fact);
    this.#toggle(fact, true, reading);
  }
}
