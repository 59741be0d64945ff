import type { Node } from '../nodes/node.js';

/**
 * Whether a list that replaces another was made from its items, as by `filter`, `toSorted` or spreading. Sync and
 * undo then treat both as one list. A pair of coordinates is a new value, even if it shares a number with the old.
 */
export function isRebuiltList(old: Node, oldItems: unknown[], list: Node): boolean {
  if (!old.isArray || !list.hasShape(old.schema, true, false) || list.schema?.prefixItems) return false;
  const items = list.target as unknown as unknown[];
  const left = new Map<unknown, number>();
  for (const item of Object.values(oldItems)) left.set(item, (left.get(item) ?? 0) + 1);
  let common = 0;
  let hasOnlyNumbers = true;
  for (const item of Object.values(items)) {
    const count = left.get(item);
    if (!count) continue;
    left.set(item, count - 1);
    common++;
    hasOnlyNumbers &&= typeof item === 'number';
  }
  if (common === items.length || common === oldItems.length) return true;
  return common > 0 && (!hasOnlyNumbers || items.length !== oldItems.length);
}
