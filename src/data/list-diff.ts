import { commonEnds, sameItem } from './slots.js';
import { entryAt } from './values.js';

/** `before.slice(from, from + removed)` gives way to `after.slice(to, to + inserted)`. */
export interface Hunk {
  from: number;
  removed: number;
  to: number;
  inserted: number;
}

/** The search is quadratic in the number of edits. Past this many, the whole range counts as replaced. */
const MAX_EDITS = 1000;
const EDITS_PER_STAGE = 400;

/** The fewest removals and insertions that turn one list into the other, in order (Myers' algorithm). */
export function diffLists(before: unknown[], after: unknown[]): Hunk[] {
  const [head, tail] = commonEnds(before, after);
  const whole = { from: head, removed: before.length - head - tail, to: head, inserted: after.length - head - tail };
  const { removed: width, inserted: height } = whole;
  if (!width && !height) return [];
  if (!width || !height || width + height === 2 || Math.abs(width - height) > MAX_EDITS) return [whole];
  const { hunks, isComplete } = search(before, after, whole, MAX_EDITS);
  return isComplete ? hunks : [whole];
}

/**
 * `diffLists` for any number of small edits, in linear time. It follows the best path for a stretch, and starts
 * afresh where that ended, so the result may be a little longer than it has to be.
 */
export function diffInStages(before: unknown[], after: unknown[]): Hunk[] {
  const found: Hunk[] = [];
  const rest = { from: 0, removed: before.length, to: 0, inserted: after.length };
  while (rest.removed && rest.inserted) {
    const { hunks, passed } = search(before, after, rest, EDITS_PER_STAGE);
    found.push(...hunks);
    rest.from += passed[0];
    rest.removed -= passed[0];
    rest.to += passed[1];
    rest.inserted -= passed[1];
  }
  return rest.removed || rest.inserted ? [...found, rest] : found;
}

interface Path {
  hunks: Hunk[];
  /** How many items of each list it covers. */
  passed: [before: number, after: number];
  isComplete: boolean;
}

/** The shortest path through a range or, if that takes too many edits, the one that gets furthest. */
function search(before: unknown[], after: unknown[], range: Hunk, maxEdits: number): Path {
  const { from, removed: width, to, inserted: height } = range;
  // rounds[edits][inserts] is how far into `before` a path with that many edits and inserts gets.
  const rounds: number[][] = [];
  let best = { edits: 0, inserts: 0, x: 0, y: 0 };
  for (let edits = 0; edits <= maxEdits && best.x + best.y < width + height; edits++) {
    const previous = rounds.at(-1);
    const round: number[] = [];
    rounds.push(round);
    for (let inserts = 0; inserts <= edits; inserts++) {
      let x = !previous ? 0 : endsInInsert(previous, inserts) ? previous[inserts - 1]! : previous[inserts]! + 1;
      let y = x - edits + 2 * inserts;
      for (; x < width && y < height && sameItem(before, from + x, after, to + y); y++) x++;
      round.push(x);
      if (x <= width && y <= height && x + y > best.x + best.y) best = { edits, inserts, x, y };
    }
  }
  return {
    hunks: traceBack(rounds.slice(0, best.edits + 1), best.inserts, range),
    passed: [best.x, best.y],
    isComplete: best.x + best.y === width + height,
  };
}

function endsInInsert(previous: number[], inserts: number): boolean {
  return inserts === previous.length || (inserts > 0 && previous[inserts - 1]! > previous[inserts]!);
}

function traceBack(rounds: number[][], inserts: number, range: Hunk): Hunk[] {
  const hunks: Hunk[] = [];
  for (let edits = rounds.length - 2; edits >= 0; edits--) {
    const inserted = +endsInInsert(rounds[edits]!, inserts);
    inserts -= inserted;
    const x = rounds[edits]![inserts]!;
    const from = range.from + x;
    const hunk = { from, removed: 1 - inserted, to: range.to + x - edits + 2 * inserts, inserted };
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

/** The hunks that a series of splices comes to, in a list that had `length` items. No hunk has an untouched item. */
export function composeHunks(length: number, splices: readonly Omit<Hunk, 'to'>[]): Hunk[] {
  if (splices.length < 2) return splices.map((only) => ({ ...only, to: only.from }));
  // Runs of untouched items, each at its old and at its current index.
  let runs = [{ from: 0, to: 0, count: length }];
  let newLength = length;
  for (const { from: start, removed, inserted } of splices) {
    const end = start + removed;
    const next: typeof runs = [];
    for (const { from, to, count } of runs) {
      if (to < start) next.push({ from, to, count: Math.min(count, start - to) });
      const skipped = Math.max(end - to, 0);
      if (skipped < count)
        next.push({ from: from + skipped, to: to + skipped + inserted - removed, count: count - skipped });
    }
    runs = next;
    newLength += inserted - removed;
  }
  const hunks: Hunk[] = [];
  let [from, to] = [0, 0];
  for (const run of [...runs, { from: length, to: newLength, count: 0 }]) {
    if (run.from > from || run.to > to) hunks.push({ from, removed: run.from - from, to, inserted: run.to - to });
    [from, to] = [run.from + run.count, run.to + run.count];
  }
  return hunks;
}

/** `diffLists` for any number of edits. Past its limit, it keeps the longest series of items that stay in order. */
export function diffLongLists(before: unknown[], after: unknown[]): Hunk[] {
  const hunks = diffLists(before, after);
  const [whole] = hunks;
  if (hunks.length !== 1 || !whole!.removed || !whole!.inserted || whole!.removed + whole!.inserted <= MAX_EDITS)
    return hunks;
  const oldIndexes = new Map<unknown, number[]>();
  for (let index = whole!.from + whole!.removed - 1; index >= whole!.from; index--) {
    if (index in before) entryAt(oldIndexes, before[index], () => []).push(index);
  }
  interface Match {
    from: number;
    to: number;
    previous: Match | undefined;
  }
  // ends[n] is the series of n + 1 matches that ends earliest in `before`.
  const ends: Match[] = [];
  for (let to = whole!.to; to < whole!.to + whole!.inserted; to++) {
    const from = to in after ? oldIndexes.get(after[to])?.pop() : undefined;
    if (from === undefined) continue;
    const count = countBefore(ends, (end) => end.from < from);
    ends[count] = { from, to, previous: ends[count - 1] };
  }
  const found: Hunk[] = [];
  let next = { from: whole!.from + whole!.removed, to: whole!.to + whole!.inserted };
  for (let match = ends.at(-1); ; match = match.previous) {
    const [from, to] = match ? [match.from + 1, match.to + 1] : [whole!.from, whole!.to];
    if (next.from > from || next.to > to) found.push({ from, removed: next.from - from, to, inserted: next.to - to });
    if (!match) return found.reverse();
    next = match;
  }
}

/** How many items at the start of a sorted list pass the test. */
export function countBefore<T>(items: readonly T[], isBefore: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(items[middle]!)) low = middle + 1;
    else high = middle;
  }
  return low;
}
