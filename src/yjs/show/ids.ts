import { Reachability } from '../../graph/reachability.js';
import type { Node } from '../../nodes/node.js';
import { rename } from '../../nodes/operations.js';
import type { SharedNode } from '../format/pack.js';
import type { LayoutOptions } from '../layout.js';
import type { Pairs } from './pairs.js';

/**
 * Gives nodes the ids that the document has for them. Of two that claim one id, a reachable one keeps it, or else
 * the one with the lower address, and the other gets its address appended. Returns those that have to wait.
 */
export function settleIds(
  { table, isBoundElsewhere }: LayoutOptions,
  pairs: Pairs,
  root: Node | undefined,
  claimants: Iterable<SharedNode>,
  idOf: (shared: SharedNode) => string,
): Set<SharedNode> {
  const displaced = new Set<SharedNode>();
  const reachable = root && new Reachability(root);
  function keepsId(holder: SharedNode, claimant: SharedNode): boolean {
    const [isHeld, isClaimed] = [holder, claimant].map(({ node }) => !!reachable?.has(node!));
    return isHeld === isClaimed ? holder.address < claimant.address : isHeld!;
  }
  function displace(shared: SharedNode): void {
    const [node, spare] = [shared.node!, `${idOf(shared)}#${shared.address}`];
    displaced.add(shared);
    if (node.id !== spare) rename(node, table.lookUp(spare) ? table.defaultId(node) : spare);
  }
  for (const shared of claimants) {
    const [node, id] = [shared.node, idOf(shared)];
    if (!node || node.knownId === id) continue;
    if (node.isDisposed) {
      node.knownId = id;
      continue;
    }
    const holder = table.lookUp(id);
    const other = pairs.of(holder);
    const rival = other && idOf(other) === id ? other : undefined;
    if (holder && (rival ? keepsId(rival, shared) : !other && isBoundElsewhere(holder))) displace(shared);
    else {
      if (rival) displace(rival);
      else if (holder) rename(holder, table.defaultId(holder));
      rename(node, id);
      displaced.delete(shared);
    }
  }
  return displaced;
}
