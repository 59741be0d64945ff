import { ABSENT } from '../../data/slots.js';
import { isIndex } from '../../data/values.js';
import type { SetOperation } from '../../nodes/log.js';
import type { SharedNode } from './shared-node.js';

/**
 * Gives ranks to the keys that edits added to an object, so that peers show them in the same order. Other keys keep
 * theirs even if that leaves no room, since rewriting them could undo a peer's edit. Returns whether there was room.
 */
export function rankAddedKeys(shared: SharedNode, edits: readonly SetOperation[]): boolean {
  // In the order of their arrival, which is their order in the node if all were appended.
  const added = new Set<string>();
  let areAppended = true;
  for (const { key, old, value, next } of edits) {
    if (value === ABSENT) added.delete(key);
    else if (old === ABSENT || shared.rankOf(key) === undefined) {
      added.add(key);
      areAppended &&= next === undefined && old === ABSENT;
    }
  }
  for (const key of added) if (areAppended || isIndex(key)) shared.setRank(key, shared.topRank + 1);
  if (areAppended) return true;

  const keys = Object.keys(shared.node.target).filter(
    (key) => !isIndex(key) && (added.has(key) || shared.rankOf(key) !== undefined),
  );
  let hasRoom = true;
  let low = -Infinity;
  for (let start = 0; start < keys.length;) {
    let end = start;
    while (added.has(keys[end]!)) end++;
    const high = end < keys.length ? shared.rankOf(keys[end]!)! : Infinity;
    for (let position = start; position < end; position++) {
      // A key that an undo puts back usually fits at its old rank.
      let rank = shared.rankOf(keys[position]!) ?? NaN;
      if (!(low < rank && rank < high))
        rank = high === Infinity ? shared.topRank + 1 : between(low, high, end - position);
      hasRoom &&= low < rank && rank < high;
      shared.setRank(keys[position]!, (low = rank));
    }
    [low, start] = [high, end + 1];
  }
  return hasRoom;
}

/** The first of `count` ranks that are evenly spread between two others. */
function between(low: number, high: number, count: number): number {
  return low === -Infinity ? high - count : low + (high - low) / (count + 1);
}
