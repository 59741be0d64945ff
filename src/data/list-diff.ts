import { commonEnds, sameItem } from './slots.js';

/** `before.slice(from, from + removed)` gives way to `after.slice(to, to + inserted)`. */
export interface Hunk {
  from: number;
  removed: number;
  to: number;
  inserted: number;
}

/** The search is quadratic in the number of edits. Past this many, the whole range counts as replaced. */
const MAX_EDITS = 1000;

/** The fewest removals and insertions that turn one list into the other, in order (Myers' algorithm). */
export function diffLists(before: unknown[], after: unknown[]): Hunk[] {
  const [head, tail] = commonEnds(before, after);
  const whole = { from: head, removed: before.length - head - tail, to: head, inserted: after.length - head - tail };
  const { removed: width, inserted: height } = whole;
  if (!width && !height) return [];
  if (!width || !height || width + height === 2 || Math.abs(width - height) > MAX_EDITS) return [whole];

  // rounds[edits][inserts] is how far into `before` a path with that many edits and inserts gets.
  const rounds: number[][] = [];
  for (let edits = 0; edits <= MAX_EDITS; edits++) {
    const previous = rounds.at(-1);
    const round: number[] = [];
    rounds.push(round);
    for (let inserts = 0; inserts <= edits; inserts++) {
      let x = !previous ? 0 : endsInInsert(previous, inserts) ? previous[inserts - 1]! : previous[inserts]! + 1;
      let y = x - edits + 2 * inserts;
      for (; x < width && y < height && sameItem(before, head + x, after, head + y); y++) x++;
      round.push(x);
      if (x === width && y === height) return traceBack(rounds, inserts, head);
    }
  }
  return [whole];
}

function endsInInsert(previous: number[], inserts: number): boolean {
  return inserts === previous.length || (inserts > 0 && previous[inserts - 1]! > previous[inserts]!);
}

function traceBack(rounds: number[][], inserts: number, head: number): Hunk[] {
  const hunks: Hunk[] = [];
  for (let edits = rounds.length - 2; edits >= 0; edits--) {
    const inserted = +endsInInsert(rounds[edits]!, inserts);
    inserts -= inserted;
    const from = head + rounds[edits]![inserts]!;
    const hunk = { from, removed: 1 - inserted, to: from - edits + 2 * inserts, inserted };
    if (hunks.at(-1)?.from === from + hunk.removed) {
      const next = hunks.pop()!;
      hunk.removed += next.removed;
      hunk.inserted += next.inserted;
    }
    hunks.push(hunk);
  }
  return hunks.reverse();
}

/** Visits the positions that the hunks leave alone, in a list that ends up `length` long. */
export function forEachKept(hunks: Hunk[], length: number, visit: (to: number) => void): void {
  let position = 0;
  for (const { to, inserted } of [...hunks, { to: length, inserted: 0 }]) {
    while (position < to) visit(position++);
    position += inserted;
  }
}
