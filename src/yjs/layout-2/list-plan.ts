import { composeHunks, diffLongLists, type Hunk } from '../../data/list-diff.js';
import { sliceItems, slotOf } from '../../data/slots.js';
import type { SpliceOperation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';

/** What became of one item, or came between two. Without `before` it is an insertion, without `after` a removal. */
export interface ItemChange {
  before?: { index: number; value: unknown };
  after?: { index: number; value: unknown };
}

/** Composing takes time in the square of the splices. Past this many, the whole list is compared. */
const MAX_COMPOSED = 2000;

/** The stretches of a list that splices touched, each with what it held before them. */
export function touchedStretches(
  splices: readonly SpliceOperation[],
  length: number,
  before: () => unknown[],
): [Hunk, unknown[]][] {
  const growth = splices.reduce((sum, { removed, inserted }) => sum + inserted.length - removed.length, 0);
  const hunks =
    splices.length > MAX_COMPOSED
      ? [{ from: 0, removed: length, to: 0, inserted: length + growth }]
      : composeHunks(
          length,
          splices.map(({ index, removed, inserted }) => ({
            from: index,
            removed: removed.length,
            inserted: inserted.length,
          })),
        );
  if (splices.length === 1) return [[hunks[0]!, splices[0]!.removed]];
  return hunks.map((hunk) => [hunk, hunk.removed ? sliceItems(before(), hunk.from, hunk.from + hunk.removed) : []]);
}

/** Numbers that were written index by index are coordinates, even where one happens to equal its neighbour's old value. */
function isWrittenInPlace(list: Node, before: unknown[], after: unknown[]): boolean {
  if (before.length !== after.length) return false;
  if (list.schema?.prefixItems) return true;
  if (![before, after].every((items) => items.every((item) => typeof item === 'number'))) return false;
  const [old, wanted] = [before, after].map((items) =>
    Float64Array.from(items as number[])
      .sort()
      .join(),
  );
  return before.length > 1 && before.length <= 16 && old !== wanted;
}

/** The net effect on one stretch of a list, however it was brought about. Items that stayed in order are left out. */
export function changesIn(list: Node, { from, to, inserted }: Hunk, before: unknown[]): ItemChange[] {
  const after = sliceItems(list.target as unknown as unknown[], to, to + inserted);
  const changes: ItemChange[] = [];
  const oldAt = (offset: number): ItemChange['before'] => ({ index: from + offset, value: slotOf(before, offset) });
  const newAt = (offset: number): ItemChange['after'] => ({ index: to + offset, value: slotOf(after, offset) });
  const hunks = isWrittenInPlace(list, before, after)
    ? [{ from: 0, removed: before.length, to: 0, inserted }]
    : diffLongLists(before, after);
  for (const hunk of hunks) {
    // Only as many as were there can be said to overwrite them.
    const isOverwrite = hunk.removed === hunk.inserted;
    for (let offset = 0; offset < hunk.removed; offset++) {
      const change = { before: oldAt(hunk.from + offset), after: isOverwrite ? newAt(hunk.to + offset) : undefined };
      if (!change.after || !Object.is(change.before!.value, change.after.value)) changes.push(change);
    }
    if (!isOverwrite)
      for (let offset = 0; offset < hunk.inserted; offset++) changes.push({ after: newAt(hunk.to + offset) });
  }
  return changes;
}
