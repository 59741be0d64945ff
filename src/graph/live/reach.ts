import type { Data } from '../../data/values.js';
import { countLinksFrom, forEachLink, forEachUnlinked, parentsOf } from '../../nodes/links.js';
import { comingAndGoing, rememberBefore, type Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { tracking } from '../../reactive/tracking.js';

export type ReachListener = (node: Node, isReached: boolean) => void;

function links(parent: Node, child: Node): boolean {
  return countLinksFrom(parent, child) > 0;
}

function currentData(node: Node): Data {
  return node.data;
}

/** Reads nodes as they were before the operations of an open transaction. */
function dataBefore(operations: readonly Operation[]): (node: Node) => Data {
  const wasAlive = comingAndGoing(operations);
  const edited = new Map<Node, Data>();
  rememberBefore(edited, operations);
  return (node) => ((wasAlive.get(node) ?? !node.isDisposed) ? (edited.get(node) ?? node.target) : {});
}

/**
 * The nodes that a root leads to, as of the last commit. Each has one parent by which it was reached. Only
 * the loss of that link needs work, and none below the node if another parent can take over, as in a move.
 */
export class Reach {
  readonly via = new Map<Node, Node | undefined>();
  readonly listeners = new Set<ReachListener>();
  /** The nodes that came or went in this commit. */
  readonly #flipped = new Set<Node>();

  constructor(readonly root: Node) {
    const { log } = root.table;
    this.#enter(root, undefined, log.length ? dataBefore(log) : currentData);
    this.#flipped.clear();
  }

  update(operations: readonly Operation[]): void {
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
      for (const listener of this.listeners) listener(node, via.has(node));
    }
    this.#flipped.clear();
  }

  #flip(node: Node): void {
    if (!this.#flipped.delete(node)) this.#flipped.add(node);
  }

  #enter(first: Node, parent: Node | undefined, dataOf = currentData): void {
    const { via } = this;
    via.set(first, parent);
    const entered = [first];
    for (const node of entered) {
      this.#flip(node);
      forEachLink(dataOf(node), (child) => via.has(child) || (via.set(child, node), entered.push(child)));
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
