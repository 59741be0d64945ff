import { hashText } from '../../data/hash.js';
import { MultiMap } from '../../data/multi-map.js';
import { splitAt, subjectOf } from '../format/names.js';
import { itemOf, nameOfRecord, type Placement } from '../format/placement.js';

// Where a moved item shows depends on the rest of the document, so an edit elsewhere could make it jump. The writer
// of that edit prevents this with a verdict. A step is 0 for where the item was moved to, and n for the nth place
// of its trail.
//
//   a seal   it falls back no further than this step, since the writer removed it there
//   a pin    it has fallen back at least to this step, though the reason is gone
//
// A verdict only chooses among the places of one move. So it never undoes a later move or a removal.

/** Moving an item within its list keeps the time, and so the seal. */
export function sealOf(move: Placement, step: number): string {
  return `${itemOf(move)}/${move.time}/${step}`;
}

export function pinOf(move: Placement, step: number): string {
  return `${itemOf(move)}/${typeof move.source === 'object' ? nameOfRecord(move.source) : hashText(`${move.source} ${move.time}`)}/${step}/pin`;
}

export class Verdicts {
  readonly #byName = new Map<string, string[]>();
  /** For each verdict, the entries that have it. */
  readonly #names = new MultiMap<string, string>();
  readonly #bySubject = new MultiMap<string, string>();

  has(verdict: string): boolean {
    return this.#names.get(verdict).length > 0;
  }

  get entries(): Iterable<[name: string, verdicts: readonly string[]]> {
    return this.#byName;
  }

  /** The entries with the seals that were given when this node was removed. */
  namesAbout(address: string): readonly string[] {
    return this.#bySubject.get(address);
  }

  /** Takes in an entry. Returns the items that it concerns, with undefined for any that layout 2 does not name. */
  read(name: string, entry: unknown): (string | undefined)[] {
    const old = this.#byName.get(name);
    const verdicts = typeof entry === 'string' ? entry.split(' ') : undefined;
    for (const verdict of old ?? []) this.#names.toggle(verdict, name, false);
    for (const verdict of verdicts ?? []) this.#names.toggle(verdict, name, true);
    if (!old !== !verdicts) this.#bySubject.toggle(subjectOf(name), name, !old);
    if (verdicts) this.#byName.set(name, verdicts);
    else this.#byName.delete(name);
    return [...(old ?? []), ...(verdicts ?? [])].map((verdict) =>
      verdict.includes('/') ? splitAt(verdict, '/')[0] : undefined,
    );
  }

  isSealed(move: Placement, step: number): boolean {
    return this.#names.size > 0 && (this.has(sealOf(move, step)) || (!step && this.has(move.claim!.stamp ?? '')));
  }

  isPinned(move: Placement, step: number): boolean {
    return this.#names.size > 0 && this.has(pinOf(move, step));
  }
}
