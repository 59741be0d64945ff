import { entryAt, type UserData } from '../../data/values.js';
import { requireNode } from '../../nodes/lookup.js';
import type { Node } from '../../nodes/node.js';
import type { Computed } from '../../reactive/computed.js';
import { Opaque } from '../../reactive/opaque.js';
import { collect, hasChanged, Reader } from '../../reactive/reader.js';
import { batch, createJob, deferError, schedule } from '../../reactive/scheduler.js';
import { invalidate, track, tracking, type Aspect, type Source } from '../../reactive/tracking.js';
import type { DataOf } from '../../schema/infer.js';
import { isSlotFor, type PatchedSchema, type Schema } from '../../schema/patched-schema.js';
import { reachesOf } from './reaches.js';

/** The nodes of a schema by key, as `indexBy` keeps them. */
export interface NodeIndex<K, T> {
  /** The nodes with this key, in the order in which they got it. Reactive, for this key alone. */
  get(key: K): readonly T[];
  /** Stops updating, and lets go of the nodes. */
  stop(): void;
}

/** A list of nodes that `query` keeps current. */
export interface Query<T> extends Computed<readonly T[]> {
  /** Stops updating, and lets go of the nodes. */
  stop(): void;
}

const NONE: readonly never[] = /* @__PURE__ */ Object.freeze([]);
const NO_KEY: unique symbol = Symbol('no key');

const BUCKET: Aspect<Index> = { read: (index, key) => index.listAt(key), same: Object.is };

/** One node in an index, which depends on what its key was made from. */
class Member extends Reader {
  key: unknown = NO_KEY;

  constructor(
    readonly index: Index,
    readonly node: Node,
  ) {
    super();
    this.isSubscribed = true;
  }

  suspect(): void {
    this.index.markStale(this);
  }
}

class Index extends Opaque implements Source, NodeIndex<unknown, unknown> {
  subscribers: Source['subscribers'] = undefined;
  readonly #root: Node;
  readonly #schema: Schema;
  readonly #keyOf: (node: unknown) => unknown;
  readonly #members = new Map<Node, Member>();
  readonly #buckets = new Map<unknown, { nodes: Set<unknown>; list: readonly unknown[] | undefined }>();
  #stale: Member[] = [];
  readonly #update = createJob(() => this.#refresh());

  readonly #onReach = (node: Node, isReached: boolean): void => {
    const member = this.#members.get(node);
    if (member && !isReached) {
      this.#members.delete(node);
      member.setSubscribed(false);
      this.#move(member, NO_KEY);
    } else if (isReached && !node.isCell && node.schema && isSlotFor(this.#schema, node.schema, true)) {
      this.#members.set(node, new Member(this, node));
      this.markStale(this.#members.get(node)!);
    }
  };

  constructor(root: object, schema: unknown, keyOf: (node: unknown) => unknown) {
    super();
    const node = requireNode(root, 'A query');
    this.#schema = node.table.registry.require(schema ?? '')!;
    this.#keyOf = keyOf;
    this.#root = node;
    const reach = reachesOf(node.table).listen(node, this.#onReach);
    batch(() => reach.via.forEach((_, reached) => this.#onReach(reached, true)));
  }

  get(key: unknown): readonly unknown[] {
    if (this.#stale.length) batch(() => this.#refresh());
    track<Index>(this, BUCKET, key === undefined ? NO_KEY : key);
    return this.listAt(key);
  }

  listAt(key: unknown): readonly unknown[] {
    const bucket = this.#buckets.get(key === NO_KEY ? undefined : key);
    return bucket ? (bucket.list ??= Object.freeze([...bucket.nodes])) : NONE;
  }

  markStale(member: Member): void {
    this.#stale.push(member);
    schedule(this.#update);
  }

  stop(): void {
    reachesOf(this.#root.table).unlisten(this.#root, this.#onReach);
    batch(() => [...this.#members.keys()].forEach((node) => this.#onReach(node, false)));
  }

  #refresh(): void {
    const stale = this.#stale;
    this.#stale = [];
    for (const member of stale) {
      if (!member.isSubscribed || (member.key !== NO_KEY && !hasChanged(member))) continue;
      let key: unknown = NO_KEY;
      try {
        key = collect(member, () => this.#keyOf(member.node.proxy));
      } catch (error) {
        deferError(error);
      }
      this.#move(member, key);
    }
  }

  #move(member: Member, key: unknown): void {
    const { key: old, node } = member;
    if (Object.is(old, key)) return;
    member.key = key;
    tracking.clock++;
    for (const changed of [old, key]) {
      if (changed === NO_KEY) continue;
      const bucket = entryAt(this.#buckets, changed, () => ({ nodes: new Set(), list: undefined }));
      if (changed === key) bucket.nodes.add(node.proxy);
      else bucket.nodes.delete(node.proxy);
      bucket.list = undefined;
      if (!bucket.nodes.size) this.#buckets.delete(changed);
      // `track` takes undefined for no key at all.
      invalidate(this, changed === undefined ? NO_KEY : changed);
    }
  }
}

/** Keeps the nodes of a schema, its subtypes or a union that `root` leads to, by a key that may depend on anything. */
export function indexBy<B, K>(
  root: object,
  schema: PatchedSchema<B>,
  keyOf: (node: DataOf<B>) => K,
): NodeIndex<K, DataOf<B>>;
/** The same for a schema's name, which gives no type. */
export function indexBy<K>(root: object, schema: string, keyOf: (node: UserData) => K): NodeIndex<K, UserData>;
export function indexBy(
  root: object,
  schema: unknown,
  keyOf: (node: UserData) => unknown,
): NodeIndex<unknown, unknown> {
  return new Index(root, schema, keyOf);
}

/** A live list of the nodes of a schema, its subtypes or a union that `root` leads to, in the order in which they came. */
export function query<B>(
  root: object,
  schema: PatchedSchema<B>,
  where?: (node: DataOf<B>) => unknown,
): Query<DataOf<B>>;
/** The same for a schema's name, which gives no type. */
export function query<T = UserData>(root: object, schema: string, where?: (node: T) => unknown): Query<T>;
export function query(root: object, schema: unknown, where?: (node: UserData) => unknown): Query<unknown> {
  const index = new Index(root, schema, (node) => !where || !!where(node));
  return {
    get value(): readonly unknown[] {
      return index.get(true);
    },
    stop: () => index.stop(),
  };
}
