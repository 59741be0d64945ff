import { nanoid } from 'nanoid';
import type * as Y from 'yjs';
import { hashText } from '../../data/hash.js';
import { entryAt, isObject, type Data } from '../../data/values.js';
import type { Packed } from '../../encoding/pack-writer.js';
import type { PackJson } from '../../encoding/pack.js';
import { nodeOf } from '../../nodes/identity.js';
import type { Node } from '../../nodes/node.js';
import type { Table } from '../../nodes/table.js';
import {
  ENTRIES,
  ID,
  isSlotName,
  linkedAddress,
  MOVED,
  PACK,
  splitAddress,
  splitAt,
  splitMoved,
  TAG_LENGTH,
  TEXT,
  TOMBSTONE,
} from './entries.js';
import { Positions } from './positions.js';
import { Pack, SharedNode, type Item, type Vacancy } from './shared-node.js';

/** A node is seldom taken out of more lists than this before it is put back. */
const MAX_VACANCIES = 8;
const MAX_LASTING_VALUES = 1000;

/** Which node stands for which address of the document, and an index of the entries that concern each. */
export class Replica {
  readonly entries: Y.Map<unknown>;
  /** Sets this writer's addresses and positions apart from all others. */
  readonly tag = nanoid(TAG_LENGTH);
  readonly positions = new Positions(this.tag);
  readonly packs = new Map<string, Pack>();
  readonly byNode = new Map<Node, SharedNode>();
  /** Nodes that are not paired any more, but may come back by an undo. */
  readonly former = new WeakMap<Node, SharedNode>();
  /** The moved items that are shown, by token. */
  readonly moved = new Map<string, { list: SharedNode; item: Item }>();
  /** For each pack's address, the names of the entries that edit its nodes. */
  readonly namesByPack = new Map<string, Set<string>>();
  /** For each slot's name, the names of the entries that edit its text. */
  readonly textNames = new Map<string, Set<string>>();
  /** For the name of a pack or word that has not arrived, the names to read when it does. */
  readonly waiting = new Map<string, Set<string>>();
  /** For each pack's address, the ranges of rows that were purged, as pairs of first and last. */
  readonly purged = new Map<string, number[]>();
  /** Nodes that link to one that the document no longer has, which must be sent again. */
  readonly toMend = new Set<SharedNode>();
  /** Nodes whose order here may not be what the ranks or positions say, for lack of room between two. */
  readonly unsorted = new Set<SharedNode>();
  /** The names of the entries that are still to be read. */
  unread = new Set<string>();
  /** Whether a Yjs transaction of someone else is under way, whose changes are not even known yet. */
  isForeignOpen = false;
  setCount = 0;
  root: SharedNode | undefined;
  /** Counts stretches of code that run without a pause. Within one, a removal and an insertion make a move. */
  burst = 0;
  /** By value, for items that are no nodes. */
  readonly looseVacancies = new Map<unknown, Vacancy[]>();
  readonly #lastingVacancies = new WeakMap<SharedNode, Map<unknown, Vacancy[]>>();
  /** The tokens of the latest such items that were removed here. */
  readonly removedTokens = new Set<string | undefined>();
  #isBurstOpen = false;
  #counter = 0;

  constructor(
    readonly table: Table,
    readonly doc: Y.Doc,
  ) {
    this.entries = doc.getMap(ENTRIES);
  }

  freshName(): string {
    return this.tag + (this.#counter++).toString(36);
  }

  at(address: string): SharedNode | undefined {
    const [pack, row] = splitAddress(address);
    return this.packs.get(pack)?.members[row];
  }

  sharedOf(value: unknown): SharedNode | undefined {
    const node = nodeOf(value);
    return node && this.byNode.get(node);
  }

  set(name: string, value: unknown): void {
    this.setCount++;
    this.entries.set(name, value);
    this.index(name, value);
  }

  delete(name: string): void {
    this.entries.delete(name);
    this.index(name, undefined);
  }

  /** Keeps `namesByPack` and `textNames` true for an entry that was written or deleted. */
  index(name: string, value: unknown): void {
    const kind = name[0];
    let owner: string;
    if (kind === MOVED) owner = splitMoved(value)[0];
    else if (kind === TOMBSTONE || kind === ID || kind === TEXT) owner = splitAt(name.slice(1), ' ')[0];
    else if (isSlotName(name)) owner = splitAt(name, ' ')[0];
    else return;
    file(this.namesByPack, splitAt(owner, '.')[0], name, value !== undefined);
    if (kind === TEXT) file(this.textNames, splitAt(name.slice(1), '\n')[0], name, value !== undefined);
  }

  /** The holder, slot and value of a slot's entry or a moved item's, if there is one. */
  contentOf(name: string): [holder: string, slot: string, value: string] | undefined {
    const entry = this.entries.get(name);
    if (entry === undefined) return undefined;
    return name[0] === MOVED
      ? splitMoved(entry)
      : [...splitAt(name, ' '), typeof entry === 'string' ? splitAt(entry, ' ')[1] : ''];
  }

  isPurged(pack: string, row: number): boolean {
    const ranges = this.purged.get(pack) ?? [];
    for (let at = 0; at < ranges.length; at += 2) if (row >= ranges[at]! && row <= ranges[at + 1]!) return true;
    return false;
  }

  /** Pairs nodes that were just packed here. */
  addPack(
    address: string,
    text: string,
    birthplace: string,
    { nodes, shapes, links }: Packed,
    contentOf?: (node: Node) => Data,
  ): Pack {
    const pack = new Pack(address, text, birthplace);
    pack.members = nodes.map((node, row) => {
      const length = node.isArray ? ((contentOf?.(node) ?? node.target).length as number) : 0;
      const shared = new SharedNode(pack, row, node, node.id, shapes[row]!, length);
      this.byNode.set(node, shared);
      return shared;
    });
    pack.noteBirths(links);
    this.packs.set(address, pack);
    return pack;
  }

  /** The address that every peer gives the same content at the same slot. One that has been used is not used again. */
  derivedAddress(slotName: string, [shapes, , values]: PackJson): string {
    const content = hashText(JSON.stringify([shapes, values]));
    for (let generation = 0; ; generation++) {
      const address = hashText(`${slotName} ${content} ${generation}`);
      if (!this.entries.has(PACK + address) && !this.packs.has(address) && !this.purged.has(address)) return address;
    }
  }

  /** Gives a pack an entry of its own, so that it outlives the slot that it came in. */
  store({ address, birthplace, text }: Pack): void {
    if (!this.entries.has(PACK + address)) this.set(PACK + address, `${birthplace}\n${text}`);
  }

  unpair(shared: SharedNode): void {
    if (this.byNode.get(shared.node) !== shared) return;
    this.byNode.delete(shared.node);
    this.former.set(shared.node, shared);
  }

  /** Deletes the edits of a text that is overwritten as a whole. */
  dropText(slotName: string): void {
    for (const name of [...(this.textNames.get(slotName) ?? [])]) this.delete(name);
  }

  releaseAll(nodes: readonly Node[]): void {
    for (const pack of new Set(nodes.map((node) => this.byNode.get(node)?.pack))) if (pack) this.#release(pack);
  }

  /** Lets go of an unedited pack that has left the document with its slot, once all its nodes are disposed. */
  #release(pack: Pack): void {
    const { address, members } = pack;
    if (this.entries.has(PACK + address) || this.namesByPack.has(address) || pack.impliedAt) return;
    if (linkedAddress(this.contentOf(pack.birthplace)?.[2] ?? '') === address) return;
    if (members.some((member) => member && !member.node.isDisposed)) return;
    this.packs.delete(address);
    for (const member of members) if (member) this.unpair(member);
  }

  /** Pairs a released pack again for a node that came back, unless the document's copy was read meanwhile. */
  recall(node: Node): void {
    const pack = this.former.get(node)?.pack;
    if (!pack || this.packs.has(pack.address) || this.purged.has(pack.address)) return;
    this.packs.set(pack.address, pack);
    for (const member of pack.members) if (member) this.byNode.set(member.node, member);
    for (const name of this.namesByPack.get(pack.address) ?? []) this.unread.add(name);
  }

  /** Remembers an item that left a list. Two peers that move the same item arrive at the same token. */
  vacate(list: SharedNode, { position, token }: Item, value: unknown, burst: number): Vacancy {
    const shared = this.sharedOf(value);
    const name = `${list.address} ${position.join()}`;
    token ??= shared?.birthplace === name ? shared.address : hashText(`${name} ${shared?.address ?? describe(value)}`);
    const vacancy = { list, position, token, burst };
    const vacancies = shared ? shared.links.vacancies : entryAt(this.looseVacancies, value, () => []);
    if (vacancies.push(vacancy) > MAX_VACANCIES && shared) vacancies.shift();
    return vacancy;
  }

  /** Where a value that is no node was taken from. Older places count only for an undo. */
  vacanciesOf(list: SharedNode, value: unknown, isRestoring: boolean): Vacancy[][] {
    return [this.looseVacancies.get(value) ?? [], (isRestoring && this.#lastingVacancies.get(list)?.get(value)) || []];
  }

  /** Keeps a vacancy past its burst, so that two peers who undo the same removal put back one item. */
  keepVacancy(vacancy: Vacancy, value: unknown): void {
    let byValue = this.#lastingVacancies.get(vacancy.list);
    if (!byValue) this.#lastingVacancies.set(vacancy.list, (byValue = new Map<unknown, Vacancy[]>()));
    const vacancies = entryAt(byValue, value, () => []);
    if (vacancies.push(vacancy) > MAX_VACANCIES) vacancies.shift();
    if (this.removedTokens.add(vacancy.token).size > MAX_LASTING_VALUES)
      this.removedTokens.delete(this.removedTokens.values().next().value);
    if (byValue.size > MAX_LASTING_VALUES) byValue.delete(byValue.keys().next().value);
  }

  beginBurst(): void {
    if (this.#isBurstOpen) return;
    this.#isBurstOpen = true;
    queueMicrotask(() => {
      this.#isBurstOpen = false;
      this.endBurst();
    });
  }

  endBurst(): void {
    this.burst++;
    if (this.looseVacancies.size) this.looseVacancies.clear();
  }
}

function describe(value: unknown): string {
  return isObject(value) ? 'object' : `${typeof value} ${String(value)}`;
}

function file(index: Map<string, Set<string>>, key: string, name: string, isPresent: boolean): void {
  if (isPresent) entryAt(index, key, () => new Set()).add(name);
  else if (index.get(key)?.delete(name) && !index.get(key)!.size) index.delete(key);
}
