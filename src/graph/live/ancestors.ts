import { parentsOf } from '../../nodes/links.js';
import type { Node } from '../../nodes/node.js';

/** These nodes and all that lead to them, or undefined if finding those means following more than `maxLinks`. */
export function withAncestors(nodes: Iterable<Node>, maxLinks: number): Set<Node> | undefined {
  const found = new Set(nodes);
  let followed = 0;
  for (const node of found) {
    for (const parent of parentsOf(node)) {
      if (++followed > maxLinks) return undefined;
      found.add(parent);
    }
  }
  return found;
}
