import { put, type Data, type Key } from '../data/values.js';
import { fail } from '../errors.js';
import { Opaque } from '../reactive/opaque.js';
import { track, type Source, type Subscribers } from '../reactive/tracking.js';
import type { Schema } from '../schema/patched-schema.js';
import { CONTENT, VALUE } from './aspects.js';
import { assertAlive } from './identity.js';
import { assertUnlinked, forEachLink, keysLinking, LINK_COUNT, parentsOf, REFERRERS } from './links.js';
import type { NodeInfo, Referrer } from './node-info.js';
import { dispose, rename } from './operations.js';
import type { Table } from './table.js';
import { transact } from './transaction.js';

/** What a node needs of its last snapshot, which `observe/snapshot.ts` provides. */
export interface NodeCache {
  readonly value: unknown;
  /** `'fresh'` if the node still looks like `value`. */
  readonly state: string;
  /** Without a key, any part of the node may have changed. */
  expire(changed: Node, key?: Key, keysChange?: boolean): void;
}

/** The record of one node. Users see it as a NodeInfo, and its proxy uses it as the handler. */
export abstract class Node extends Opaque implements NodeInfo, Source {
  readonly table: Table;
  /** The content, with each link held as the child's proxy. */
  readonly target: Data;
  /** What the node reads as: `target`, or an empty stand-in once it is disposed. */
  data: Data;
  readonly proxy: Data;
  schema: Schema | null;
  /** A cell holds one value of any type under the key `value`, and links to it read as that value. */
  readonly isCell: boolean;
  /** Never undone, saved or shared. Other nodes lack the field, which saves its memory. */
  declare isLocal?: true;
  knownId: string | undefined = undefined;
  slot = -1;
  /** The only referrer or, with several, the number of links from each. Null once the last has gone. */
  parents: Node | Map<Node, number> | null | undefined = undefined;
  linkCount = 0;
  subscribers: Subscribers | undefined = undefined;
  snapshot: NodeCache | undefined = undefined;

  constructor(table: Table, target: Data, schema: Schema | null, isCell: boolean) {
    super();
    this.table = table;
    this.target = this.data = target;
    this.proxy = new Proxy(target, this as ProxyHandler<Data>);
    this.schema = schema;
    this.isCell = isCell;
  }

  get id(): string {
    if (this.knownId === undefined) this.table.setId(this, this.table.defaultId(this));
    return this.knownId!;
  }

  set id(id: string) {
    assertAlive(this);
    if (typeof id !== 'string') fail('INVALID_ARGUMENT', `The id of node "${this.id}" must be a string.`);
    transact(this.table, () => rename(this, id));
  }

  get isArray(): boolean {
    return Array.isArray(this.target);
  }

  get isDisposed(): boolean {
    return this.data !== this.target;
  }

  /** `data`, for a node known to be an array. */
  get items(): unknown[] {
    return this.data as unknown as unknown[];
  }

  get refs(): Record<string, NodeInfo> {
    const refs: Record<string, NodeInfo> = {};
    track(this, CONTENT);
    forEachLink(this.data, (child, key) => put(refs, key, child));
    return refs;
  }

  get refsCount(): number {
    return Object.keys(this.refs).length;
  }

  get referredCount(): number {
    track(this, LINK_COUNT);
    return this.linkCount;
  }

  referrers(): Referrer[] {
    const referrers: Referrer[] = [];
    track(this, REFERRERS);
    for (const parent of parentsOf(this)) {
      for (const key of keysLinking(parent, this)) {
        // A move within the parent changes the key and none of the counts.
        track(parent, VALUE, String(key));
        referrers.push({ nodeInfo: parent, key });
      }
    }
    return referrers;
  }

  /** Whether this node can stand for another with the same id. Schemas go by name, which outlives `extend`. */
  hasShape(schema: Schema | null, isArray: boolean, isCell: boolean): boolean {
    return this.schema?.$schemaId === schema?.$schemaId && this.isArray === isArray && this.isCell === isCell;
  }

  dispose(): void {
    if (this.isDisposed) return;
    assertUnlinked(this);
    transact(this.table, () => dispose(this.table, [this]));
  }
}
