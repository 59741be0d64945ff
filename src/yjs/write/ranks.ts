import { isIndex } from '../../data/values.js';
import type { NodeEdit } from '../../intent/changes.js';
import type { KeyRanks } from '../show/mirrors.js';

/**
 * Gives ranks to the keys that were put into an object, so that peers show them in the same order. Other keys keep
 * theirs even if that leaves no room, since rewriting them could undo a peer's edit. Returns whether there was room.
 */
export function rankKeys(ranks: KeyRanks, { node, placedKeys }: NodeEdit): boolean {
  if (!placedKeys) return true;
  const { keys: added, areLast } = placedKeys;
  for (const key of added) if (areLast || isIndex(key)) ranks.set(key, ranks.top + 1);
  if (areLast) return true;

  const keys = Object.keys(node.target).filter((key) => !isIndex(key));
  let hasRoom = true;
  let low = -Infinity;
  for (let start = 0; start < keys.length;) {
    let end = start;
    while (added.has(keys[end]!)) end++;
    const high = end < keys.length ? ranks.get(keys[end]!)! : Infinity;
    for (let position = start; position < end; position++) {
      // A key that an undo puts back usually fits at its old rank.
      let rank = ranks.get(keys[position]!) ?? NaN;
      if (!(low < rank && rank < high)) rank = high === Infinity ? ranks.top + 1 : between(low, high, end - position);
      hasRoom &&= low < rank && rank < high;
      ranks.set(keys[position]!, (low = rank));
    }
    [low, start] = [high, end + 1];
  }
  return hasRoom;
}

/** The first of `count` ranks that are evenly spread between two others. */
function between(low: number, high: number, count: number): number {
  return low === -Infinity ? high - count : low + (high - low) / (count + 1);
}
