import type * as Y from 'yjs';
import { detach } from '../../data/text-diff.js';
import { entryAt } from '../../data/values.js';
import type { RecordId } from './placement.js';
import { findItem } from './structs.js';

// Yjs cannot bring a deleted letter back, so an undo types a copy and says of which letter.

/** Stands for the client of the letters in a text's base. Their clock is their offset. */
export const BASE = -1;
/** Bounds what is remembered for undo. */
const MAX_DELETIONS = 1000;

/** Letters with consecutive ids. */
export interface Letters extends RecordId {
  size: number;
}

/** Deleted letters whose copies have the ids after that of `embed`. */
export interface Restoration extends Letters {
  embed: RecordId;
}

/** By client, the clocks of the copies that do not show: all but one of a letter, or all once any is deleted. */
export function findSurplus(doc: Y.Doc, restorations: readonly Restoration[]): Map<number, Set<number>> {
  const surplus = new Map<number, Set<number>>();
  const sorted = [...restorations].sort((a, b) => a.client - b.client || a.clock - b.clock);
  const overlaps = (a: Restoration, b?: Restoration): boolean => a.client === b?.client && a.clock + a.size > b.clock;
  if (!sorted.some((one, at) => overlaps(one, sorted[at + 1]))) return surplus;
  const copies = new Map<string, RecordId[]>();
  for (const { client, clock, size, embed } of sorted) {
    for (let offset = 0; offset < size; offset++) {
      const copy = { client: embed.client, clock: embed.clock + 1 + offset };
      if (!findItem(doc, copy)) break;
      entryAt(copies, `${client} ${clock + offset}`, () => []).push(copy);
    }
  }
  for (const rivals of copies.values()) {
    rivals.sort((a, b) => a.client - b.client || a.clock - b.clock);
    const isDeleted = rivals.some((copy) => findItem(doc, copy)!.deleted);
    for (const { client, clock } of rivals.slice(isDeleted ? 0 : 1))
      entryAt(surplus, client, () => new Set()).add(clock);
  }
  return surplus;
}

/** The letters that this writer has deleted lately. */
export class Deletions {
  /** Whether the commit that is being written is an undo. */
  isRestoring = false;
  #deletions: (RecordId & { text: string; letters: string })[] = [];

  note(text: string, client: number, clock: number, letters: string): void {
    if (this.#deletions.push({ text, client, clock, letters: detach(letters) }) > 2 * MAX_DELETIONS)
      this.#deletions.splice(0, MAX_DELETIONS);
  }

  /** For an undo: the latest deleted letters among `hidden` that spell what it inserts, if they do. */
  take(text: string, inserted: string, hidden: () => Letters[]): Letters[] | undefined {
    if (!this.isRestoring) return undefined;
    const runs = hidden();
    const found: (Letters & { position: number; letters: string })[] = [];
    let missing = inserted.length;
    for (let at = this.#deletions.length - 1; at >= 0 && missing > 0; at--) {
      const deletion = this.#deletions[at]!;
      const { client, clock: first, letters } = deletion;
      for (const [position, run] of deletion.text === text ? runs.entries() : []) {
        const clock = Math.max(run.clock, first);
        const size = Math.min(run.clock + run.size, first + letters.length) - clock;
        if (run.client !== client || size <= 0) continue;
        found.push({ client, clock, size, position, letters: letters.slice(clock - first, clock - first + size) });
        missing -= size;
      }
    }
    found.sort((a, b) => a.position - b.position || a.clock - b.clock);
    if (found.map(({ letters }) => letters).join('') !== inserted) return undefined;
    this.#deletions = this.#deletions.filter((one) => one.text !== text || !found.some((part) => isPart(part, one)));
    return found;
  }
}

function isPart(part: Letters, { client, clock, letters }: RecordId & { letters: string }): boolean {
  return part.client === client && part.clock >= clock && part.clock < clock + letters.length;
}
