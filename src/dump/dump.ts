import { dumpNode, type DumpedNode } from '../encoding/dumped-node.js';
import { fail } from '../errors.js';
import { assertAlive } from '../nodes/identity.js';
import { requireEntries, tableOf, toNode, toPredicate } from '../nodes/lookup.js';
import type { NodeInfo, NodeMatcher, NodeSelector } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import type { ScatterStorage } from '../storage.js';

/** Options of `dumpNodesFromStorage`. */
export interface DumpOptions {
  /** The storage that has the nodes. */
  storage: ScatterStorage;
  /** Where to start. Everything they lead to is dumped. */
  nodes: NodeSelector | Iterable<NodeSelector>;
  /** Nodes to leave out and not look behind. Links to them are still dumped. */
  skips?: NodeMatcher;
}

/** What `dumpNodesFromStorage` returns. */
export interface DumpResult {
  /** The entries first, then the rest breadth-first. */
  output: DumpedNode[];
  /** The nodes that were met and left out. */
  skippedNodes: NodeInfo[];
}

/** Dumps one node, given as a NodeInfo or as the object itself, without the nodes that it links to. */
export function dumpOneNode(node: object): DumpedNode {
  const found = toNode(node) ?? fail('UNKNOWN_NODE', 'dumpOneNode takes a node or its NodeInfo.');
  assertAlive(found);
  return dumpNode(found);
}

/** Dumps a subgraph as a flat list of nodes. For text that keeps every value, pass it to `stringifyDump`. */
export function dumpNodesFromStorage({ storage, nodes, skips }: DumpOptions): DumpResult {
  const table = tableOf(storage);
  const isSkipped = toPredicate(table, skips);
  const met = new Set(requireEntries(table, nodes));
  const result: DumpResult = { output: [], skippedNodes: [] };
  function meet(node: Node): string {
    met.add(node);
    return node.id;
  }
  for (const node of met) {
    if (isSkipped(node)) result.skippedNodes.push(node);
    else result.output.push(dumpNode(node, meet));
  }
  return result;
}
