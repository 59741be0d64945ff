import { forEachSlot, sameItems } from '../data/slots.js';
import type { Key } from '../data/values.js';
import { fail } from '../errors.js';
import { invalidate, type Aspect } from '../reactive/tracking.js';
import { nodeOf } from './identity.js';
import type { Operation } from './log.js';
import type { Node } from './node.js';

/** Who links to a node, and how many times in all. */
export const REFERRERS: Aspect<Node, unknown[]> = {
  read: (node) => (node.parents instanceof Map ? [...node.parents].flat() : [node.parents, node.linkCount]),
  same: sameItems,
};

export function parentsOf(node: Node): Iterable<Node> {
  const { parents } = node;
  return parents instanceof Map ? parents.keys() : parents ? [parents] : [];
}

export function assertUnlinked(node: Node): void {
  const [parent] = parentsOf(node);
  if (parent) fail('NODE_IN_USE', `Node "${node.id}" is still linked from "${parent.id}". Unlink it first.`);
}

export function forEachLink(data: object, visit: (child: Node, key: Key) => void): void {
  forEachSlot(data, (value, key) => {
    const child = nodeOf(value);
    if (child) visit(child, key);
  });
}

/** Visits the nodes that lost a link in this operation. */
export function forEachUnlinked(operation: Operation, visit: (child: Node) => void): void {
  if (operation.type === 'set') forEachLink([operation.old], visit);
  else if (operation.type === 'splice') forEachLink(operation.removed, visit);
  else if (operation.type === 'dispose') for (const node of operation.nodes) forEachLink(node.target, visit);
}

/** Counts a link in or out, if the value is one. Only the operations call this. */
export function countLink(parent: Node, value: unknown, change: 1 | -1): void {
  const child = nodeOf(value);
  if (!child) return;
  let { parents } = child;
  if (parents === undefined || parents === parent) {
    child.parents = child.linkCount + change ? parent : undefined;
  } else {
    if (!(parents instanceof Map)) parents = child.parents = new Map([[parents, child.linkCount]]);
    const count = (parents.get(parent) ?? 0) + change;
    if (count) parents.set(parent, count);
    else parents.delete(parent);
    if (parents.size === 1) [child.parents] = parents.keys();
  }
  child.linkCount += change;
  child.table.updateOrphan(child);
  invalidate(child, REFERRERS);
}

export function countLinks(parent: Node, data: object, change: 1 | -1): void {
  forEachSlot(data, (value) => countLink(parent, value, change));
}
