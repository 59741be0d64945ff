import { entryAt, type Data } from '../data/values.js';
import { Reachability } from '../graph/reachability.js';
import { isEdit, rememberBefore, type Edit, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Scope } from './changes.js';

/** One commit, just after it was made: what it wrote to each node, and what the nodes held before. */
export class Commit {
  readonly writes = new Map<Node, Edit[]>();
  readonly scope: Scope;
  #before: Map<Node, Data> | undefined;
  #reachability: Reachability | undefined;

  constructor(operations: readonly Operation[], scope: Scope) {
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

  /** Whether the root leads to a node now. */
  reaches(node: Node): boolean {
    return (this.#reachability ??= new Reachability(this.scope.root)).has(node);
  }
}
