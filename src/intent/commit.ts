import { entryAt, type Data } from '../data/values.js';
import { isEdit, rememberBefore, type Edit, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Scope } from './changes.js';

/** By the log of a commit: for each node that is known to succeed another, that one. */
const declared = /* @__PURE__ */ new WeakMap<readonly Operation[], Map<Node, Node>>();

/** Says that the open transaction puts one node in the place of another, whatever their values. */
export function declareSuccessor(old: Node, successor: Node): void {
  const { log } = old.table;
  declared.set(log, (declared.get(log) ?? new Map<Node, Node>()).set(successor, old));
}

/** One commit, just after it was made: what it wrote to each node, and what the nodes held before. */
export class Commit<Known extends Scope = Scope> {
  readonly writes = new Map<Node, Edit[]>();
  readonly scope: Known;
  readonly declaredPredecessors: ReadonlyMap<Node, Node> | undefined;
  #before: Map<Node, Data> | undefined;

  constructor(operations: readonly Operation[], scope: Known) {
    this.declaredPredecessors = declared.get(operations);
    this.scope = scope;
    for (const operation of operations)
      if (isEdit(operation)) entryAt(this.writes, operation.node, () => []).push(operation);
  }

  /** For a node that the commit made, this is what it was made with. */
  contentBefore(node: Node): Data {
    const writes = this.writes.get(node);
    if (!writes) return node.target;
    this.#before ??= new Map();
    if (!this.#before.has(node)) rememberBefore(this.#before, writes);
    return this.#before.get(node)!;
  }
}
