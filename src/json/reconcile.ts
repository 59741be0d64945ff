import { copyLeaf } from '../data/leaves.js';
import { diffLongLists } from '../data/list-diff.js';
import { ABSENT, forEachSlot, sliceItems } from '../data/slots.js';
import { entryAt, isObject, isPlain, type Data, type Key, type UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import { requireNode } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { create, setKey, splice } from '../nodes/operations.js';
import { addDefaults, adopt, copyForNode } from '../nodes/split.js';
import { transact } from '../nodes/transaction.js';
import { untracked } from '../reactive/tracking.js';
import { keyOf, readKey, schemaFitting, type Schema } from '../schema/patched-schema.js';

/** Options of `reconcile`. */
export interface ReconcileOptions {
  /** What tells objects apart: a property's name, or a function. By default the `key` of each one's schema. */
  key?: string | ((value: UserData) => string | number | undefined);
}

/** A node, and what it is to hold. */
interface Plan {
  node: Node;
  content: Data;
  /** The defaults that it is nested in. */
  openDefaults: readonly Schema[];
}

/** Plain data in a slot, for which a node has to be found or made. */
interface Request {
  plan: Plan;
  key: Key;
  data: Data;
  schema: Schema | null;
  openDefaults: readonly Schema[];
}

/** Nodes by last snapshot and by key. Nodes of different schemas or lists may share a key. */
type Pool = Map<unknown, Set<Node>>;

/** Pairs data with nodes first and writes afterwards, so that no write makes a snapshot look changed. */
class Reconciliation {
  readonly #key: ReconcileOptions['key'];
  readonly #plans: Plan[] = [];
  readonly #made = new Set<Node>();
  readonly #nodeFor = new Map<object, Node>();
  readonly #taken = new Set<Node>();
  /** Data that found no node where it is. It may have moved there. */
  readonly #postponed: Request[] = [];
  /** Nodes that found no data where they are. */
  readonly #spare: Pool = new Map();
  /** What spare nodes lead to. It is listed only once some data finds no spare node. */
  readonly #nested: Pool = new Map();
  readonly #unopened: Node[] = [];
  readonly #opened = new Set<Node>();

  constructor({ key }: ReconcileOptions) {
    this.#key = key;
  }

  run(root: Node, data: Data): void {
    this.#pair(root, data, []);
    // A nested node is given away last, since its parent may yet turn up elsewhere and want it.
    const waiting: Request[] = [];
    let [planned, tried, placed] = [0, 0, 0];
    for (;;) {
      if (planned < this.#plans.length) this.#match(this.#plans[planned++]!);
      else if (tried < this.#postponed.length) {
        const request = this.#postponed[tried++]!;
        if (this.#grantFrom(this.#spare, request)) continue;
        this.#listNested();
        if (this.#labelsOf(request).some((label) => this.#nested.has(label))) waiting.push(request);
        else this.#make(request);
      } else if (placed < waiting.length) {
        const request = waiting[placed++]!;
        if (!this.#grantFrom(this.#spare, request) && !this.#grantFrom(this.#nested, request)) this.#make(request);
      } else break;
    }
    create(root.table, [...this.#made]);
    for (const { node, content } of this.#plans) if (!this.#made.has(node)) write(node, content);
  }

  #pair(node: Node, data: Data, openDefaults: readonly Schema[]): void {
    this.#nodeFor.set(data, node);
    this.#taken.add(node);
    if (!isUnchanged(node, data)) this.#plans.push({ node, content: copyForNode(data, nodeOf(data)), openDefaults });
  }

  #idOf(value: Data, schema: Schema | null): string | number | undefined {
    if (Array.isArray(value)) return undefined;
    return typeof this.#key === 'function' ? this.#key(value) : readKey(this.#key ?? keyOf(schema), value);
  }

  /** Pairs a request with a node, if that is free and of its kind. */
  #grant(request: Request, node: Node | undefined): boolean {
    const { plan, key, data, schema, openDefaults } = request;
    const known = this.#nodeFor.get(data);
    if (!known) {
      if (!node || this.#taken.has(node) || node.isArray !== Array.isArray(data) || node.isLocal !== plan.node.isLocal)
        return false;
      if (schema && !node.schema?.isExtendedFrom(schema)) return false;
      if (this.#idOf(node.proxy, node.schema) !== this.#idOf(data, schema ?? node.schema)) return false;
      this.#pair(node, data, openDefaults);
    }
    plan.content[key] = (known ?? node!).proxy;
    return true;
  }

  #match(plan: Plan): void {
    const { node, content } = plan;
    const nested = new Map<unknown, readonly Schema[]>();
    if (node.schema) {
      addDefaults(content, node.schema, plan.openDefaults, (value, _property, open) => {
        const copy = copyLeaf(value);
        nested.set(copy, open);
        return copy;
      });
    }
    const isNew = this.#made.has(node);
    const requests: Request[] = [];
    const linked = new Set<Node>();
    forEachSlot(content, (value, key) => {
      const old = isObject(value) && !isNew && Object.hasOwn(node.target, key) ? nodeOf(node.target[key]) : undefined;
      if (old && isUnchanged(old, value)) content[key] = old.proxy;
      else if (nodeOf(value)) linked.add(nodeOf((content[key] = adopt(node, key, [value])[0]))!);
      else if (isPlain(value)) {
        const schema = schemaFitting(node.schema && node.schema.getDirectChildSchema(key), value);
        requests.push({ plan, key, data: value, schema, openDefaults: nested.get(value) ?? plan.openDefaults });
      }
    });
    const free: Node[] = [];
    if (!isNew) {
      forEachSlot(node.target, (value, key) => {
        const child = value === content[key] ? undefined : nodeOf(value);
        if (child && !linked.has(child)) free.push(child);
      });
    }
    const left = node.isArray
      ? this.#matchItems(requests, free)
      : requests.filter(
          (request) =>
            !this.#grant(
              request,
              isNew || !Object.hasOwn(node.target, request.key) ? undefined : nodeOf(node.target[request.key]),
            ),
        );
    for (const request of left) this.#postponed.push(request);
    for (const child of free) {
      if (this.#taken.has(child)) continue;
      this.#offer(this.#spare, child);
      this.#unopened.push(child);
    }
  }

  /** By snapshot, then by key, then by equal plain values, then in order. Returns the requests that are left. */
  #matchItems(requests: Request[], free: Node[]): Request[] {
    const matchBy = (ofNode: (node: Node) => unknown, ofRequest: (request: Request) => unknown): void => {
      if (!requests.length) return;
      const candidates = new Map<unknown, Node[]>();
      for (const node of [...free].reverse())
        if (!this.#taken.has(node)) entryAt(candidates, ofNode(node), () => []).push(node);
      candidates.delete(undefined);
      requests = requests.filter(
        (request) =>
          !this.#grant(
            request,
            this.#nodeFor.has(request.data) ? undefined : candidates.get(ofRequest(request))?.pop(),
          ),
      );
    };
    matchBy(
      (node) => node.snapshot?.value,
      ({ data }) => data,
    );
    matchBy(
      (node) => this.#idOf(node.proxy, node.schema),
      ({ data, schema }) => this.#idOf(data, schema),
    );
    if (requests.length)
      requests = this.#matchUnmoved(
        requests,
        free.filter((node) => !this.#taken.has(node)),
      );
    matchBy(
      ({ target }) => plainValuesOf(target),
      ({ data }) => plainValuesOf(data),
    );
    matchBy(
      ({ proxy, schema, isArray }) => this.#idOf(proxy, schema) ?? isArray,
      ({ data }) => Array.isArray(data),
    );
    return requests;
  }

  /** Among equal items, one that stayed where it was must not lose its node to another. */
  #matchUnmoved(requests: Request[], free: Node[]): Request[] {
    const sources = align(
      free.map(({ target }) => plainValuesOf(target)),
      requests.map(({ data }) => plainValuesOf(data)),
    );
    return requests.filter((request, index) => !this.#grant(request, free[sources.get(index) ?? free.length]));
  }

  #offer(pool: Pool, node: Node): void {
    for (const label of [node.snapshot?.value, this.#idOf(node.proxy, node.schema)])
      if (label !== undefined) entryAt(pool, label, () => new Set()).add(node);
  }

  #listNested(): void {
    for (let node; (node = this.#unopened.pop());) {
      if (this.#taken.has(node) || this.#opened.has(node)) continue;
      this.#opened.add(node);
      forEachLink(node.data, (child) => {
        this.#offer(this.#nested, child);
        this.#unopened.push(child);
      });
    }
  }

  #labelsOf({ data, schema }: Request): unknown[] {
    return [data, this.#idOf(data, schema)];
  }

  #grantFrom(pool: Pool, request: Request): boolean {
    for (const label of this.#labelsOf(request)) {
      const nodes = pool.get(label);
      for (const node of nodes ?? []) {
        if (this.#taken.has(node)) nodes!.delete(node);
        else if (this.#grant(request, node)) return true;
      }
    }
    return this.#grant(request, undefined);
  }

  #make(request: Request): void {
    const { plan, data, schema, openDefaults } = request;
    const node = plan.node.table.allocate(copyForNode(data, undefined), schema);
    if (plan.node.isLocal) node.isLocal = true;
    this.#made.add(node);
    this.#nodeFor.set(data, node);
    this.#plans.push({ node, content: node.target, openDefaults });
    this.#grant(request, undefined);
  }
}

function isUnchanged({ snapshot }: Node, data: unknown): boolean {
  return snapshot !== undefined && snapshot.value === data && snapshot.state === 'fresh';
}

function plainValuesOf(data: Data): string {
  return Object.entries(data)
    .map(([key, value]) => (isObject(value) ? key : `${key} ${typeof value} ${String(value)}`))
    .join();
}

/** The old index of each item that stays, by its new one. Items stay at their index, unless shifting keeps more. */
function align(before: string[], after: string[]): Map<number, number> {
  const inPlace = new Map<number, number>();
  after.forEach((item, index) => item === before[index] && inPlace.set(index, index));
  const shifted = new Map<number, number>();
  let position = 0;
  const end = { from: before.length, to: after.length, inserted: 0 };
  for (const { from, to, inserted } of [...diffLongLists(before, after), end]) {
    for (; position < to; position++) shifted.set(position, position + from - to);
    position += inserted;
  }
  return shifted.size > inPlace.size ? shifted : inPlace;
}

function write(node: Node, content: Data): void {
  if (Array.isArray(content)) {
    for (const { removed, to, inserted } of diffLongLists(node.items, content))
      splice(node, to, removed, sliceItems(content, to, to + inserted));
    return;
  }
  for (const key of Object.keys(node.data)) if (!Object.hasOwn(content, key)) setKey(node, key, ABSENT);
  for (const [key, value] of Object.entries(content)) setKey(node, key, value);
}

/** `T`, or any part of it as a snapshot. */
type Like<T> = T | (T extends object ? { readonly [K in keyof T]: Like<T[K]> } : never);

/**
 * Makes a node equal to plain data with as few edits as it can, as one transaction. List items keep their nodes
 * where identity or key says that they are the same. Parts that are an unchanged snapshot are not read.
 */
export function reconcile<T extends object>(node: T, data: NoInfer<Like<T>>, options: ReconcileOptions = {}): void {
  const root = requireNode(node, 'reconcile');
  if (!isPlain(data) || Array.isArray(data) !== root.isArray) {
    fail(
      'INVALID_ARGUMENT',
      `Node "${root.id}" can only be made equal to a plain ${root.isArray ? 'array' : 'object'}.`,
    );
  }
  if (root.table.splitter) fail('UNSUPPORTED_OPERATION', 'Linked data is updated by import with "overwrite".');
  transact(root.table, () => untracked(() => new Reconciliation(options).run(root, data)));
}
