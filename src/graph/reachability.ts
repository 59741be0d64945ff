import { forEachLink, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';

/** Tells whether a root leads to a node by climbing from the node, which is short where a full scan is not. */
export class Reachability {
  readonly #reachable = new Set<Node>();
  readonly #unreachable = new Set<Node>();
  readonly #isRoot: ((node: Node) => boolean) | undefined;
  readonly #parentsOf: (node: Node) => Iterable<Node>;
  /** Back links can make climbs long. Once they have cost as much as a full scan from the one root, that is made. */
  #stepsLeft = Infinity;

  /** Given a test for roots, it can also answer for other links than the nodes have now. */
  constructor(root: Node);
  constructor(isRoot: (node: Node) => boolean, parents?: (node: Node) => Iterable<Node>);
  constructor(root: Node | ((node: Node) => boolean), parents = parentsOf) {
    this.#parentsOf = parents;
    if (typeof root === 'function') this.#isRoot = root;
    else {
      this.#reachable.add(root);
      this.#stepsLeft = root.table.nodes.length;
    }
  }

  has(node: Node): boolean {
    if (this.#isKnown(node)) return true;
    if (this.#stepsLeft < 0 || this.#unreachable.has(node)) return false;
    const met = new Set([node]);
    const path = [{ node, parents: this.#parentsOf(node)[Symbol.iterator]() }];
    while (path.length) {
      const next = path.at(-1)!.parents.next();
      if (next.done) path.pop();
      else if (--this.#stepsLeft < 0) return this.#scan().has(node);
      else if (this.#isKnown(next.value)) {
        for (const step of path) this.#reachable.add(step.node);
        return true;
      } else if (!met.has(next.value) && !this.#unreachable.has(next.value)) {
        met.add(next.value);
        path.push({ node: next.value, parents: this.#parentsOf(next.value)[Symbol.iterator]() });
      }
    }
    for (const above of met) this.#unreachable.add(above);
    return false;
  }

  #isKnown(node: Node): boolean {
    return this.#reachable.has(node) || !!this.#isRoot?.(node);
  }

  #scan(): Set<Node> {
    const found = this.#reachable;
    for (const { data } of found) forEachLink(data, (child) => found.add(child));
    return found;
  }
}

/** For those who were told no root: whether the app holds a node itself, as it retains it or has never linked it. */
export function isTop(node: Node): boolean {
  if (node.isLocal) return false;
  if (node.parents === undefined) return true;
  for (const claim of node.table.retained) if (claim.node === node) return true;
  return false;
}

/** False only if all that leads to a node was removed. A cycle above it may have a root in it. */
export function mayBeInUse(start: Node, inUse?: ReadonlySet<Node>): boolean {
  if (isTop(start)) return true;
  const isOnPath = new Map([[start, true]]);
  const path = [{ node: start, parents: parentsOf(start)[Symbol.iterator]() }];
  while (path.length) {
    const next = path.at(-1)!.parents.next();
    if (next.done) isOnPath.set(path.pop()!.node, false);
    else if (isOnPath.get(next.value) || isTop(next.value) || inUse?.has(next.value)) return true;
    else if (!isOnPath.has(next.value) && !next.value.isLocal) {
      isOnPath.set(next.value, true);
      path.push({ node: next.value, parents: parentsOf(next.value)[Symbol.iterator]() });
    }
  }
  return false;
}
