import { composeHunks, diffLongLists, type Hunk } from '../data/list-diff.js';
import { forEachSlot, mapData, sliceItems, slotOf } from '../data/slots.js';
import { commonEndsOf } from '../data/text-diff.js';
import { entryAt } from '../data/values.js';
import { isKnownTextEdit, isTextSlot, textEditsOf } from '../graph/text.js';
import { nodeOf } from '../nodes/identity.js';
import type { SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { insertion, removal, type Change } from './changes.js';
import type { Commit } from './commit.js';
import type { Copies } from './copies.js';
import { nameOf } from './likeness.js';

/** Composing takes time in the square of the splices. Past this many, the whole list is compared. */
const MAX_COMPOSED = 2000;
/** So few numbers that are written side by side are coordinates, even where one equals its neighbour's old value. */
const MAX_COORDINATES = 16;
/** Bounds the search for the line that an edited one was. */
const MAX_COMPARED_LINES = 10_000;

/** A part of a list that was touched: where it is and was, and what it holds and held. */
interface Stretch {
  from: number;
  to: number;
  before: unknown[];
  after: unknown[];
}

/** An item with its index. */
type Item = [index: number, value: unknown];

/** The net effect of splices on a list. Items that stayed in order are left out. */
export function changesOfSplices(commit: Commit, copies: Copies, list: Node, splices: SpliceOperation[]): Change[] {
  const items = list.target as unknown as unknown[];
  const growth = splices.reduce((sum, { removed, inserted }) => sum + inserted.length - removed.length, 0);
  const length = items.length - growth;
  const touched = splices.map(({ index, removed, inserted }) => ({
    from: index,
    removed: removed.length,
    inserted: inserted.length,
  }));
  const hunks =
    splices.length > MAX_COMPOSED
      ? [{ from: 0, removed: length, to: 0, inserted: items.length }]
      : composeHunks(length, touched);
  function heldBefore({ from, removed }: Hunk): unknown[] {
    if (splices.length === 1) return splices[0]!.removed;
    return removed ? sliceItems(commit.contentBefore(list) as unknown as unknown[], from, from + removed) : [];
  }
  const stretches = hunks.map((hunk) => ({
    from: hunk.from,
    to: hunk.to,
    before: heldBefore(hunk),
    after: sliceItems(items, hunk.to, hunk.to + hunk.inserted),
  }));
  return new ListDiff(copies, list, splices).run(stretches);
}

/** What sets a list apart from the one that it was assigned over. */
export function changesOfRebuilding(copies: Copies, list: Node, before: unknown[]): Change[] {
  return new ListDiff(copies, list, []).run([{ from: 0, to: 0, before, after: list.target as unknown as unknown[] }]);
}

class ListDiff {
  readonly #copies: Copies;
  readonly #list: Node;
  readonly #isRebuilt: boolean;
  /** Whether the writer removed or inserted in so many words, as with `pop` and `push`. */
  readonly #isResized: boolean;
  /** By index, if the commit did nothing but write at indexes. */
  readonly #writesAt = new Map<number, SpliceOperation[]>();

  constructor(copies: Copies, list: Node, splices: SpliceOperation[]) {
    this.#copies = copies;
    this.#list = list;
    this.#isRebuilt = !splices.length;
    this.#isResized =
      !!copies.resized?.has(list.proxy) || splices.some(({ removed, inserted }) => removed.length !== inserted.length);
    if (splices.every(({ removed, inserted }) => removed.length === 1 && inserted.length === 1)) {
      for (const splice of splices) entryAt(this.#writesAt, splice.index, () => []).push(splice);
    }
  }

  run(stretches: Stretch[]): Change[] {
    if (stretches.every(({ before }) => !before.length)) {
      return stretches.flatMap(({ to, after }) =>
        itemsOf(after, 0, after.length, to).map((item) => insertion(this.#list, ...item)),
      );
    }
    const before =
      stretches.length > 1 ? stretches.flatMap((stretch) => Array.from(stretch.before)) : stretches[0]!.before;
    const after =
      stretches.length > 1 ? stretches.flatMap((stretch) => Array.from(stretch.after)) : stretches[0]!.after;
    if (this.#isWrittenInPlace(stretches, before, after)) {
      return stretches.flatMap(({ from, to, before, after }) =>
        itemsOf(before, 0, before.length, from).flatMap((old, offset) =>
          this.#overwrite(old, [to + offset, slotOf(after, offset)]),
        ),
      );
    }
    this.#copies.pairItems(this.#list, before, after);
    const hunks = stretches.flatMap(({ from, to, before, after }) => {
      const current = this.#copies.predecessors.size ? mapData(before, this.#copies.current) : before;
      return diffLongLists(current, after).map((hunk): [Item[], Item[]] => [
        itemsOf(current, hunk.from, hunk.removed, from),
        itemsOf(after, hunk.to, hunk.inserted, to),
      ]);
    });
    const moving = findMoving(hunks);
    return hunks.flatMap(([removed, inserted]) => this.#changesIn(removed, inserted, moving));
  }

  /** Whether each value replaced the one at its index, so that none of them moved. */
  #isWrittenInPlace(stretches: Stretch[], before: unknown[], after: unknown[]): boolean {
    if (stretches.some((stretch) => stretch.before.length !== stretch.after.length)) return false;
    if (this.#list.schema?.prefixItems) return true;
    if (this.#isResized) return false;
    if (this.#writesAt.size && [...this.#writesAt.values()].flat().every(isKnownTextEdit)) return true;
    if ([...before, ...after].some(nodeOf) || isTextSlot(this.#list, 0)) return false;
    // In a row of cells, equal values are not told apart by their order.
    const hasTwins = new Set(before).size < before.length;
    if (areNumbers(before) && areNumbers(after)) {
      if (this.#isRebuilt && before.length === 2) return true;
      const isShuffled = Float64Array.from(before).sort().join() === Float64Array.from(after).sort().join();
      if (isShuffled && !hasTwins) return false;
      if (!isShuffled && !this.#isRebuilt && before.length <= MAX_COORDINATES) return true;
      if (after.every((value, index) => value - before[index]! === after[0]! - before[0]!)) return true;
    } else if (!hasTwins) return false;
    // Otherwise the shorter account wins.
    const writes = after.filter((value, index) => value !== before[index]).length;
    return writes <= diffLongLists(before, after).reduce((sum, { removed, inserted }) => sum + removed + inserted, 0);
  }

  /** Where items gave way to others, those that did not move may have been overwritten. */
  #changesIn(removed: Item[], inserted: Item[], moving: Set<Item>): Change[] {
    const [olds, news] = [removed.filter((item) => !moving.has(item)), inserted.filter((item) => !moving.has(item))];
    const replaced = new Map(
      olds.length === news.length ? news.map((item, at) => [item, olds[at]!]) : matchByText(this.#list, olds, news),
    );
    const changes: Change[] = [];
    const overwritten = new Set<Item>();
    for (const item of inserted) {
      const old = replaced.get(item);
      const found = old && this.#overwrite(old, item);
      const isOverwrite = !!found && found.every((change) => this.#replaces(change, olds.length === news.length));
      if (isOverwrite) overwritten.add(old);
      changes.push(...(isOverwrite ? found : [insertion(this.#list, ...item)]));
    }
    return [
      ...removed.filter((item) => !overwritten.has(item)).map((item) => removal(this.#list, ...item)),
      ...changes,
    ];
  }

  /** After `pop` and `push`, or in `[...list.filter(keep), mine]`, an item only happens to stand where another stood. */
  #replaces({ old, value, typing }: Change, keepsLength: boolean): boolean {
    if (this.#isResized || !keepsLength) return !!typing && likeness(old, value) > 0;
    const [before, after] = [nodeOf(old), nodeOf(value)];
    return this.#writesAt.size > 0 || !before || !after || nameOf(before) === nameOf(after);
  }

  #overwrite([oldKey, old]: Item, [key, value]: Item): Change[] {
    const node = this.#list;
    if (Object.is(this.#copies.current(old), value) || this.#copies.pairInPlace(old, value, node, key)) return [];
    const change: Change = { node, oldKey, old, key, value };
    if (typeof old === 'string' && typeof value === 'string' && isTextSlot(node, key)) {
      const writes = oldKey === key ? (this.#writesAt.get(key) ?? []) : [];
      if (writes.some(isKnownTextEdit) || !this.#isHalfOfSwap(key, old, value))
        change.typing = textEditsOf(writes, old, value);
    }
    return [change];
  }

  /** Between the two statements of a swap, one text is in the list twice. Typing seldom gets there in one leap. */
  #isHalfOfSwap(index: number, old: string, value: string): boolean {
    if (likeness(old, value) === Math.min(old.length, value.length)) return false;
    return this.#list.items.some((item, at) => at !== index && (item === old || item === value));
  }
}

function itemsOf(values: unknown[], start: number, count: number, shift: number): Item[] {
  return Array.from({ length: count }, (_, offset) => [shift + start + offset, slotOf(values, start + offset)]);
}

function areNumbers(values: unknown[]): values is number[] {
  let count = 0;
  forEachSlot(values, (value) => (count += Number(typeof value === 'number')));
  return count === values.length;
}

/** The items that leave one place and come to another. */
function findMoving(hunks: [removed: Item[], inserted: Item[]][]): Set<Item> {
  const leaving = new Map<unknown, Item[]>();
  const moving = new Set<Item>();
  for (const [removed] of hunks) for (const item of removed) entryAt(leaving, item[1], () => []).push(item);
  for (const [, inserted] of hunks) {
    for (const item of inserted) {
      const old = leaving.get(item[1])?.pop();
      if (old) moving.add(old).add(item);
    }
  }
  return moving;
}

/**
 * Finds the lines or blocks that were typed in while others came or went beside them. Of the two that Enter makes, the
 * first is the old one.
 */
function matchByText(list: Node, olds: Item[], news: Item[]): [item: Item, old: Item][] {
  if (olds.length * news.length > MAX_COMPARED_LINES) return [];
  function score(old: unknown, value: unknown): number {
    const [before, after] = [nodeOf(old)?.target, nodeOf(value)?.target];
    if (!before || !after) return isTextSlot(list, 0) ? scoreTexts(old, value) : 0;
    const changed = Object.keys(before).filter((key) => before[key] !== after[key]);
    return changed.reduce((sum, key) => sum + scoreTexts(before[key], after[key]), 0);
  }
  const matches: [Item, Item][] = [];
  let start = 0;
  for (const old of olds) {
    const scores = news.slice(start).map(([, value]) => score(old[1], value));
    const best = Math.max(...scores);
    if (best <= 0) continue;
    start += scores.indexOf(best);
    matches.push([news[start++]!, old]);
  }
  return matches;
}

function scoreTexts(old: unknown, value: unknown): number {
  const shared = likeness(old, value);
  return shared && (old as string).startsWith(value as string) ? (old as string).length : shared;
}

/** How many letters two texts share at their ends, if that is at least half of the shorter. */
function likeness(old: unknown, value: unknown): number {
  if (typeof old !== 'string' || typeof value !== 'string') return 0;
  const [head, tail] = commonEndsOf(old, value);
  return 2 * (head + tail) >= Math.min(old.length, value.length) ? head + tail : 0;
}
