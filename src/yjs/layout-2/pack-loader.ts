import { entryAt, type Data, type Key } from '../../data/values.js';
import { requireStoredSchema } from '../../dump/stage.js';
import { sameStored } from '../../encoding/codec.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { Budget } from '../../encoding/limits.js';
import { readPack, type Unpacked } from '../../encoding/pack-reader.js';
import { ARRAY, CELL } from '../../encoding/pack.js';
import type { Node } from '../../nodes/node.js';
import { create, replaceContent } from '../../nodes/operations.js';
import { schemaFitting, type Schema } from '../../schema/patched-schema.js';
import { attempt } from '../arrivals.js';
import type { Report } from '../layout.js';
import { addressOf, baseSlot, ID, PACK, parseJson, splitAt } from './entries.js';
import type { Replica } from './replica.js';
import { OutsideLink, Pack, SharedNode } from './shared-node.js';
import { expandPack } from './words.js';

/** Turns the packs of the document into nodes, which hold what the pack says until their entries are read. */
export class PackLoader {
  /** The nodes that were made, as opposed to taken up. */
  readonly made: Node[] = [];
  readonly takenUp: Node[] = [];
  /** The nodes that could not get their id at once. */
  readonly misnamed = new Set<SharedNode>();

  constructor(
    readonly replica: Replica,
    readonly budget: Budget,
    readonly report: Report,
    /** Whether another binding shares a node. */
    readonly isBoundElsewhere: (node: Node) => boolean,
  ) {}

  /** Loads a pack that has an entry of its own. If it cannot yet, `waiter` is read again when it can. */
  loadStored(address: string, waiter: string): Pack | undefined {
    const entry = this.replica.entries.get(PACK + address);
    if (entry === undefined) return void this.#wait(PACK + address, waiter);
    const [birthplace, text] = splitStored(entry, address);
    return this.load(address, text, birthplace, waiter);
  }

  load(address: string, text: string, birthplace: string, waiter: string): Pack | undefined {
    const { replica } = this;
    const unpacked = this.#read(address, text, waiter);
    if (!unpacked) return undefined;
    const pack = new Pack(address, text, birthplace);
    const takenUp = this.#pairRows(pack, unpacked);
    replica.packs.set(address, pack);
    pack.noteBirths(unpacked.links);
    this.#link(pack, unpacked);
    const made: Node[] = [];
    for (const member of pack.members) if (member && !takenUp.has(member)) made.push(member.node);
    create(replica.table, made);
    for (const node of made) this.made.push(node);
    for (const { node, row } of takenUp) {
      replaceContent(node, unpacked.rows[row]!.data, sameStored);
      this.takenUp.push(node);
    }
    for (const name of replica.namesByPack.get(address) ?? []) replica.unread.add(name);
    return pack;
  }

  /** Takes in a pack's entry that has other ids, as when two peers wrote it, or fewer rows, after a purge. */
  refresh(pack: Pack): void {
    const entry = this.replica.entries.get(PACK + pack.address);
    if (entry === undefined) return;
    const [, text] = splitStored(entry, pack.address);
    const unpacked = text === pack.text ? undefined : this.#read(pack.address, text, PACK + pack.address);
    if (!unpacked) return;
    pack.text = text;
    for (const member of pack.members) {
      if (!member) continue;
      const { shape, id } = unpacked.rows[member.row] ?? {};
      member.birthKey = undefined;
      if (!shape || id === member.id || this.replica.entries.has(ID + member.address)) continue;
      member.id = id!;
      this.misnamed.add(member);
    }
    pack.noteBirths(unpacked.links);
  }

  #read(address: string, text: string, waiter: string): Unpacked | undefined {
    const { json, missing } = expandPack(this.replica, address, text);
    return missing ? void this.#wait(missing, waiter) : readPack(json, address, this.budget);
  }

  #wait(name: string, waiter: string): void {
    entryAt(this.replica.waiting, name, () => new Set()).add(waiter);
  }

  /** As in a load, a node that the storage has under the same id and shape is taken up. Returns those. */
  #pairRows(pack: Pack, { rows }: Unpacked): Set<SharedNode> {
    const { replica } = this;
    const { table, byNode } = replica;
    const takenUp = new Set<SharedNode>();
    const schemas = new Map<unknown, Schema | null | undefined>();
    const isEdited = replica.namesByPack.has(pack.address);
    const isPurged = replica.purged.has(pack.address);
    const isTableEmpty = !table.nodes.length;
    pack.members = rows.map(({ shape, id, data }, row) => {
      if (!shape || (isPurged && replica.isPurged(pack.address, row))) return undefined;
      if (!schemas.has(shape)) {
        const named = attempt(this.report, () => requireStoredSchema(table, shape.schemaId, id));
        schemas.set(shape, named && shape.kind !== CELL ? schemaFitting(named, data) : named);
      }
      const schema = schemas.get(shape);
      if (schema === undefined) return undefined;
      const wanted = (isEdited && attempt(this.report, () => readId(replica, addressOf(pack.address, row)))) || id;
      const holder = isTableEmpty ? undefined : table.lookUp(wanted);
      const isTwin =
        holder?.hasShape(schema, shape.kind === ARRAY, shape.kind === CELL) &&
        !byNode.has(holder) &&
        !this.isBoundElsewhere(holder);
      const node = isTwin ? holder! : table.allocate(data, schema, shape.kind === CELL);
      const shared = new SharedNode(pack, row, node, wanted, shape, shape.kind === ARRAY ? (data.length as number) : 0);
      byNode.set(node, shared);
      if (isTwin) takenUp.add(shared);
      else if (!holder && wanted === id) node.knownId = id;
      else {
        node.knownId = table.defaultId(node);
        this.misnamed.add(shared);
      }
      return shared;
    });
    return takenUp;
  }

  /** Links within the pack. Those that leave it are read later, like entries. */
  #link({ members }: Pack, { rows, links }: Unpacked): void {
    const gaps = new Map<SharedNode, Set<Key>>();
    for (const { from, key, to } of links) {
      const holder = members[from];
      const child = typeof to === 'number' ? members[to] : undefined;
      if (!holder) continue;
      if (child) rows[from]!.data[key] = child.node.proxy;
      else entryAt(gaps, holder, () => new Set()).add(key);
      if (typeof to === 'number') continue;
      (holder.withheld ??= new Map()).set(baseSlot(key), new OutsideLink(to));
      this.replica.unread.add(`${holder.address} ${baseSlot(key)}`);
    }
    for (const [holder, keys] of gaps) {
      const { data } = rows[holder.row]!;
      if (Array.isArray(data)) for (const list of [data, holder.items]) removeIndexes(list, keys);
      else for (const key of keys) delete data[key];
    }
  }
}

function removeIndexes(list: unknown[], indexes: Set<Key>): void {
  let length = 0;
  for (let index = 0; index < list.length; index++) {
    if (indexes.has(index)) continue;
    if (index in list) list[length] = list[index];
    else delete (list as unknown as Data)[length];
    length++;
  }
  list.length = length;
}

export function splitStored(entry: unknown, address: string): [birthplace: string, text: string] {
  return typeof entry === 'string' ? splitAt(entry, '\n') : malformedNode(address, 'its pack is no text');
}

/** The id that a node was given after it was shared, if any. */
export function readId({ entries }: Replica, address: string): string | undefined {
  if (!entries.has(ID + address)) return undefined;
  const id = parseJson(entries.get(ID + address), address);
  return typeof id === 'string' ? id : malformedNode(address, 'its id is no string');
}
