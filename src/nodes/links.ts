import { forEachSlot } from '../data/slots.js';
import type { Key } from '../data/values.js';
import { fail } from '../errors.js';
import { invalidate, type Aspect } from '../reactive/tracking.js';
import { nodeOf } from './identity.js';
import type { Operation } from './log.js';
import type { Node } from './node.js';

export const LINK_COUNT: Aspect<Node, number> = { read: (node) => node.linkCount, same: Object.is };

/** Who links to a node, and how often each. Their order does not count, since a rollback changes it. */
export const REFERRERS: Aspect<Node, Map<Node, number>> = {
  read: ({ parents, linkCount }) => new Map(parents instanceof Map ? parents : parents && [[parents, linkCount]]),
  same: (before, after) =>
    before.size === after.size && [...before].every(([node, count]) => after.get(node) === count),
};

/** From this many slots on, it pays to keep track of single keys and not to go through all. */
export const WIDE = 64;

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

/** How many links to a node another one holds. */
export function countLinksFrom(parent: Node, { parents, linkCount }: Node): number {
  if (parents instanceof Map) return parents.get(parent) ?? 0;
  return parents === parent ? linkCount : 0;
}

/** The keys at which a node links to another, in order. */
export function keysLinking(parent: Node, child: Node): Key[] {
  const { data, table } = parent;
  const known = countLinksFrom(parent, child) === 1 ? table.linkKeys?.get(parent)?.get(child) : undefined;
  if (known !== undefined && data[known] === child.proxy) return [known];
  const keys: Key[] = [];
  let width = 0;
  forEachSlot(data, (value, key) => {
    width++;
    if (value === child.proxy) keys.push(key);
  });
  if (width < WIDE) return keys;
  const hints = (table.linkKeys ??= new WeakMap<Node, Map<Node, Key>>()).get(parent) ?? new Map<Node, Key>();
  // Splices outdate a list's hints, so these are learnt one at a time.
  if (!hints.size && !parent.isArray) forEachLink(data, (linked, key) => hints.set(linked, key));
  if (keys.length) hints.set(child, keys[0]!);
  table.linkKeys.set(parent, hints);
  return keys;
}

/** Visits the nodes that lost a link in this operation. */
export function forEachUnlinked(operation: Operation, visit: (child: Node) => void): void {
  if (operation.type === 'set') forEachLink([operation.old], visit);
  else if (operation.type === 'splice') forEachLink(operation.removed, visit);
  else if (operation.type === 'dispose') for (const node of operation.nodes) forEachLink(node.target, visit);
}

/** Counts a link in or out, if the value is one. Only the operations call this. */
export function countLink(parent: Node, value: unknown, change: 1 | -1, key?: string): void {
  const child = nodeOf(value);
  if (!child) return;
  let { parents } = child;
  if (!parents || parents === parent) {
    child.parents = child.linkCount + change ? parent : null;
  } else {
    if (!(parents instanceof Map)) parents = child.parents = new Map([[parents, child.linkCount]]);
    const count = (parents.get(parent) ?? 0) + change;
    if (count) parents.set(parent, count);
    else parents.delete(parent);
    if (parents.size === 1) [child.parents] = parents.keys();
  }
  child.linkCount += change;
  child.table.updateOrphan(child);
  const hints = child.table.linkKeys?.get(parent);
  if (change < 0) hints?.delete(child);
  else if (key !== undefined) hints?.set(child, key);
  if (!child.subscribers) return;
  invalidate(child, LINK_COUNT);
  invalidate(child, REFERRERS);
}

export function countLinks(parent: Node, data: object, change: 1 | -1): void {
  forEachSlot(data, (value) => countLink(parent, value, change));
}
