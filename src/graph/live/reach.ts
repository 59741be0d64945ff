import { forEachLink, forEachUnlinked, parentsOf } from '../../nodes/links.js';
import type { LogReader, Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { asBefore } from '../../nodes/transaction.js';
import { invalidate, track, tracking, type Aspect, type Source } from '../../reactive/tracking.js';

const MEMBER: Aspect<Reach, boolean> = { read: (reach, node: Node) => reach.via.has(node), same: Object.is };

function links(parent: Node, { parents }: Node): boolean {
  return parents instanceof Map ? parents.has(parent) : parents === parent;
}

/**
 * The nodes that a root leads to, kept current at each commit. Each has one parent by which it was reached. Only
 * the loss of that link needs work, and none below the node if another parent can take over, as in a move.
 */
export class Reach implements Source, LogReader {
  subscribers: Source['subscribers'] = undefined;
  readonly via = new Map<Node, Node | undefined>();
  readonly listeners = new Set<(node: Node, isReached: boolean) => void>();
  /** The nodes that came or went in this commit. */
  readonly #flipped = new Set<Node>();

  constructor(readonly root: Node) {
    this.#enter(root, undefined);
    this.#flipped.clear();
  }

  has(node: Node): boolean {
    track<Reach>(this, MEMBER, node);
    return this.via.has(node);
  }

  read(operations: readonly Operation[]): void {
    const { via } = this;
    const gained: [parent: Node, values: object][] = [];
    for (const operation of operations) {
      if (operation.type === 'splice') gained.push([operation.node, operation.inserted]);
      else if (operation.type === 'set' && typeof operation.value === 'object')
        gained.push([operation.node, [operation.value]]);
      else if (operation.type === 'create' && operation.nodes.includes(this.root))
        gained.push([this.root, this.root.data]);
      forEachUnlinked(operation, (child) => {
        const parent = via.get(child);
        if (parent && !links(parent, child)) this.#reattach(child);
      });
    }
    for (const [parent, values] of gained) {
      if (via.has(parent))
        forEachLink(values, (child) => !via.has(child) && links(parent, child) && this.#enter(child, parent));
    }
    for (const node of this.#flipped.size ? [...this.#flipped] : []) {
      for (const parent of via.has(node) ? [] : parentsOf(node))
        if (via.has(parent) && !via.has(node)) this.#enter(node, parent);
    }
    for (const node of this.#flipped) {
      tracking.clock++;
      invalidate(this, node);
      for (const listener of this.listeners) listener(node, via.has(node));
    }
    this.#flipped.clear();
  }

  #flip(node: Node): void {
    if (!this.#flipped.delete(node)) this.#flipped.add(node);
  }

  #enter(first: Node, parent: Node | undefined): void {
    const { via } = this;
    via.set(first, parent);
    const entered = [first];
    for (const node of entered) {
      this.#flip(node);
      forEachLink(node.data, (child) => via.has(child) || (via.set(child, node), entered.push(child)));
    }
  }

  #reattach(node: Node): void {
    const { via } = this;
    for (const parent of parentsOf(node)) if (this.#isRooted(parent)) return void via.set(node, parent);
    const left = [node];
    for (const gone of left) {
      via.delete(gone);
      this.#flip(gone);
      forEachLink(gone.data, (child) => via.get(child) === gone && via.delete(child) && left.push(child));
    }
  }

  /** Whether each link by which a node was reached is still there. */
  #isRooted(node: Node): boolean {
    while (node !== this.root) {
      const parent = this.via.get(node);
      if (!parent || !links(parent, node)) return false;
      node = parent;
    }
    return true;
  }
}

const reaches = /* @__PURE__ */ new WeakMap<Node, Reach>();

/** All queries on a root share one. Inside a transaction it starts from the last commit. */
export function reachOf(root: Node): Reach {
  let reach = reaches.get(root);
  if (reach) return reach;
  const { table } = root;
  reaches.set(root, (reach = table.log.length ? asBefore(table, table.log, () => new Reach(root)) : new Reach(root)));
  table.addReader(reach);
  return reach;
}
