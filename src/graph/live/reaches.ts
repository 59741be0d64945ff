import { isObject } from '../../data/values.js';
import type { LogReader, Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import type { Table } from '../../nodes/table.js';
import { tracking } from '../../reactive/tracking.js';
import { withAncestors } from './ancestors.js';
import { Reach, type ReachListener } from './reach.js';

// Making a reach takes a walk through all that its root leads to. So the last few that nobody listens to are kept
// for some commits, for an app that asks after each edit or watches on and off.
const MAX_IDLE_REACHES = 16;
const MAX_IDLE_COMMITS = 100;

/** The reaches of one table. It reads the log only while it has any, and tells each only of commits below its root. */
class Reaches implements LogReader {
  readonly #table: Table;
  readonly #byRoot = new Map<Node, Reach>();
  /** Those without a listener, each with the number of commits at its last use. The latest comes last. */
  readonly #idle = new Map<Reach, number>();
  #commits = 0;

  constructor(table: Table) {
    this.#table = table;
  }

  has(root: Node): boolean {
    return this.#byRoot.has(root);
  }

  /** The reach of a root, to be read at once. Only a listener keeps it current for longer. */
  use(root: Node): Reach {
    let reach = this.#byRoot.get(root);
    if (!reach) {
      reach = new Reach(root);
      this.#table.addReader(this);
      this.#byRoot.set(root, reach);
    }
    if (!reach.listeners.size) this.#markIdle(reach);
    return reach;
  }

  listen(root: Node, listener: ReachListener): Reach {
    const reach = this.use(root);
    reach.listeners.add(listener);
    this.#idle.delete(reach);
    return reach;
  }

  unlisten(root: Node, listener: ReachListener): void {
    const reach = this.#byRoot.get(root);
    if (!reach?.listeners.delete(listener) || reach.listeners.size) return;
    this.#markIdle(reach);
    // During a transaction, a reader may rely on any of them to notice the commit.
    if (!this.#table.log.length) this.#dropIdle();
  }

  read(operations: readonly Operation[]): void {
    this.#commits++;
    if (this.#idle.size) this.#dropIdle();
    for (const reach of this.#concernedBy(operations)) reach.update(operations);
  }

  #markIdle(reach: Reach): void {
    this.#idle.delete(reach);
    this.#idle.set(reach, this.#commits);
  }

  #dropIdle(): void {
    for (const [reach, lastUse] of this.#idle) {
      const isRecent = this.#idle.size <= MAX_IDLE_REACHES && this.#commits - lastUse <= MAX_IDLE_COMMITS;
      if (isRecent && !reach.root.isDisposed) continue;
      this.#idle.delete(reach);
      this.#byRoot.delete(reach.root);
      // A computed value that asked during this transaction has to ask again.
      tracking.clock++;
    }
    if (!this.#byRoot.size) this.#table.removeReader(this);
  }

  /** On any path from a root, the first node whose links changed is still below that root. */
  #concernedBy(operations: readonly Operation[]): Iterable<Reach> {
    const relinked: Node[] = [];
    for (const operation of operations) {
      if (operation.type === 'splice') relinked.push(operation.node);
      else if (operation.type === 'set') {
        if (isObject(operation.value) || isObject(operation.old)) relinked.push(operation.node);
      } else if (operation.type !== 'rename') {
        for (const node of operation.nodes) if (this.#byRoot.has(node)) relinked.push(node);
      }
    }
    if (!relinked.length) return [];
    // The climb ends where telling all would be quicker.
    const above = withAncestors(relinked, this.#byRoot.size);
    return above ? [...above].flatMap((node) => this.#byRoot.get(node) ?? []) : this.#byRoot.values();
  }
}

const byTable = /* @__PURE__ */ new WeakMap<Table, Reaches>();

export function reachesOf(table: Table): Reaches {
  let reaches = byTable.get(table);
  if (!reaches) byTable.set(table, (reaches = new Reaches(table)));
  return reaches;
}
