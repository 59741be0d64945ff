import { ABSENT } from '../../data/slots.js';
import { entryAt } from '../../data/values.js';
import { isEdit, type Edit } from '../../nodes/log.js';
import { revert, setKey, splice } from '../../nodes/operations.js';
import { wake } from '../arrivals.js';
import { keyOfSlot, MOVED } from './entries.js';
import type { Fallback } from './homes.js';
import { parsePosition } from './positions.js';
import type { Replica } from './replica.js';
import type { SharedNode } from './shared-node.js';

// Fallbacks are edits to the storage that the document does not have. They are taken back before remote edits are
// read, and are sent along with the next local ones, so that all other code sees nodes that match their entries.

/** Shows nodes at their fallbacks, and returns the edits that this took. Needs a transaction. */
export function applyFallbacks(replica: Replica, fallbacks: readonly Fallback[]): Edit[] {
  const { table } = replica;
  const start = table.log.length;
  const splices = new Map<SharedNode, { index: number; inserted?: unknown }[]>();
  for (const { shared, from, to } of fallbacks) {
    const { proxy } = wake(shared.node);
    const source = replica.at(from.place[0]);
    if (source?.node.isArray) {
      const index = source.indexOf({
        position: parsePosition(from.place[1], source.address),
        token: from.name[0] === MOVED ? from.name.slice(1) : undefined,
      });
      if (source.node.target[index] === proxy) entryAt(splices, source, () => []).push({ index });
    } else if (source) {
      const key = keyOfSlot(from.place[1], source.address);
      if (source.node.target[key] === proxy) setKey(wake(source.node), key, ABSENT);
    }
    const holder = replica.at(to[0])!;
    if (!holder.node.isArray) setKey(wake(holder.node), keyOfSlot(to[1], holder.address), proxy);
    else {
      const index = holder.indexOf({ position: parsePosition(to[1], holder.address), token: undefined });
      entryAt(splices, holder, () => []).push({ index, inserted: proxy });
    }
  }
  for (const [{ node }, edits] of splices) {
    // From the end, and at one index the removal first, so that the other indexes stay true.
    edits.sort((a, b) => b.index - a.index || Number(!!a.inserted) - Number(!!b.inserted));
    for (const { index, inserted } of edits) splice(wake(node), index, inserted ? 0 : 1, inserted ? [inserted] : []);
  }
  return table.log.slice(start).filter(isEdit);
}

export function liftFallbacks(edits: readonly Edit[]): void {
  for (const edit of [...edits].reverse()) revert(wake(edit.node).table, edit);
}
