import { Reachability } from '../../graph/reachability.js';
import type { Node } from '../../nodes/node.js';
import { rename } from '../../nodes/operations.js';
import type { Replica } from './replica.js';
import type { SharedNode } from './shared-node.js';

/**
 * Gives nodes the ids that the document has for them. Of two that claim one id, a reachable one keeps it, or else
 * the one with the lower address, and the other gets its address appended. Returns those that have to wait.
 */
export function settleIds(
  replica: Replica,
  claimants: Iterable<SharedNode>,
  isBoundElsewhere: (node: Node) => boolean,
): Set<SharedNode> {
  const { table, byNode, root } = replica;
  const displaced = new Set<SharedNode>();
  const reachable = root && new Reachability(root.node);
  function keepsId(holder: SharedNode, claimant: SharedNode): boolean {
    const [isHeld, isClaimed] = [holder, claimant].map(({ node }) => !!reachable?.has(node));
    return isHeld === isClaimed ? holder.address < claimant.address : isHeld!;
  }
  function displace(shared: SharedNode): void {
    const spare = `${shared.id}#${shared.address}`;
    displaced.add(shared);
    if (shared.node.id !== spare) rename(shared.node, table.lookUp(spare) ? table.defaultId(shared.node) : spare);
  }
  for (const shared of claimants) {
    const { node, id } = shared;
    if (byNode.get(node) !== shared || node.knownId === id) continue;
    if (node.isDisposed) {
      node.knownId = id;
      continue;
    }
    const holder = table.lookUp(id);
    const rival = holder && byNode.get(holder);
    if (holder && (rival?.id === id ? keepsId(rival, shared) : !rival && isBoundElsewhere(holder))) displace(shared);
    else {
      if (rival?.id === id) displace(rival);
      else if (holder) rename(holder, table.defaultId(holder));
      rename(node, id);
      displaced.delete(shared);
    }
  }
  return displaced;
}
