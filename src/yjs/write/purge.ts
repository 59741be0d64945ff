import { mapData } from '../../data/slots.js';
import { entryAt, isRecord } from '../../data/values.js';
import { PackWriter } from '../../encoding/pack-writer.js';
import { attempt } from '../arrivals.js';
import * as Names from '../format/names.js';
import { SharedNode, splitStored, type Pack } from '../format/pack.js';
import { Link, textNameOf, type Placement } from '../format/placement.js';
import type { SharedDocument } from '../read/document.js';
import type { Output } from './output.js';

// A purge works on the document and not on the nodes, since it has to respect what this app cannot show.
// It ages and drops two kinds of things: nodes by address, and the edits of a text by `~` and its name.

/** By thing, the names of its entries. */
function findEntries({ entries }: SharedDocument): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const name of entries.keys()) {
    let thing: string;
    if (name[0] === Names.TEXT) thing = Names.splitAt(name, '\n')[0];
    else if (Names.startsWithAddress(name)) thing = Names.splitAt(name, ' ')[0];
    else if ([Names.LANE, Names.TOMBSTONE, Names.ID, Names.HOME, Names.STARTER].includes(name[0]!))
      thing = Names.subjectOf(name);
    else continue;
    entryAt(found, thing, () => []).push(name);
  }
  return found;
}

function editsOf({ placements }: SharedDocument, address: string): Placement[] {
  return [...placements.seatsOf(address)].flatMap((seat) => placements.inSeat(address, seat));
}

/** Adds to a set all that its things lead to. A placement that is hidden now counts, since it may come to light. */
function spread(document: SharedDocument, things: Set<string>): Set<string> {
  for (const address of things) {
    const shared = document.packs.known(address);
    for (const placement of [...(shared ? document.shownIn(shared) : []), ...editsOf(document, address)]) {
      if (placement.value instanceof Link) things.add(placement.value.address);
      else if (typeof placement.value === 'string' && document.hasTexts) things.add(Names.TEXT + textNameOf(placement));
    }
  }
  return things;
}

function toRanges(rows: number[]): number[] {
  const ranges: number[] = [];
  for (const row of rows) {
    if (ranges.at(-1) === row - 1) ranges[ranges.length - 1] = row;
    else ranges.push(row, row);
  }
  return ranges;
}

/** A pack's text without the dropped rows, and without the leaves that were overwritten or removed. */
function rewrite({ placements }: SharedDocument, pack: Pack, isKept: (shared: SharedNode) => boolean): string {
  const writer = new PackWriter();
  for (const shared of pack.members) {
    if (!isKept(shared)) {
      writer.dropRow();
      continue;
    }
    const { address, shape } = shared;
    const isEdited = placements.editedRowsOf(pack)?.has(shared.row);
    const data = mapData(pack.dataOf(shared), (value, key) => {
      const isGone = isEdited && !placements.wins(shared.placementAt(shared.offsetOf(key)!, address));
      return isGone && !(value instanceof SharedNode && isKept(value)) ? null : value;
    });
    writer.addRow(shape!.schemaId, shape!.kind, shared.id, data, (value) => {
      if (value instanceof SharedNode) return writer.linkTo(value.row);
      return value instanceof Link ? ['link', value.address] : undefined;
    });
  }
  return JSON.stringify(writer.json);
}

/** Deletes what a node has in the document. A move that has fallen back from it stays, since it shows elsewhere. */
function dropEntries(document: SharedDocument, output: Output, thing: string, names: readonly string[]): void {
  const edits = editsOf(document, thing);
  const kept = edits.filter((placement) => document.standIns.of(placement));
  for (const placement of edits)
    if (!kept.includes(placement) && document.placements.has(placement)) output.remove(placement, true);
  output.flush();
  for (const name of names) {
    if (!document.lanesOf(thing).includes(name)) {
      if (!kept.some(({ source }) => source === name)) output.set(name, undefined);
    } else if (!kept.length) output.deleteLane(name);
  }
}

/**
 * Drops what has been unreachable since before `cutoff`, and notes since when the rest has been, for a later purge.
 * `boundAt` stands in where nobody saw a node lose its last link. Returns how many nodes it dropped.
 */
export function purge(document: SharedDocument, output: Output, root: string, cutoff: number, boundAt: number): number {
  const { entries, packs, placements, verdicts } = document;
  const isCarried = ({ address }: Pack): boolean =>
    placements.linksTo(address).some(({ value }) => (value as Link).pack);
  const present = [...packs.all].filter((pack) => pack.isReadable && (pack.isStored || isCarried(pack)));
  const rows = present.flatMap(({ members }) => members.filter((shared) => !packs.isDropped(shared)));
  const names = findEntries(document);
  const reachable = spread(document, new Set([root]));
  const marks = attempt(
    () => {},
    () => Names.parseJson(entries.get(Names.MARKS) ?? '{}', Names.MARKS),
  );
  const times = new Map<string, number>();
  for (const thing of [...rows.map(({ address }) => address), ...names.keys()]) {
    if (reachable.has(thing)) continue;
    const marked = isRecord(marks) && typeof marks[thing] === 'number' ? marks[thing] : undefined;
    // Nobody notes when a text goes, so it goes with its holder, or counts from the first purge that misses it.
    if (thing[0] === Names.TEXT) times.set(thing, marked ?? times.get(Names.subjectOf(thing)) ?? Date.now());
    else times.set(thing, Math.max(marked ?? boundAt, document.relinkedAt.get(packs.known(thing)!) ?? 0));
  }
  const young = spread(document, new Set([...times.keys()].filter((thing) => times.get(thing)! > cutoff)));
  const dropped = new Set([...times.keys()].filter((thing) => !young.has(thing)));
  const newMarks = JSON.stringify(Object.fromEntries([...times].filter(([thing]) => !dropped.has(thing))));
  if (newMarks !== (entries.get(Names.MARKS) ?? '{}')) output.set(Names.MARKS, newMarks);

  const isKept = (shared: SharedNode): boolean => !packs.isDropped(shared) && !dropped.has(shared.address);
  const lost = new Map<Pack, number[]>();
  for (const shared of rows) if (!isKept(shared)) entryAt(lost, shared.pack, () => []).push(shared.row);
  const notice = Object.fromEntries(Array.from(lost, ([pack, lostRows]) => [pack.address, toRanges(lostRows)]));
  const isPresent = new Set(present.map(({ address }) => address));
  for (const thing of dropped) {
    // These are the edits of a node whose pack went with the link that carried it.
    const [pack, row] = Names.splitAddress(thing);
    if (thing[0] !== Names.TEXT && !isPresent.has(pack) && !packs.isPurged(pack, row))
      notice[pack] = [0, Number.MAX_SAFE_INTEGER];
  }
  const texts = new Map(
    present.map((pack) => [
      pack,
      pack.members.some(isKept) ? lost.has(pack) && rewrite(document, pack, isKept) : undefined,
    ]),
  );
  // First, so that no reader meets a deletion without knowing its reason.
  if (Object.keys(notice).length) output.set(Names.PURGED + output.freshName(), JSON.stringify(notice));
  for (const thing of dropped) dropEntries(document, output, thing, names.get(thing) ?? []);
  for (const [pack, text] of texts) {
    const name = Names.PACK + pack.address;
    // Rewriting a link could undo a peer's write to its place, so a small pack in one stays as it is.
    if (text === undefined) output.set(name, undefined);
    else if (pack.isStored ? text : !pack.carriers)
      output.set(name, `${pack.isStored ? splitStored(entries.get(name), name)[0] : ''}\n${text || pack.text}`);
  }
  for (const [name, list] of [...verdicts.entries]) {
    const isVoid = (verdict: string): boolean =>
      verdict.includes('/') && !placements.ofItem(Names.splitAt(verdict, '/')[0]).length;
    if (list.every(isVoid)) output.set(name, undefined);
  }
  return rows.filter(({ address }) => dropped.has(address)).length;
}
