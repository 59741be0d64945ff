import * as Y from 'yjs';
import { hashText } from '../../data/hash.js';
import type { TextEdit } from '../../data/text-diff.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { TEXT } from './names.js';
import type { RecordId } from './placement.js';
import { BASE, findSurplus, type Deletions, type Letters, type Restoration } from './restored-letters.js';
import { deleteRange, insertBehind, itemEndingAt } from './structs.js';

// A text is the string that its placement holds, the base, with edits on top. So nobody has to turn the base into
// a Y.Text first, which two peers could not do at once without doubling it. The edits are in a Y.Text beside it:
// the embed [offset] starts what was typed at that offset of the base, and [from, to] cuts a range of the base.
//
//   base "plan"    [4] " B" [0] "my " [0, 1]    reads "my lan B"
//
// Embeds are put in front, where they cannot come between a peer's letters and the embed that these belong to.
// The embed [] hides the letters behind it, for as long as the key is deleted.
// The embed [count, client, clock] says that the next letters of its writer are deleted ones, put back by an undo. Of
// several such copies of a letter one shows, so two people can undo the same deletion.
// Layout 2 had an entry for each offset and each cut, and the numbers in its name.

/** A stretch of the text: letters of the base from an offset on, or letters of an item that stands at that offset. */
interface Run extends Letters {
  offset: number;
  /** Zero for deleted letters and embeds, which still say where something was. */
  length: number;
  /** Null for the start of a Y.Text of layout 2. */
  item?: Y.Item | null;
  text?: Y.Text;
}

/** A place in a text, as a letter beside it. */
export interface TextMark {
  /** Tells the base apart from one that replaced it. */
  base: string;
  /** In the base. Without one, the mark is at the start or the end. */
  offset?: number;
  typed?: [unused: string, position: { item: RecordId }];
}

let lastBase = '';
let lastHash = '';

/** Typing hashes the same base again and again. */
function hashOfBase(base: string): string {
  if (base !== lastBase || !lastHash) [lastBase, lastHash] = [base, hashText(base).slice(0, 6)];
  return lastHash;
}

/** One text, as the document has it now. */
export class SharedText {
  /** The entries that edit this base. */
  readonly names: string[];
  readonly #entries: Y.Map<unknown>;
  readonly #base: string;
  readonly #prefix: string;
  readonly #runs: Run[] = [];
  readonly #restorations: Restoration[] = [];
  /** Where this writer puts embeds. */
  #edits: Y.Text | undefined;

  constructor(entries: Y.Map<unknown>, textName: string, names: readonly string[], base: string) {
    this.#entries = entries;
    this.#base = base;
    this.#prefix = `${TEXT}${textName}\n${hashOfBase(base)} `;
    this.names = names.filter((name) => name.startsWith(this.#prefix) && entries.has(name)).sort();
    const typed: Run[] = [];
    const cuts: number[][] = [];
    for (const name of this.names) {
      const entry = entries.get(name);
      const [, offset, end] =
        /^(?:(\d+)(?:-(\d+)$| )|:)/.exec(name.slice(this.#prefix.length)) ?? malformedNode(textName, 'bad text edit');
      if (end) cuts.push([+offset!, +end]);
      else if (!(entry instanceof Y.Text)) malformedNode(textName, 'its text is no Y.Text');
      else this.#scan(entry, offset === undefined ? undefined : +offset, typed, cuts);
    }
    this.#layOut(
      this.#withoutSurplus(typed).sort((a, b) => a.offset - b.offset),
      cuts.sort((a, b) => a[0]! - b[0]!),
    );
  }

  toString(): string {
    let text = '';
    for (const run of this.#runs) if (run.length) text += this.#lettersOf(run);
    return text;
  }

  /**
   * Use a new SharedText afterwards. Returns the name of the entry that it had to make, if any. `deletions` is told what
   * is deleted, and asked what an insertion puts back.
   */
  apply(transaction: Y.Transaction, edits: readonly TextEdit[], tag: string, deletions: Deletions): string | undefined {
    const name = this.#edits ? undefined : `${this.#prefix}:${tag}`;
    const prepend = (embed: number[]): Y.Item => {
      this.#edits ??= this.#entries.set(name!, new Y.Text());
      return insertBehind(transaction, this.#edits, null, new Y.ContentEmbed(embed));
    };
    // Writing splits items but keeps their ids. From the last edit to the first, the runs in front stay true.
    const runs = this.#runs;
    let at = runs.length;
    let start = runs.reduce((sum, { length }) => sum + length, 0);
    for (const { index, removed, inserted } of [...edits].reverse()) {
      const end = index + removed.length;
      for (; at > 0 && start >= index; start -= runs[--at]!.length);
      for (let next = at, from = start; removed && from < end; from += runs[next++]!.length) {
        const { offset, length, item, client, clock } = runs[next]!;
        const [first, last] = [Math.max(index - from, 0), Math.min(end - from, length)];
        if (first >= last) continue;
        deletions.note(this.#prefix, client, clock + first, removed.slice(from + first - index, from + last - index));
        if (item) deleteRange(transaction, { client, clock: clock + first }, last - first);
        else prepend([offset + first, offset + last]);
      }
      if (!inserted) continue;
      const [text, left] = this.#pointBehind(transaction, index ? runs[at] : undefined, index - start, prepend);
      const restored = deletions.take(this.#prefix, inserted, () => this.#hiddenAt(index, end));
      if (!restored) insertBehind(transaction, text, left, new Y.ContentString(inserted));
      let [last, passed] = [left, 0];
      for (const { size, client, clock } of restored ?? []) {
        last = insertBehind(transaction, text, last, new Y.ContentEmbed([size, client, clock]));
        last = insertBehind(transaction, text, last, new Y.ContentString(inserted.slice(passed, (passed += size))));
      }
    }
    return this.#edits && name;
  }

  /** Hides all that was typed. Returns the embeds that do so: deleting them brings it back. */
  hide(transaction: Y.Transaction): RecordId[] {
    const starts = this.#runs.filter(({ item }) => item && !item.deleted && item.content instanceof Y.ContentEmbed);
    return starts.map(({ text, item }) => insertBehind(transaction, text!, item!, new Y.ContentEmbed([])).id);
  }

  markAt(index: number, sticksToNext: boolean): TextMark {
    const base = hashOfBase(this.#base);
    let within = sticksToNext ? index : index - 1;
    const run = within < 0 ? undefined : this.#runs.find(({ length }) => within < length || void (within -= length));
    if (!run) return { base };
    if (!run.item) return { base, offset: run.offset + within };
    return { base, typed: ['', { item: { client: run.client, clock: run.clock + within } }] };
  }

  indexOf({ base, offset, typed }: TextMark, sticksToNext: boolean): number | undefined {
    if (base !== hashOfBase(this.#base)) return undefined;
    if (offset === undefined && !typed && !sticksToNext) return 0;
    const letter = typed?.[1].item;
    let index = 0;
    for (const { item, length, offset: start, client, clock, size } of this.#runs) {
      if (offset !== undefined && start > offset) return index;
      let within = offset === undefined || item !== undefined ? -1 : offset - start;
      if (letter && item && client === letter.client) within = letter.clock - clock;
      if (within >= 0 && within < (item ? size : length))
        return length ? index + within + (sticksToNext ? 0 : 1) : index;
      index += length;
    }
    return typed ? undefined : index;
  }

  #lettersOf({ item, clock, length }: Run): string {
    const start = item ? clock - item.id.clock : clock;
    return (item ? (item.content as Y.ContentString).str : this.#base).slice(start, start + length);
  }

  /** What is deleted between two indexes, or right beside them. */
  #hiddenAt(from: number, to: number): Run[] {
    let index = 0;
    return this.#runs.filter(({ length }) => (index += length) >= from && index <= to && !length);
  }

  #withoutSurplus(typed: Run[]): Run[] {
    const surplus = findSurplus(this.#entries.doc!, this.#restorations);
    if (!surplus.size) return typed;
    return typed.flatMap((run) => {
      const clocks = surplus.get(run.client);
      const parts: Run[] = [];
      for (let clock = run.clock; clocks && clock < run.clock + run.length; clock++) {
        if (!parts.length || clocks.has(clock) !== clocks.has(clock - 1))
          parts.push({ ...run, clock, size: 0, length: 0 });
        parts.at(-1)!.size++;
        if (!clocks.has(clock)) parts.at(-1)!.length++;
      }
      return parts.length ? parts : run;
    });
  }

  #scan(text: Y.Text, named: number | undefined, typed: Run[], cuts: number[][]): void {
    let offset = Math.min(named ?? 0, this.#base.length);
    let isHidden = false;
    let start = typed.length;
    if (named === undefined) this.#edits ??= text;
    else typed.push({ offset, length: 0, item: null, text, client: BASE, clock: 0, size: 0 });
    for (let item = text._start; item; item = item.right) {
      const { content, deleted } = item;
      const embed: unknown = !deleted && content instanceof Y.ContentEmbed ? content.embed : undefined;
      const numbers =
        Array.isArray(embed) &&
        embed.every((part) => Number.isSafeInteger(part) && part >= (embed.length > 2 ? BASE : 0))
          ? (embed as number[])
          : [];
      if (numbers.length === 1)
        [offset, isHidden, start] = [Math.min(numbers[0]!, this.#base.length), false, typed.length];
      if (numbers.length === 3) {
        const [size, client, clock] = numbers as [number, number, number];
        this.#restorations.push({ size, client, clock, embed: item.id });
      }
      if (numbers.length === 2) cuts.push(numbers);
      else if (Array.isArray(embed) && !embed.length) [isHidden, typed.length] = [true, start];
      else if (!isHidden) typed.push(runOf(item, text, offset));
    }
  }

  #layOut(typed: Run[], cuts: number[][]): void {
    let offset = 0;
    let cut = 0;
    const addBaseUpTo = (end: number): void => {
      while (offset < end) {
        const [from, to] = (cuts[cut] ?? [end, end]) as [number, number];
        const next = Math.min(from <= offset ? to : from, end);
        const size = next - offset;
        if (size > 0) this.#runs.push({ offset, length: from <= offset ? 0 : size, client: BASE, clock: offset, size });
        if (to <= next) cut++;
        offset = Math.max(offset, next);
      }
    };
    for (const run of typed) {
      addBaseUpTo(run.offset);
      this.#runs.push(run);
    }
    addBaseUpTo(this.#base.length);
  }

  /** Where to insert letters so that they follow the first `count` of a run, or start the text. */
  #pointBehind(
    transaction: Y.Transaction,
    run: Run | undefined,
    count: number,
    prepend: (embed: number[]) => Y.Item,
  ): [Y.Text, Y.Item | null] {
    if (run?.item) return [run.text!, itemEndingAt(transaction, { client: run.client, clock: run.clock + count - 1 })];
    const offset = run ? run.offset + count : 0;
    const first = this.#runs.find((other) => other.text && other.offset === offset && !other.item?.deleted);
    // Only a Y.UndoManager leaves letters without their embed.
    if (first) return [first.text!, first.length ? first.item!.left : first.item!];
    const item = prepend([offset]);
    this.#runs.push(runOf(item, this.#edits!, offset));
    return [this.#edits!, item];
  }
}

function runOf(item: Y.Item, text: Y.Text, offset: number): Run {
  const length = !item.deleted && item.content instanceof Y.ContentString ? item.length : 0;
  return { offset, length, item, text, client: item.id.client, clock: item.id.clock, size: item.length };
}

/** The Y.Texts that layout 2 made for a text. It emptied them to delete a key, and showed what peers typed meanwhile. */
export function flatTextsOf(entries: Y.Map<unknown>, names: readonly string[]): Y.Text[] {
  const flat = names.filter((name) => /\n\w+ \d+ /.test(name)).sort();
  return flat.map((name) => entries.get(name)).filter((entry) => entry instanceof Y.Text);
}
