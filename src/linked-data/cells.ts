import { CONTENT } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, parentsOf, REFERRERS } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { track } from '../reactive/tracking.js';
import type { Schema } from '../schema/patched-schema.js';

// A DataNode is a cell in the node table. If its value is an object or array, that is the cell's
// content node, which only the cell links to. Untyped objects below the content are inner nodes.

export function contentOf(cell: Node): Node | undefined {
  const node = nodeOf(cell.data.value);
  return node?.isCell ? undefined : node;
}

/** A cell keeps the schema it was made under, but an overwrite may give its content another. */
export function schemaOf(cell: Node): Schema | null {
  return contentOf(cell)?.schema ?? cell.schema;
}

/** The first cells above the given nodes. Those passed on the way are added to `nodes`. */
export function cellsAbove(nodes: Set<Node>): Set<Node> {
  const cells = new Set<Node>();
  for (const node of nodes) {
    track(node, REFERRERS);
    for (const parent of parentsOf(node)) (parent.isCell ? cells : nodes).add(parent);
  }
  return cells;
}

export function cellsBelow(cell: Node): Set<Node> {
  const cells = new Set<Node>();
  const owned = new Set([cell]);
  for (const node of owned) {
    track(node, CONTENT);
    forEachLink(node.data, (child) => (child.isCell ? cells : owned).add(child));
  }
  return cells;
}
