import * as Y from 'yjs';
import { hashText } from '../../data/hash.js';
import type { TextEdit } from '../../data/text-diff.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { TEXT } from './entries.js';
import type { Replica } from './replica.js';

// A text is the string that its slot holds, the base, with edits on top. What a writer inserts at an offset of the
// base is a Y.Text of its own, and what anyone removes from the base is a range. So nobody has to turn the base
// into a Y.Text first, which two peers could not do at once without doubling it.
//
//   base "plan"    "0 Ann": Y.Text("my ")    "4 Bob": Y.Text(" B")    "0-1"    reads "my lan B"

/** A stretch of the text: letters of the base from an offset on, or a Y.Text that stands at that offset. */
interface Piece {
  offset: number;
  length: number;
  typed?: { name: string; text: Y.Text };
}

/** A place in a text, as a letter beside it. */
export interface TextMark {
  /** Tells the base apart from one that replaced it. */
  base: string;
  /** In the base. Without one, the mark is at the start or the end. */
  offset?: number;
  typed?: [name: string, position: unknown];
}

let lastBase = '';
let lastHash = '';

/** Typing hashes the same base again and again. */
function hashOfBase(base: string): string {
  if (base !== lastBase || !lastHash) [lastBase, lastHash] = [base, hashText(base).slice(0, 6)];
  return lastHash;
}

/** The text in one slot, as the document has it now. */
export class SharedText {
  readonly #replica: Replica;
  readonly #base: string;
  readonly #prefix: string;
  readonly #pieces: Piece[] = [];

  constructor(replica: Replica, slotName: string, base: string) {
    this.#replica = replica;
    this.#base = base;
    this.#prefix = `${TEXT}${slotName}\n${hashOfBase(base)} `;
    const typed: Piece[] = [];
    const cuts: number[][] = [];
    for (const name of [...(replica.textNames.get(slotName) ?? [])].sort()) {
      const entry = replica.entries.get(name);
      if (!name.startsWith(this.#prefix) || entry === undefined) continue;
      const [, offset, end] =
        /^(\d+)(?:-(\d+)$| )/.exec(name.slice(this.#prefix.length)) ?? malformedNode(slotName, 'bad text edit');
      if (end) cuts.push([+offset!, +end]);
      else if (entry instanceof Y.Text)
        typed.push({ offset: Math.min(+offset!, base.length), length: entry.length, typed: { name, text: entry } });
      else malformedNode(slotName, 'its text is no Y.Text');
    }
    this.#layOut(
      typed.sort((a, b) => a.offset - b.offset),
      cuts.sort((a, b) => a[0]! - b[0]!),
    );
  }

  toString(): string {
    return this.#pieces
      .map(({ offset, length, typed }) => typed?.text.toJSON() ?? this.#base.slice(offset, offset + length))
      .join('');
  }

  /** From the last to the first, so that the pieces in front stay true. Use a new SharedText afterwards. */
  apply(edits: readonly TextEdit[]): void {
    for (let position = edits.length - 1; position >= 0; position--) {
      const { index, removed, inserted } = edits[position]!;
      if (removed) this.#remove(index, index + removed.length);
      if (inserted) this.#insert(index, inserted);
    }
  }

  markAt(index: number, sticksToNext: boolean): TextMark {
    const base = hashOfBase(this.#base);
    const [piece, within] = this.#find(sticksToNext ? index : index - 1);
    if (!piece) return { base };
    if (!piece.typed) return { base, offset: piece.offset + within };
    const position = Y.createRelativePositionFromTypeIndex(
      piece.typed.text,
      sticksToNext ? within : within + 1,
      sticksToNext ? 0 : -1,
    );
    return { base, typed: [piece.typed.name.slice(this.#prefix.length), Y.relativePositionToJSON(position)] };
  }

  indexOf({ base, offset, typed }: TextMark, sticksToNext: boolean): number | undefined {
    if (base !== hashOfBase(this.#base)) return undefined;
    if (offset === undefined && !typed && !sticksToNext) return 0;
    let index = 0;
    for (const piece of this.#pieces) {
      if (typed && piece.typed?.name === this.#prefix + typed[0]) {
        const found = Y.createAbsolutePositionFromRelativePosition(
          Y.createRelativePositionFromJSON(typed[1]),
          this.#replica.doc,
        );
        return found ? index + found.index : undefined;
      }
      if (offset !== undefined && piece.offset > offset) return index;
      if (offset !== undefined && !piece.typed && offset < piece.offset + piece.length) {
        return index + offset - piece.offset + (sticksToNext ? 0 : 1);
      }
      index += piece.length;
    }
    return typed ? undefined : index;
  }

  #layOut(typed: Piece[], cuts: number[][]): void {
    let offset = 0;
    let cut = 0;
    const addBaseUpTo = (end: number): void => {
      while (offset < end) {
        const [from, to] = (cuts[cut] ?? [end, end]) as [number, number];
        if (from <= offset) {
          offset = Math.max(offset, to);
          cut++;
        } else {
          this.#pieces.push({ offset, length: Math.min(from, end) - offset });
          offset = Math.min(from, end);
        }
      }
    };
    for (const piece of typed) {
      addBaseUpTo(piece.offset);
      this.#pieces.push(piece);
    }
    addBaseUpTo(this.#base.length);
  }

  /** The piece that has the letter at an index, and where in it. */
  #find(index: number): [piece: Piece | undefined, within: number] {
    for (const piece of index < 0 ? [] : this.#pieces) {
      if (index < piece.length) return [piece, index];
      index -= piece.length;
    }
    return [undefined, 0];
  }

  #remove(start: number, end: number): void {
    let index = 0;
    for (const { offset, length, typed } of this.#pieces) {
      const [from, to] = [Math.max(start - index, 0), Math.min(end - index, length)];
      index += length;
      if (from >= to) continue;
      if (typed) typed.text.delete(from, to - from);
      else this.#replica.set(`${this.#prefix}${offset + from}-${offset + to}`, true);
    }
  }

  #insert(index: number, letters: string): void {
    const [before, within] = this.#find(index - 1);
    if (before?.typed) return before.typed.text.insert(within + 1, letters);
    const offset = before ? before.offset + within + 1 : 0;
    const first = this.#pieces.find((piece) => piece.typed && piece.offset === offset);
    if (first) return first.typed!.text.insert(0, letters);
    const typed = { name: `${this.#prefix}${offset} ${this.#replica.tag}`, text: new Y.Text(letters) };
    this.#replica.set(typed.name, typed.text);
    // Last, it shifts nothing that an earlier edit looks up, and an edit at the same index finds it.
    this.#pieces.push({ offset, length: 0, typed });
  }
}

function typedIn(replica: Replica, slotName: string): Y.Text[] {
  const names = [...(replica.textNames.get(slotName) ?? [])].sort();
  return names.map((name) => replica.entries.get(name)).filter((entry) => entry instanceof Y.Text);
}

/** Removes the letters that were typed into a slot. The Y.Texts stay, for what others type meanwhile. */
export function eraseTyped(replica: Replica, slotName: string): void {
  for (const text of typedIn(replica, slotName)) if (text.length) text.delete(0, text.length);
}

/** What peers typed into a text while its key was being deleted. */
export function typedSinceErased(replica: Replica, slotName: string): string {
  return typedIn(replica, slotName)
    .map((text) => text.toJSON())
    .join('');
}
