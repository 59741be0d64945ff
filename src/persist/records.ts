import { Reachability } from '../graph/reachability.js';
import { forEachLink, forEachUnlinked, parentsOf } from '../nodes/links.js';
import type { Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { stringifyHeader, stringifyRecord } from './format.js';
import { askStore, type DocumentStore } from './store.js';

/** Keeps a store's records equal to the nodes that the root leads to. */
export class Records {
  /** The nodes that the store has once all that is pending is written, with their ids there. */
  readonly #stored = new Map<Node, string>();
  // Noted at each commit, and sorted out before a write.
  readonly #edited = new Set<Node>();
  readonly #unlinked = new Set<Node>();
  // Pending until a write succeeds.
  readonly #toPut = new Set<Node>();
  readonly #toRemove = new Set<string>();
  #storedRootId: string | undefined;

  constructor(
    readonly store: DocumentStore,
    readonly root: Node,
    readonly appVersion: number,
  ) {}

  /** Starts from a store that holds just these nodes. */
  assumeStored(nodes: Node[]): void {
    for (const node of nodes) this.#stored.set(node, node.id);
    this.#storedRootId = this.root.id;
  }

  /** Starts from a store whose records are all outdated. */
  assumeOutdated(ids: string[]): void {
    for (const id of ids) this.#toRemove.add(id);
    this.#edited.add(this.root);
    this.#stored.set(this.root, this.root.id);
  }

  get hasUnsortedEdits(): boolean {
    return this.#edited.size > 0 || this.#unlinked.size > 0;
  }

  note(operations: readonly Operation[]): void {
    const stored = this.#stored;
    for (const operation of operations) {
      if ('node' in operation && stored.has(operation.node)) this.#edited.add(operation.node);
      // A node that comes back may have lost its id.
      if (operation.type === 'create' && operation.isRevival) {
        for (const node of operation.nodes) if (stored.has(node)) this.#edited.add(node);
      }
      forEachUnlinked(operation, (node) => stored.has(node) && this.#unlinked.add(node));
    }
  }

  /** Writes the state as it is now, so it must be called between transactions. */
  async write(): Promise<void> {
    this.#dropUnreachable();
    this.#addEdited();
    if (!this.#toPut.size && !this.#toRemove.size) return;
    const put = new Map<string, string>();
    for (const node of this.#toPut) put.set(node.id, stringifyRecord(node));
    const remove = [...this.#toRemove].filter((id) => !put.has(id));
    const rootId = this.root.id;
    const header = rootId !== this.#storedRootId && {
      header: stringifyHeader({ appVersion: this.appVersion, rootId }),
    };
    await askStore('write', () => this.store.write({ ...header, put, remove }));
    this.#storedRootId = rootId;
    this.#toPut.clear();
    this.#toRemove.clear();
  }

  #dropUnreachable(): void {
    const reachable = new Reachability(this.root);
    for (const node of this.#unlinked) {
      const id = this.#stored.get(node);
      if (id === undefined || reachable.has(node)) continue;
      this.#stored.delete(node);
      this.#toPut.delete(node);
      this.#toRemove.add(id);
      forEachLink(node.data, (child) => this.#unlinked.add(child));
    }
    this.#unlinked.clear();
  }

  #addEdited(): void {
    const stored = this.#stored;
    const edited = this.#edited;
    for (const node of edited) {
      const id = stored.get(node);
      if (id === undefined) continue;
      if (id !== node.id) {
        this.#toRemove.add(id);
        stored.set(node, node.id);
        for (const parent of parentsOf(node)) edited.add(parent);
      }
      this.#toPut.add(node);
      forEachLink(node.data, (child) => {
        if (stored.has(child)) return;
        stored.set(child, child.id);
        // It may have had its turn before it was known to be reachable.
        edited.delete(child);
        edited.add(child);
      });
    }
    edited.clear();
  }
}
