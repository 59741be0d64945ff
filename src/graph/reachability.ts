import { forEachLink, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';

/** Tells whether the root leads to a node by climbing from the node, which is short where a full scan is not. */
export class Reachability {
  readonly #reachable: Set<Node>;
  readonly #unreachable = new Set<Node>();
  /** Back links can make climbs long. Once they have cost as much as a full scan, that scan is made. */
  #stepsLeft: number;

  constructor(root: Node) {
    this.#reachable = new Set([root]);
    this.#stepsLeft = root.table.nodes.length;
  }

  has(node: Node): boolean {
    if (this.#reachable.has(node)) return true;
    if (this.#stepsLeft < 0 || this.#unreachable.has(node)) return false;
    const met = new Set([node]);
    const path = [{ node, parents: parentsOf(node)[Symbol.iterator]() }];
    while (path.length) {
      const next = path.at(-1)!.parents.next();
      if (next.done) path.pop();
      else if (--this.#stepsLeft < 0) return this.#scan().has(node);
      else if (this.#reachable.has(next.value)) {
        for (const step of path) this.#reachable.add(step.node);
        return true;
      } else if (!met.has(next.value) && !this.#unreachable.has(next.value)) {
        met.add(next.value);
        path.push({ node: next.value, parents: parentsOf(next.value)[Symbol.iterator]() });
      }
    }
    for (const above of met) this.#unreachable.add(above);
    return false;
  }

  #scan(): Set<Node> {
    const found = this.#reachable;
    for (const { data } of found) forEachLink(data, (child) => found.add(child));
    return found;
  }
}
