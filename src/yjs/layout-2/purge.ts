import { mapData } from '../../data/slots.js';
import { entryAt, isRecord, type Key } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { createBudget } from '../../encoding/limits.js';
import { readPack, type Unpacked } from '../../encoding/pack-reader.js';
import { PackWriter } from '../../encoding/pack-writer.js';
import {
  addressOf,
  baseSlot,
  HOME,
  ID,
  INLINE,
  isSlotName,
  linkedAddress,
  MARKS,
  MOVED,
  PACK,
  parseJson,
  PURGED,
  SEAL,
  splitAddress,
  splitAt,
  STARTER,
  TEXT,
  TOMBSTONE,
} from './entries.js';
import { splitStored } from './pack-loader.js';
import type { Replica } from './replica.js';
import { expandPack } from './words.js';

// A purge works on the entries and not on the nodes, since it has to respect what this app cannot show.

/** The rows that a notice says were purged, by pack, as pairs of first and last. */
export function readNotice({ entries }: Replica, name: string): [pack: string, ranges: number[]][] {
  const json = entries.has(name) ? parseJson(entries.get(name), name) : {};
  const isRanges = (ranges: unknown): boolean => Array.isArray(ranges) && ranges.every(Number.isInteger);
  if (!isRecord(json) || !Object.values(json).every(isRanges)) malformedNode(name, 'it holds a bad notice');
  return Object.entries(json as Record<string, number[]>);
}

interface FoundPack extends Unpacked {
  /** The entries that have its text. */
  names: string[];
}

/** The links of a document, by address. */
class Survey {
  readonly packs = new Map<string, FoundPack>();
  readonly links = new Map<string, string[]>();
  /** The entries that go with each node. */
  readonly names = new Map<string, string[]>();

  constructor(readonly replica: Replica) {
    for (const [name, entry] of replica.entries) {
      const kind = name[0]!;
      if (kind === PACK) this.#addPack(name.slice(1), splitStored(entry, name)[1], name);
      else if (kind === MOVED || isSlotName(name)) this.#addSlot(name);
      else if ([TOMBSTONE, ID, TEXT, HOME, SEAL, STARTER].includes(kind))
        this.#file(this.names, splitAt(name.slice(1), ' ')[0], name);
    }
    for (const [address, { links }] of this.packs) {
      for (const { from, key, to } of links) {
        const holder = addressOf(address, from);
        if (!this.isOverridden(holder, key))
          this.#file(this.links, holder, typeof to === 'string' ? to : addressOf(address, to));
      }
    }
  }

  isOverridden(holder: string, key: Key): boolean {
    if (!this.names.has(holder)) return false;
    const name = `${holder} ${baseSlot(key)}`;
    return this.replica.entries.has(name) || this.replica.entries.has(TOMBSTONE + name);
  }

  /** Adds to a set all that its addresses lead to. */
  spread(addresses: Set<string>): Set<string> {
    for (const address of addresses) for (const linked of this.links.get(address) ?? []) addresses.add(linked);
    return addresses;
  }

  #file(index: Map<string, string[]>, address: string, value: string): void {
    entryAt(index, address, () => []).push(value);
  }

  #addSlot(name: string): void {
    const [holder, , value] = this.replica.contentOf(name)!;
    const linked = linkedAddress(value);
    this.#file(this.names, holder, name);
    if (linked !== undefined) this.#file(this.links, holder, linked);
    if (value[0] === INLINE) this.#addPack(linked!, splitAt(value, ' ')[1], name);
  }

  #addPack(address: string, text: string, name: string): void {
    const known = this.packs.get(address);
    const names = [...(known?.names ?? []), name];
    // A pack's own entry is the one that an earlier purge has rewritten.
    if (known && name[0] !== PACK) known.names = names;
    else
      this.packs.set(address, {
        ...readPack(expandPack(this.replica, address, text).json, address, createBudget()),
        names,
      });
  }
}

function toRanges(rows: number[]): number[] {
  const ranges: number[] = [];
  for (const row of rows) {
    if (ranges.at(-1) === row - 1) ranges[ranges.length - 1] = row;
    else ranges.push(row, row);
  }
  return ranges;
}

/** A pack's text without the dropped rows, and without the values that entries override. */
function rewrite(
  survey: Survey,
  address: string,
  { rows, links }: FoundPack,
  isKept: (row: number) => boolean,
): string {
  const writer = new PackWriter();
  const targets = new Map(links.map(({ from, key, to }) => [`${from} ${key}`, to]));
  rows.forEach(({ shape, id, data }, row) => {
    if (!shape || !isKept(row)) return writer.dropRow();
    const holder = addressOf(address, row);
    const marked = mapData(data, (value, key) => {
      if (survey.isOverridden(holder, key)) return null;
      return targets.has(`${row} ${key}`) ? targets : value;
    });
    writer.addRow(shape.schemaId, shape.kind, id, marked, (value, key) => {
      const to = value === targets ? targets.get(`${row} ${key}`) : undefined;
      return typeof to === 'number' ? writer.linkTo(to) : to && ['link', to];
    });
  });
  return JSON.stringify(writer.json);
}

/**
 * Drops what has been unreachable since before `cutoff`, and notes since when the rest has been, for a later purge.
 * `boundAt` stands in where nobody saw a node lose its last link. Returns how many nodes it dropped.
 */
export function purge(replica: Replica, root: string, cutoff: number, boundAt: number): number {
  const survey = new Survey(replica);
  const reachable = survey.spread(new Set([root]));
  const marks = replica.entries.has(MARKS) ? parseJson(replica.entries.get(MARKS), MARKS) : {};
  const times = new Map<string, number>();
  for (const [address, { rows }] of survey.packs) {
    rows.forEach(({ shape }, row) => {
      const node = addressOf(address, row);
      if (!shape || reachable.has(node) || replica.isPurged(address, row)) return;
      const marked = isRecord(marks) && typeof marks[node] === 'number' ? marks[node] : boundAt;
      times.set(node, Math.max(marked, replica.at(node)?.history?.unlinkedAt ?? 0));
    });
  }
  const young = survey.spread(new Set([...times.keys()].filter((node) => times.get(node)! > cutoff)));
  const dropped = new Set([...times.keys()].filter((node) => !young.has(node)));
  const newMarks = JSON.stringify(Object.fromEntries([...times].filter(([node]) => !dropped.has(node))));
  if (newMarks !== (replica.entries.get(MARKS) ?? '{}')) replica.set(MARKS, newMarks);

  const notice: Record<string, number[]> = {};
  const gone = new Set<string>();
  for (const [holder, names] of survey.names) {
    const [address, row] = splitAddress(holder);
    // A holder that no pack has came in a slot that was since overwritten, unless it is yet to arrive.
    const isLeftOver =
      !survey.packs.has(address) &&
      !reachable.has(holder) &&
      !young.has(holder) &&
      (replica.at(holder)?.history?.unlinkedAt ?? boundAt) <= cutoff;
    if (isLeftOver && !replica.isPurged(address, row)) notice[address] = [0, Number.MAX_SAFE_INTEGER];
    if (isLeftOver || dropped.has(holder) || replica.isPurged(address, row)) for (const name of names) gone.add(name);
  }
  const writes: [name: string, value: string][] = [];
  for (const [address, pack] of survey.packs) {
    const rows = [...pack.rows.keys()];
    const lost = rows.filter((row) => dropped.has(addressOf(address, row)));
    const isKept = (row: number): boolean =>
      !!pack.rows[row]!.shape && !dropped.has(addressOf(address, row)) && !replica.isPurged(address, row);
    if (lost.length) notice[address] = toRanges(lost);
    if (!rows.some(isKept)) gone.add(PACK + address);
    else if (lost.length || pack.names.every((name) => gone.has(name))) {
      const text = rewrite(survey, address, pack, isKept);
      const stored = replica.entries.get(PACK + address);
      const inline = pack.names.find((name) => name[0] !== PACK && !gone.has(name));
      // Rewriting a slot could undo a peer's write to it, so a small pack in one stays as it is.
      if (stored !== undefined || !inline)
        writes.push([
          PACK + address,
          `${stored === undefined ? pack.names[0]! : splitStored(stored, address)[0]}\n${text}`,
        ]);
    }
  }
  // First, so that no reader meets a deletion without knowing its reason.
  if (Object.keys(notice).length) writes.unshift([PURGED + replica.freshName(), JSON.stringify(notice)]);
  for (const [name, value] of writes) replica.set(name, value);
  for (const name of gone) replica.delete(name);
  for (const name of [...writes.map(([written]) => written), ...gone]) replica.unread.add(name);
  return dropped.size;
}
