import { nanoid } from 'nanoid';
import type { Data } from '../data/values.js';
import { fail } from '../errors.js';
import { Signal } from '../reactive/signal.js';
import type { Schema } from '../schema/patched-schema.js';
import type { Registry } from '../schema/registry.js';
import type { LogReader, Operation } from './log.js';
import type { Node } from './node.js';
import { ProxiedNode } from './traps.js';

/** Decides what is stored for assigned values, in place of the default splitting. Linked data has one. */
export interface Splitter {
  /** What to store for values assigned to a key of `parent`, or inserted at that index. */
  adopt(parent: Node, key: string | number, values: unknown[]): unknown[];
  /** Makes a node with no referrer. */
  create(data: Data, schema: Schema | null): Node;
}

/** Makes a collection refuse changes from users. The table goes through the prototype instead. */
function readOnly<T extends object>(collection: T): T {
  const value = (): never => fail('UNSUPPORTED_OPERATION', 'This collection is read-only. Change the nodes instead.');
  for (const method of ['set', 'add', 'delete', 'clear']) Object.defineProperty(collection, method, { value });
  return collection;
}

/** The nodes of one storage, and its open transaction. Ids and indexes are made when first needed. */
export class Table {
  /** Live nodes, each at its `slot`. */
  readonly nodes: Node[] = [];
  /** One entry for each `retain`. */
  readonly retained = new Set<{ node: Node }>();
  /** Counts the changes to `byId` and `orphans`, which makes reading them reactive. */
  readonly revision = new Signal(0);
  log: Operation[] = [];
  /** Replaced, never changed, so that readers may come and go during a commit. */
  readers: readonly LogReader[] = [];
  depth = 0;
  hasCells = false;
  splitter: Splitter | undefined;
  generateId: ((schema: Schema | null) => string) | undefined;
  /** 72 random bits keep ids from colliding between storages. */
  readonly #prefix: string = nanoid(12);
  #counter = 0;
  #index: Map<string, Node> | undefined;
  #isIndexPublic = false;
  #orphans: Set<Node> | undefined;

  constructor(
    readonly registry: Registry,
    readonly disallowSubTypeAssign: boolean,
  ) {}

  get isLogging(): boolean {
    return this.depth > 0 || this.readers.length > 0;
  }

  /** Every node by id, kept current from now on. */
  get byId(): Map<string, Node> {
    const index = this.#buildIndex();
    if (!this.#isIndexPublic) for (const node of this.nodes) void node.id;
    this.#isIndexPublic = true;
    return index;
  }

  get orphans(): Set<Node> {
    return (this.#orphans ??= readOnly(new Set(this.nodes.filter((node) => !node.linkCount))));
  }

  /** A node record that is not in the table until the `create` operation. It takes over `data`. */
  allocate(data: Data, schema: Schema | null, isCell = false): Node {
    if (isCell) this.hasCells = true;
    return new ProxiedNode(this, data, schema, isCell);
  }

  /** Readers that can refuse a commit go last, because theirs is the only code that calls out to others. */
  addReader(reader: LogReader): void {
    if (!this.readers.includes(reader))
      this.readers = reader.check ? [...this.readers, reader] : [reader, ...this.readers];
  }

  removeReader(reader: LogReader): void {
    this.readers = this.readers.filter((other) => other !== reader);
  }

  retain(node: Node): () => void {
    const claim = { node };
    this.retained.add(claim);
    return () => void this.retained.delete(claim);
  }

  /** Nobody can know an id that was never made, so the index need not hold such nodes. */
  lookUp(id: string): Node | undefined {
    return this.#buildIndex().get(id);
  }

  /** An id that no node has, starting with `stem`. */
  freshId(stem: string): string {
    let id: string;
    do id = stem + this.#prefix + (this.#counter++).toString(36);
    while (this.#index?.has(id));
    return id;
  }

  defaultId(node: Node): string {
    return this.freshId(node.isCell ? 'unnamed_' : `${node.schema?.$schemaId ?? ''}#`);
  }

  setId(node: Node, id: string): void {
    if (this.#index && node.slot >= 0) {
      if (node.knownId !== undefined) Map.prototype.delete.call(this.#index, node.knownId);
      Map.prototype.set.call(this.#index, id, node);
    }
    node.knownId = id;
  }

  add(node: Node): void {
    if (node.knownId === undefined) {
      if (this.generateId) node.knownId = this.#customId(this.generateId(node.schema));
      else if (this.#isIndexPublic) node.knownId = this.defaultId(node);
    }
    node.slot = this.nodes.push(node) - 1;
    if (this.#index && node.knownId !== undefined) Map.prototype.set.call(this.#index, node.knownId, node);
    this.updateOrphan(node);
  }

  remove(node: Node): void {
    if (node.slot < 0) return;
    const last = this.nodes.pop()!;
    if (last !== node) this.nodes[(last.slot = node.slot)] = last;
    node.slot = -1;
    if (this.#index && node.knownId !== undefined) Map.prototype.delete.call(this.#index, node.knownId);
    this.updateOrphan(node);
  }

  updateOrphan(node: Node): void {
    const orphans = this.#orphans;
    if (!orphans) return;
    const { size } = orphans;
    if (node.slot < 0 || node.linkCount) Set.prototype.delete.call(orphans, node);
    else Set.prototype.add.call(orphans, node);
    if (orphans.size !== size) this.revise();
  }

  revise(): void {
    this.revision.set(this.revision.current + 1);
  }

  #customId(id: unknown): string {
    if (typeof id !== 'string') fail('INVALID_ARGUMENT', 'nodeIdGenerator must return a string.');
    return this.lookUp(id) ? this.freshId(`${id}#`) : id;
  }

  #buildIndex(): Map<string, Node> {
    if (!this.#index) {
      const index = new Map<string, Node>();
      for (const node of this.nodes) if (node.knownId !== undefined) index.set(node.knownId, node);
      this.#index = readOnly(index);
    }
    return this.#index;
  }
}
