import { nodeOf } from './identity.js';
import { forEachLink } from './links.js';
import type { Node } from './node.js';
import { create } from './operations.js';

/** A stored value as it would be linked today: for a disposed node that was loaded again, the new one. */
export function current(value: unknown): unknown {
  const node = nodeOf(value);
  const twin = node?.isDisposed && node.knownId !== undefined ? node.table.lookUp(node.knownId) : undefined;
  return twin?.hasShape(node!.schema, node!.isArray, node!.isCell) ? twin.proxy : value;
}

/** A stored value that is safe to link. A disposed node comes back with all it led to. Needs a transaction. */
export function revive(value: unknown): unknown {
  const first = nodeOf(value);
  if (!first?.isDisposed) return value;
  const { table } = first;
  const revived = new Set<Node>();
  const claimed = new Map<string, Node>();

  function bringBack(node: Node): Node {
    if (!node.isDisposed || revived.has(node)) return node;
    const id = node.knownId;
    const twin = id === undefined ? undefined : (table.lookUp(id) ?? claimed.get(id));
    // A load may have brought the same node in again meanwhile. Anything else merely took its id.
    if (twin?.hasShape(node.schema, node.isArray, node.isCell)) return twin;
    if (twin) node.knownId = undefined;
    else if (id !== undefined) claimed.set(id, node);
    revived.add(node);
    return node;
  }

  const { proxy } = bringBack(first);
  for (const { target } of revived) forEachLink(target, (child, key) => (target[key] = bringBack(child).proxy));
  create(table, [...revived]);
  return proxy;
}
