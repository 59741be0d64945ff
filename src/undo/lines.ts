import { mapData } from '../data/slots.js';
import { isObject } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import type { Ledger } from './ledger.js';
import type { Register } from './register.js';

/**
 * An object or list as its user thinks of it. After `l = l.filter(…)` another node holds it, but the steps before
 * and after are about the same list, and so is what others do to it.
 */
export class Line {
  /** Each is there only while a step needs it. */
  ledger: Ledger | undefined = undefined;
  registers: Map<string, Register> | undefined = undefined;

  constructor(public node: Node) {}
}

export class Lines {
  readonly #current = new WeakMap<Node, Line>();
  /** For a node that has given up its line: the one that older entries mean when they link to it. */
  #first: WeakMap<Node, Line> | undefined;

  of(node: Node): Line {
    let line = this.#current.get(node);
    if (!line) this.#current.set(node, (line = new Line(node)));
    return line;
  }

  existing(node: Node): Line | undefined {
    return this.#current.get(node);
  }

  /** Gives the line of one node to another, and the other's to it. */
  swap(from: Node, to: Node): void {
    const [line, spare] = [this.of(from), this.of(to)];
    if (!(this.#first ??= new WeakMap()).has(from)) this.#first.set(from, line);
    this.#current.set((line.node = to), line).set((spare.node = from), spare);
  }

  get haveChanged(): boolean {
    return !!this.#first;
  }

  /** A stored value as an entry keeps it. */
  readonly keep = (value: unknown): unknown => (this.#first?.has(nodeOf(value)!) ? this.of(nodeOf(value)!) : value);

  keepAll(values: unknown[]): unknown[] {
    return this.#first ? mapData(values, this.keep) : values;
  }

  /** What a kept value stands for now. */
  readonly resolve = (kept: unknown): unknown => {
    if (!this.#first || !isObject(kept)) return kept;
    const node = nodeOf(kept);
    return (node ? this.#first.get(node) : kept instanceof Line ? kept : undefined)?.node.proxy ?? kept;
  };
}
