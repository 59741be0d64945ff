import type { Node } from '../nodes/node.js';

/**
 * A list as its user thinks of it. After `l = l.filter(…)` another node holds it, but the steps before and after
 * are about the same list, and so is what others do to it.
 */
export interface Line {
  node: Node;
}

export class Lines {
  readonly #byNode = new WeakMap<Node, Line>();

  of(node: Node): Line {
    let line = this.#byNode.get(node);
    if (!line) this.#byNode.set(node, (line = { node }));
    return line;
  }

  swap(a: Node, b: Node): void {
    const [first, second] = [this.of(a), this.of(b)];
    this.#byNode.set((first.node = b), first).set((second.node = a), second);
  }
}
