import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import { requireEntries, toPredicate, toSelectors } from '../nodes/lookup.js';
import type { NodeInfo, NodeMatcher } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import { dispose } from '../nodes/operations.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { tracking, untracked } from '../reactive/tracking.js';

/** Options of `treeshake` and `disposeOrphanNodes`. */
export interface CleanUpOptions {
  /** Nodes to keep, with all that they link to. A listed one that does not exist is an error. */
  skips?: NodeMatcher;
  /** The last chance to read the nodes that are about to go. One that you link again stays. */
  beforeDispose?: (nodeInfos: NodeInfo[]) => void;
}

/** What a clean-up did. */
export interface CleanUpResult {
  /** The ids of the disposed nodes. */
  ids: string[];
}

function unreachableFrom(table: Table, roots: Node[]): Node[] {
  const reached = new Uint8Array(table.nodes.length);
  const stack: Node[] = [];
  function reach(node: Node): void {
    if (node.isDisposed || reached[node.slot]) return;
    reached[node.slot] = 1;
    stack.push(node);
  }
  roots.forEach(reach);
  for (const { node } of table.retained) reach(node);
  for (let node; (node = stack.pop());) forEachLink(node.data, reach);
  return table.nodes.filter((node) => !reached[node.slot]);
}

function toKeepTest(table: Table, skips: NodeMatcher | undefined): (node: Node) => boolean {
  if (typeof skips === 'function') return toPredicate(table, skips);
  const list = nodeOf(skips) ? skips : toSelectors(skips ?? []);
  const isListed = toPredicate(table, list as NodeMatcher);
  // A live list is itself among these, so that a clean-up never disposes of the list that it was given.
  const required = new Set(requireEntries(table, list));
  return (node) => required.has(node) || isListed(node);
}

/** The candidates that neither a retained node nor any node outside their list leads to. */
function stillUnused(table: Table, candidates: Node[]): Node[] {
  const listed = new Set(candidates);
  const others = table.nodes.filter((node) => !listed.has(node));
  return unreachableFrom(table, others);
}

function disposeAll(table: Table, nodes: Node[], { beforeDispose }: CleanUpOptions): CleanUpResult {
  return transact(table, () => {
    const { clock } = tracking;
    const retainedCount = table.retained.size;
    beforeDispose?.(nodes.slice());
    if (clock !== tracking.clock || retainedCount !== table.retained.size) nodes = stillUnused(table, nodes);
    dispose(table, nodes);
    return { ids: nodes.map((node) => node.id) };
  });
}

export function treeshake(table: Table, entries: unknown, options: CleanUpOptions): CleanUpResult {
  const roots = requireEntries(table, entries);
  const isKept = toKeepTest(table, options.skips);
  const unreachable = unreachableFrom(table, roots);
  const kept = unreachable.filter(isKept);
  return disposeAll(table, kept.length ? unreachableFrom(table, roots.concat(kept)) : unreachable, options);
}

export function disposeOrphans(table: Table, options: CleanUpOptions): CleanUpResult {
  const isKept = toKeepTest(table, options.skips);
  const retained = new Set(Array.from(table.retained, ({ node }) => node));
  const mayGo = (node: Node): boolean => !retained.has(node) && !isKept(node);
  const orphans = [...untracked(() => table.orphans)].filter(mayGo);
  const linksLeft = new Map<Node, number>();
  for (const orphan of orphans) {
    forEachLink(orphan.data, (child) => {
      const left = (linksLeft.get(child) ?? child.linkCount) - 1;
      if (left) linksLeft.set(child, left);
      else if (mayGo(child)) orphans.push(child);
    });
  }
  return disposeAll(table, orphans, options);
}
