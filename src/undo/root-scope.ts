import { isTop, Reachability } from '../graph/reachability.js';
import { forEachUnlinked } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import type { Write } from './edits.js';

/**
 * Tells which nodes belong to the document of a root. One that was removed from it still does, since an undo may bring
 * it back, until it is put into another.
 */
export class RootScope {
  readonly #removedFrom = new WeakMap<Node, Node>();

  /** Takes in what a commit removed, and answers for the nodes as they are after it. */
  after(writes: readonly Write[], root: Node): Reachability {
    let inUse: Reachability | undefined;
    const isRemoved = (node: Node): boolean =>
      this.#removedFrom.get(node) === root && !(inUse ??= new Reachability(isTop)).has(node);
    const createScope = (): Reachability => new Reachability((node) => node === root || isRemoved(node));
    // A write may be inside something that a later one removed.
    for (let left = writes; ;) {
      const scope = createScope();
      const outside = left.filter(({ node }) => !scope.has(node));
      for (const write of left)
        if (scope.has(write.node)) forEachUnlinked(write, (child) => this.#removedFrom.set(child, root));
      if (!outside.length || outside.length === left.length) return scope;
      left = outside;
    }
  }
}
