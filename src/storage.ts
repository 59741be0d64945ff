import type { UserData } from './data/values.js';
import { createCommit, describePending, type Commit, type PendingCommit } from './encoding/commit.js';
import { fail, withWholeStacks } from './errors.js';
import { disposeOrphans, treeshake, type CleanUpOptions, type CleanUpResult } from './graph/clean-up.js';
import { clone } from './graph/clone.js';
import { walk, type WalkDecision, type WalkOptions, type WalkStep } from './graph/walk.js';
import { readThrough } from './nodes/aspects.js';
import { forEachUnlinked } from './nodes/links.js';
import type { Hook, LogReader, Operation } from './nodes/log.js';
import { findNode, requireEntries, requireEntry, tables, toPredicate, toSelectors } from './nodes/lookup.js';
import type { NodeInfo, NodeMatcher, NodeSelector } from './nodes/node-info.js';
import type { Node } from './nodes/node.js';
import { createRoot } from './nodes/split.js';
import { Table } from './nodes/table.js';
import { transact, transactUserCode } from './nodes/transaction.js';
import { Emitter } from './reactive/emitter.js';
import { untracked } from './reactive/tracking.js';
import type { AnyBindings } from './schema/bindings.js';
import type { DataOf, DataToCreate, UnlessName } from './schema/infer.js';
import { schemaFitting, type PatchedSchema } from './schema/patched-schema.js';
import { Registry, type SchemaRegistry } from './schema/registry.js';

/** Names a new node. An id that is taken gets a suffix. */
export type NodeIdGenerator = (storage: ScatterStorage, schema?: PatchedSchema) => string;

/** Options of `new ScatterStorage`. */
export interface ScatterStorageOptions<B = AnyBindings> {
  /** The schemas that `create` and loads can name. None by default. */
  schemaRegistry?: SchemaRegistry<B>;
  /** Replaces the default ids. Loading and sync match nodes by id, so keep them unique across storages. */
  nodeIdGenerator?: NodeIdGenerator;
  /** Copy a node that is assigned to a slot whose schema it only extends, instead of linking it. */
  disallowSubTypeAssign?: boolean;
}

/** Events of a ScatterStorage. They come after the transaction, in this order. */
export interface ScatterStorageEvents {
  /** A node was made, loaded or brought back by undo. */
  nodeCreated: NodeInfo;
  /** A transaction left a node with no link to it. It may be linked again, so do not clean up at once. */
  nodeLostLastReferrer: NodeInfo;
  /** A transaction changed something. */
  commit: Commit;
}

/** Options of `transact` and `applyChanges`. */
export interface TransactOptions {
  /** Any value that says who made the change. Listeners see it, and undo picks its steps by it. */
  origin?: unknown;
}

/** A graph of plain-looking objects and arrays, each of which is a node with an id. */
export class ScatterStorage<B = AnyBindings> extends Emitter<ScatterStorageEvents> {
  /** The schemas of this storage. */
  readonly schemaRegistry: SchemaRegistry<B>;
  readonly #table: Table;
  readonly #reader: LogReader = { read: (operations, origin) => this.#announce(operations, origin) };
  #nodeIdGenerator: NodeIdGenerator | undefined;

  constructor({ schemaRegistry, nodeIdGenerator, disallowSubTypeAssign = false }: ScatterStorageOptions<B> = {}) {
    super();
    const registry: unknown = schemaRegistry ?? new Registry({});
    if (!(registry instanceof Registry)) fail('INVALID_ARGUMENT', 'Make the schemaRegistry with createSchemaRegistry.');
    this.schemaRegistry = registry as never;
    tables.set(this, (this.#table = new Table(registry, disallowSubTypeAssign)));
    this.nodeIdGenerator = nodeIdGenerator;
  }

  /** Names the nodes made from now on. Undefined gives the default ids. */
  get nodeIdGenerator(): NodeIdGenerator | undefined {
    return this.#nodeIdGenerator;
  }

  set nodeIdGenerator(generator: NodeIdGenerator | undefined) {
    this.#nodeIdGenerator = generator;
    this.#table.generateId = generator && ((schema) => generator(this, schema ?? undefined));
  }

  /** A live, read-only view of every node by id. Reactive. The first read makes all ids, which are otherwise lazy. */
  get nodes(): ReadonlyMap<string, NodeInfo> {
    return this.#table.byId;
  }

  /** A live, read-only view of the nodes that nothing links to, roots included. Reactive. */
  get orphanNodes(): ReadonlySet<NodeInfo> {
    return this.#table.orphans;
  }

  /** Makes a node of the named schema from a copy of `data`, and fills in defaults. */
  create<Name extends keyof B & string>(schema: Name, data?: DataToCreate<B[Name]>): DataOf<B[Name]>;
  /** Makes a node of this schema from a copy of `data`, and fills in defaults. */
  create<Binding, Given = unknown>(
    schema: Given & PatchedSchema<Binding>,
    data?: DataToCreate<Binding>,
    ...none: UnlessName<Given>
  ): DataOf<Binding>;
  /** Makes a node without schema from a copy of `data`, or an empty object. */
  create<T extends object = UserData, Given = unknown>(schema: Given & null, data?: T, ...none: UnlessName<Given>): T;
  create(schema: unknown, data?: unknown): unknown {
    return this.#create(schema, data);
  }

  /** Like `create`, for one user's own state: it and what is assigned into it are retained, and never undone, saved or shared. */
  createLocal<Name extends keyof B & string>(schema: Name, data?: DataToCreate<B[Name]>): DataOf<B[Name]>;
  /** Makes a local node of this schema. */
  createLocal<Binding, Given = unknown>(
    schema: Given & PatchedSchema<Binding>,
    data?: DataToCreate<Binding>,
    ...none: UnlessName<Given>
  ): DataOf<Binding>;
  /** Makes a local node without schema. */
  createLocal<T extends object = UserData, Given = unknown>(
    schema: Given & null,
    data?: T,
    ...none: UnlessName<Given>
  ): T;
  createLocal(schema: unknown, data?: unknown): unknown {
    return this.#create(schema, data, true);
  }

  #create(schema: unknown, given: unknown, isLocal?: true): unknown {
    const table = this.#table;
    const found = table.registry.require(schema);
    const data = given ?? (found?.isArray() ? [] : {});
    if (found && !found.isObject() && !found.isArray() && !schemaFitting(found, data)) {
      fail('INVALID_ARGUMENT', `Schema "${found.$schemaId}" describes no object or array like this one.`);
    }
    const root = transact(table, () => {
      const node = createRoot(table, data, found, isLocal);
      if (isLocal) table.retain(node);
      return node;
    });
    return untracked(() => readThrough(root.proxy));
  }

  /** The object or array with this id, or undefined. */
  get<T = UserData>(id: string): T | undefined {
    return readThrough(this.#table.lookUp(id)?.proxy) as T | undefined;
  }

  /** The NodeInfo for an id, a value or a NodeInfo; null unless it is a live node of this storage. */
  getNodeInfo(selector: unknown): NodeInfo | null {
    return findNode(this.#table, selector) ?? null;
  }

  /** `getNodeInfo` for one or many, leaving out what is not a node of this storage. */
  getNodeInfos(selectors: unknown): NodeInfo[] {
    return toSelectors(selectors).flatMap((selector) => findNode(this.#table, selector) ?? []);
  }

  /** Runs `fn` as one change and returns its result. Listeners hear once, at the end; a throw undoes it all. */
  transact<T>(fn: () => T, options?: TransactOptions): T {
    return transactUserCode(this.#table, fn, options?.origin);
  }

  /**
   * Calls `fn` at the end of each transaction, while it is still open: what `fn` writes is part of it, and a
   * throw rolls it all back. Returns the function that removes `fn`.
   */
  beforeCommit(fn: (commit: PendingCommit) => void): () => void {
    const table = this.#table;
    const hook: Hook = (operations, origin, isRemote) =>
      withWholeStacks(() =>
        transactUserCode(table, () => untracked(() => fn(describePending(operations, origin, isRemote)))),
      );
    table.hooks = [...table.hooks, hook];
    return () => void (table.hooks = table.hooks.filter((other) => other !== hook));
  }

  /** Disposes of every node that neither the entries nor a retained node lead to, cycles included. */
  treeshake(entries: NodeSelector | Iterable<NodeSelector>, options: CleanUpOptions = {}): CleanUpResult {
    return treeshake(this.#table, entries, options);
  }

  /** Disposes of the nodes that nothing links to, and of those left so in turn. Retain or skip your root. */
  disposeOrphanNodes(options: CleanUpOptions = {}): CleanUpResult {
    return disposeOrphans(this.#table, options);
  }

  /** Protects a node and all that it leads to from clean-ups, until you call the returned function. */
  retain(value: NodeSelector): () => void {
    return this.#table.retain(requireEntry(this.#table, value));
  }

  /** Visits the nodes that the entries lead to, waiting for the callback at each. */
  walk(
    entries: NodeSelector | Iterable<NodeSelector>,
    callback: (step: WalkStep) => PromiseLike<WalkDecision>,
    options?: WalkOptions,
  ): Promise<void>;
  /** Visits the nodes that the entries lead to. A node met again is reported, but not expanded. */
  walk(
    entries: NodeSelector | Iterable<NodeSelector>,
    callback: (step: WalkStep) => WalkDecision,
    options?: WalkOptions,
  ): void;
  walk(
    entries: unknown,
    callback: (step: WalkStep) => WalkDecision | PromiseLike<WalkDecision>,
    options: WalkOptions = {},
  ): void | Promise<void> {
    return walk(requireEntries(this.#table, entries), callback, options);
  }

  /** Copies a subgraph. Only a value typed `any` fits here, which would otherwise pass for a set. */
  clone<T extends NodeSelector>(
    value: T & { $any: never },
    options?: { skips?: NodeMatcher },
  ): T extends string | NodeInfo ? UserData : T;
  /** Copies a set of nodes, with the links between them remapped. Returns the copies in order. */
  clone<T extends object>(values: ReadonlySet<T>, options?: { skips?: NodeMatcher }): T[];
  /**
   * Copies a subgraph under fresh ids, with its inner links remapped. Skipped nodes are linked, not copied.
   * For a plain array of nodes it returns an array of copies, and remaps the links between them too.
   */
  clone<T extends NodeSelector>(
    value: T,
    options?: { skips?: NodeMatcher },
  ): T extends string | NodeInfo ? UserData : T;
  clone(value: unknown, options?: { skips?: NodeMatcher }): unknown {
    const selectors = toSelectors(value);
    const copies = clone(this.#table, requireEntries(this.#table, selectors), toPredicate(this.#table, options?.skips));
    const values = copies.map(({ proxy }) => readThrough(proxy));
    return selectors[0] === value ? values[0] : values;
  }

  /** @internal Without listeners, single writes need no log. */
  protected override listenersChanged(): this {
    const events = ['commit', 'nodeCreated', 'nodeLostLastReferrer'] as const;
    if (events.some((event) => this.listenerCount(event))) this.#table.addReader(this.#reader);
    else this.#table.removeReader(this.#reader);
    return this;
  }

  #announce(operations: readonly Operation[], origin: unknown): void {
    if (this.listenerCount('nodeCreated')) {
      const created = new Set(operations.flatMap((operation) => (operation.type === 'create' ? operation.nodes : [])));
      for (const node of created) this.emit('nodeCreated', node, () => !node.isDisposed);
    }
    if (this.listenerCount('nodeLostLastReferrer')) {
      const unlinked = new Set<Node>();
      for (const operation of operations) forEachUnlinked(operation, (node) => node.linkCount || unlinked.add(node));
      for (const node of unlinked) this.emit('nodeLostLastReferrer', node, () => !node.linkCount && !node.isDisposed);
    }
    if (this.listenerCount('commit')) this.emit('commit', createCommit(operations, origin));
  }
}

/** The type of a storage with a registry's schemas, as in `StorageOf<typeof registry>`. */
export type StorageOf<R extends { $bindings?: unknown }> = ScatterStorage<NonNullable<R['$bindings']>>;
