import { diffTexts, type TextEdit } from '../../data/text-diff.js';
import type { Key } from '../../data/values.js';
import { isTextSlot } from '../../graph/text.js';
import { inserts, NOWHERE, type Change, type NodeEdit } from '../../intent/changes.js';
import { nodeOf } from '../../nodes/identity.js';
import type { SharedNode } from '../format/pack.js';
import { Link, nameOfPlace, type Placement, type Position } from '../format/placement.js';
import type { Draft } from '../format/records.js';
import { ListMirror } from '../show/mirrors.js';
import type { MoveWriter } from './move-writer.js';
import type { WriterParts } from './parts.js';
import { rankKeys } from './ranks.js';
import { canBeTyped } from './texts.js';

/** With more changes than this, making a list's mirror anew is quicker than splicing it. */
const MANY_CHANGES = 16;

/** Turns the edits of one commit into records. All removals come first, so that each move finds its item free. */
export class CommitWriter {
  readonly #parts: WriterParts;
  readonly #mover: MoveWriter;
  /** The placement that each change found. */
  readonly #olds = new Map<Change, Placement | undefined>();
  /** The changes that were written as edits of a text. */
  #typed: Set<Change> | undefined;

  constructor(parts: WriterParts, mover: MoveWriter) {
    this.#parts = parts;
    this.#mover = mover;
  }

  write(edits: readonly NodeEdit[]): void {
    const { pairs, output, packer, view } = this.#parts;
    for (const { node, changes } of edits) {
      const holder = pairs.of(node)!;
      if (changes.length) packer.reveal(holder);
      for (const change of changes) {
        if (change.oldKey === NOWHERE && node.isArray) continue;
        const key = change.oldKey === NOWHERE ? change.key : change.oldKey;
        this.#olds.set(change, node.isArray ? pairs.itemsOf(holder).items[key as number] : view.at(holder, key));
      }
    }
    this.#olds.forEach((old, change) => old && !this.#type(change, old) && this.#takeOut(change, old));
    output.flush();
    this.#mover.afterRemovals();
    // Lists first, so that a new node is born in a list rather than at a key such as `selected`.
    for (const edit of edits) if (edit.node.isArray) this.#writeItems(edit);
    for (const edit of edits) if (!edit.node.isArray) this.#writeKeys(edit);
    this.#mover.afterInsertions();
  }

  /** Writes a change as edits of the text that is there, if it is one. */
  #type(change: Change, old: Placement): boolean {
    const { texts, view, output } = this.#parts;
    const { value } = change;
    if (typeof change.old !== 'string' || typeof value !== 'string' || typeof old.value !== 'string') return false;
    // Only for a slot that has no schema here does the document say that it is a text.
    const isUnknownText = (): boolean => !isTextSlot(change.node, change.key) && texts.isEdited(old);
    const edits = change.typing ?? (value !== change.old && isUnknownText() ? diffTexts(change.old, value) : undefined);
    if (!edits || !canBeTyped(edits) || (view.isImplied(old) && old.rank! < 0) || this.#mover.arrivesBy(change))
      return false;
    const placement = view.isImplied(old) ? output.setKeys(old.holder, [[old.seat as string, old]])[0]! : old;
    if (texts.type(placement, change.old, edits)) (this.#typed ??= new Set()).add(change);
    return !!this.#typed?.has(change);
  }

  #takeOut(change: Change, old: Placement): void {
    const { departures, departed, output, texts } = this.#parts;
    const isKey = typeof old.at === 'string';
    if (isKey && change.key !== NOWHERE && !inserts(change)) return;
    if (isKey && !(old.value instanceof Link) && !texts.isEdited(old) && !this.#parts.view.isImplied(old)) {
      return output.remove(old, change.key !== NOWHERE && !nodeOf(change.value));
    }
    const departure = departures.note(old, change.old);
    departed.set(change, departure);
    if (isKey && typeof old.value === 'string') departure.hiddenBy = texts.retire(old);
    if (isKey && typeof change.value === 'string') texts.drop(old);
    output.remove(old);
  }

  #writeItems({ node, changes }: NodeEdit): void {
    const { pairs, view, output, arrived } = this.#parts;
    if (changes.every((change) => this.#typed?.has(change))) return;
    const list = pairs.of(node)!;
    const { address } = list;
    const removed = new Set<number>();
    const inserted: [Change, Draft][] = [];
    const mirror = pairs.itemsOf(list);
    for (const change of changes) {
      if (this.#typed?.has(change)) continue;
      const old = this.#olds.get(change);
      const draft = change.key === NOWHERE ? undefined : this.#mover.draft(list, change);
      if (old && draft && !draft.claim && !this.#mover.leavesBy(change)) {
        const { at, seat, time } = old;
        const placement = output.overwrite(address, at as Position, { value: draft.value, seat, time: time + 1 });
        mirror.splice(change.oldKey as number, 1, [placement]);
        arrived.set(change, placement);
        continue;
      }
      if (old) removed.add(change.oldKey as number);
      if (draft) inserted.push([change, draft]);
    }
    // An item keeps its old seat only if nothing else in this commit has taken that.
    const seats = new Set<Key>();
    for (const [, draft] of inserted) {
      if (draft.seat === undefined) continue;
      if (seats.has(draft.seat) || view.document.placements.inSeat(address, draft.seat).length) draft.seat = undefined;
      else seats.add(draft.seat);
    }
    const isFew = removed.size + inserted.length <= MANY_CHANGES;
    if (isFew) for (const index of [...removed].sort((a, b) => b - a)) mirror.splice(index, 1, []);
    const kept = isFew ? mirror.items : mirror.items.filter((_, index) => !removed.has(index));
    const runs: [index: number, placements: Placement[]][] = [];
    for (let start = 0, end = 1; start < inserted.length; start = end++) {
      const index = inserted[start]![0].key as number;
      const follows = (at: number): boolean => inserted[at]?.[0].key === index + at - start;
      // An item that is put in the place of another stands right behind it, so that swaps leave the others in place.
      const oldAt = (at: number): Placement | undefined => (follows(at) ? this.#olds.get(inserted[at]![0]) : undefined);
      while (follows(end) && !oldAt(end)) end++;
      const run = inserted.slice(start, end);
      const left = oldAt(start) ?? (follows(start - 1) ? runs.at(-1)![1].at(-1) : kept[index - start - 1]);
      const drafts = run.map(([, draft]) => draft);
      const placements = output.insert(address, drafts, left, oldAt(end) ?? kept[index - start]);
      run.forEach(([change], offset) => arrived.set(change, placements[offset]!));
      runs.push([index, placements]);
    }
    if (isFew) for (const [index, placements] of runs) mirror.splice(index, 0, placements);
    else pairs.setItems(list, new ListMirror(interleave(kept, runs)));
  }

  #writeKeys(edit: NodeEdit): void {
    const { pairs, view, output, texts, arrived } = this.#parts;
    const holder = pairs.of(edit.node)!;
    const { address } = holder;
    const ranks = pairs.ranksOf(holder);
    if (!rankKeys(ranks, edit)) view.document.rewritten.add(address);
    const drafts: [key: string, Draft][] = [];
    const written: [Change, typing: readonly TextEdit[] | undefined][] = [];
    for (const change of edit.changes) {
      const key = change.key as string;
      const isKept = this.#typed?.has(change) || (!inserts(change) && !change.typing);
      if (change.key === NOWHERE || (isKept && !edit.placedKeys?.keys.has(key))) continue;
      const old = isKept ? view.at(holder, key) : undefined;
      const text = old ? undefined : this.#draftText(holder, change);
      const draft = old ? this.#draftReranked(change, old) : (text?.[0] ?? this.#mover.draft(holder, change));
      if (ranks.get(key) !== holder.offsetOf(key)) draft.rank = ranks.get(key);
      drafts.push([key, draft]);
      written.push([change, text?.[1]]);
    }
    output.flush();
    output.setKeys(address, drafts).forEach((placement, index) => {
      const [change, typing] = written[index]!;
      if (placement.value instanceof Link) arrived.set(change, placement);
      else if (typing?.length) texts.type(placement, '', typing);
      else if (!typing && inserts(change) && !this.#typed?.has(change)) texts.drop(placement);
    });
  }

  /** A key that only stands elsewhere now is written again, and gives way to any peer's write. */
  #draftReranked(change: Change, old: Placement): Draft {
    const { pairs, packer, departures, output } = this.#parts;
    const { value, claim, holder } = old;
    const link = value instanceof Link && !value.pack && packer.linkTo(pairs.ofValue(change.value)!, value.isHome);
    const move = claim && departures.draftMove(departures.note(old, change.old), holder, claim.isExclusive);
    output.remove(old);
    return { time: -1, ...move, value: link || value };
  }

  /** A text at a key that had none is typed onto an empty base, so that what peers write there at once is merged. */
  #draftText(holder: SharedNode, { node, key, old, value }: Change): [Draft, readonly TextEdit[]] | undefined {
    if (typeof value !== 'string' || typeof old === 'string' || !isTextSlot(node, key)) return undefined;
    const name = nameOfPlace({ holder: holder.address, at: key as string });
    const deleted =
      this.#mover.isRestoring &&
      this.#parts.departures.take(value, ({ placement, hiddenBy }) => !!hiddenBy && nameOfPlace(placement) === name);
    if (deleted) {
      this.#parts.texts.restore(deleted.hiddenBy!);
      return [{ value: deleted.placement.value }, []];
    }
    const typing = [{ index: 0, removed: '', inserted: value }];
    // An undo puts back a text that nobody had edited, and peers may be typing on that base.
    return canBeTyped(typing) && !(this.#mover.isRestoring && value) ? [{ value: '' }, typing] : [{ value }, []];
  }
}

/** The items that were kept, with each run at its index. */
function interleave(
  kept: readonly Placement[],
  runs: readonly [index: number, placements: Placement[]][],
): Placement[] {
  const items: Placement[] = [];
  let next = 0;
  for (const [index, placements] of runs) {
    while (items.length < index) items.push(kept[next++]!);
    for (const placement of placements) items.push(placement);
  }
  while (next < kept.length) items.push(kept[next++]!);
  return items;
}
