import { applyTextEdits, diffTexts, rebaseTextEdits, type TextEdit } from '../../data/text-diff.js';
import { attempt } from '../arrivals.js';
import { textNameOf, type Placement, type RecordId } from '../format/placement.js';
import { Deletions } from '../format/restored-letters.js';
import { flatTextsOf, type SharedText } from '../format/shared-text.js';
import { deleteRange } from '../format/structs.js';
import type { SharedDocument } from '../read/document.js';
import type { Output } from './output.js';

/** Yjs sends UTF-8, which has no way to write half a pair. */
export function canBeTyped(edits: readonly TextEdit[]): boolean {
  return !edits.some(({ inserted }) => /\p{Surrogate}/u.test(inserted));
}

/** Writes the edits of strings. */
export class Texts {
  /** Whether the Y.Doc may have changes that the document has not read. */
  mayBeAhead = false;
  readonly deletions = new Deletions();

  constructor(
    readonly document: SharedDocument,
    readonly output: Output,
  ) {}

  /** Whether a string has been edited letter by letter, even if this app's schema does not ask for that. */
  isEdited(placement: Placement): boolean {
    return this.document.hasTexts && typeof placement.value === 'string' && !!this.#textOf(placement)?.names.length;
  }

  /** Applies edits to the text of a placement, which read `old` here. Returns false if it is malformed. */
  type(placement: Placement, old: string, edits: readonly TextEdit[]): boolean {
    const text = this.#textOf(placement);
    if (!text) return false;
    const current = text.toString();
    if (current !== old) {
      // The difference is either a peer's edit that is still to be read, or left over from an earlier text.
      edits = this.mayBeAhead
        ? rebaseTextEdits(edits, diffTexts(old, current), false)
        : diffTexts(current, applyTextEdits(old, edits));
      this.document.placements.touch(placement.holder, placement.seat);
    }
    const made = text.apply(this.output.transaction, edits, this.output.tag, this.deletions);
    // A peer may have put the same letters back already.
    if (this.deletions.isRestoring) this.document.placements.touch(placement.holder, placement.seat);
    if (made) this.output.didSet(made);
    return true;
  }

  /** Deletes the edits of a string, so that it reads as its base. */
  drop(placement: Placement): void {
    if (!this.document.hasTexts || typeof placement.value !== 'string') return;
    const names = this.#textOf(placement)?.names ?? [...this.document.textEntriesOf(textNameOf(placement))];
    for (const name of names) this.output.set(name, undefined);
  }

  /**
   * For a key whose text is deleted. Its edits stay, so that an undo brings back what peers typed meanwhile.
   * Returns what that undo has to delete, or undefined if the text cannot come back.
   */
  retire(placement: Placement): RecordId[] | undefined {
    const { document, output } = this;
    const flat = flatTextsOf(document.entries, document.textEntriesOf(textNameOf(placement))).filter(
      ({ length }) => length,
    );
    for (const text of flat) for (let item = text._start; item; item = item.right) item.delete(output.transaction);
    // Every new text at this key starts from the empty base, and must not get these letters.
    const hidden = placement.value === '' ? this.#textOf(placement)?.hide(output.transaction) : [];
    return flat.length ? undefined : hidden;
  }

  restore(hidden: readonly RecordId[]): void {
    for (const id of hidden) deleteRange(this.output.transaction, id, 1);
  }

  #textOf(placement: Placement): SharedText | undefined {
    return attempt(
      () => {},
      () => this.document.text(textNameOf(placement), placement.value as string),
    );
  }
}
