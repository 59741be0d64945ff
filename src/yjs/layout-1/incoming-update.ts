import { forEachSlot } from '../../data/slots.js';
import { entryAt, isObject, put, type Data } from '../../data/values.js';
import { sameStored } from '../../encoding/codec.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { createBudget, type Budget } from '../../encoding/limits.js';
import { ScatterError } from '../../errors.js';
import { forEachLink } from '../../nodes/links.js';
import type { Node } from '../../nodes/node.js';
import { create, rename, replaceContent } from '../../nodes/operations.js';
import { attempt, wake } from '../arrivals.js';
import { decodeSlot, ID, ITEMS, readId, readShape, SHAPE, type Shape } from './format.js';
import { HIDDEN, type Decoder, type Mirror } from './mirror.js';
import type { Mirrors } from './mirrors.js';

/** Brings what changed in the document into the table, inside one transaction. */
export class IncomingUpdate implements Decoder {
  readonly #mirrors: Mirrors;
  readonly #report: (error: ScatterError) => void;
  readonly #budget: Budget = createBudget();
  /** New mirrors, whose whole content is still to be read. */
  readonly #toFill = new Set<Mirror>();
  readonly #made = new Set<Node>();
  readonly #ids = new Map<Node, string>();
  /** Edits wait until the nodes that they link to exist. */
  readonly #edits: (() => void)[] = [];

  constructor(mirrors: Mirrors, report: (error: ScatterError) => void) {
    this.#mirrors = mirrors;
    this.#report = report;
  }

  /** The nodes that were read, in whole or in part. */
  readonly read = new Set<Node>();

  /** Returns the root, if the document has one that can be shown. */
  run(): Node | undefined {
    const mirrors = this.#mirrors;
    const { unread, byKey, meta } = mirrors;
    mirrors.unread = new Map();
    const replaced = [...unread].filter(([, fields]) => fields.has(SHAPE) || fields.has(ITEMS)).map(([key]) => key);
    this.#readAgain(replaced);
    for (const [key, fields] of unread) {
      const mirror = byKey.get(key);
      if (!mirror || this.#toFill.has(mirror)) continue;
      this.read.add(wake(mirror.node));
      this.#edits.push(mirror.readChanges(fields, this));
      if (fields.has(ID)) this.#readId(mirror);
    }
    const rootKey = meta.get('root');
    if (typeof rootKey !== 'string' && meta.has('root')) this.attempt(() => malformedNode('root', 'it is no key'));
    const root = typeof rootKey === 'string' ? this.#resolve(rootKey) : undefined;
    for (const mirror of this.#toFill) this.#fill(mirror);
    this.#apply();
    return root;
  }

  attempt<T>(read: () => T): T | undefined {
    return attempt(this.#report, read);
  }

  decode({ key }: Mirror, text: unknown): unknown {
    const resolve = (linked: string): unknown => {
      const node = this.#resolve(linked);
      if (!node) entryAt(this.#mirrors.waiting, linked, () => new Set()).add(key);
      return node ? node.proxy : HIDDEN;
    };
    return (this.attempt(() => [decodeSlot(text, key, this.#budget, resolve)]) ?? [HIDDEN])[0];
  }

  /** For entries that are new, gone or replaced as a whole: reads them again, and those whose links they affect. */
  #readAgain(keys: string[]): void {
    const mirrors = this.#mirrors;
    const { byKey, waiting, doc } = mirrors;
    const stale = new Set(keys);
    const lost = new Set<Node>();
    for (const key of keys) {
      for (const waiter of waiting.get(key) ?? []) stale.add(waiter);
      waiting.delete(key);
      const mirror = byKey.get(key);
      const shape = mirror && this.#shapeAt(key);
      if (!mirror || (shape && mirror.node.hasShape(shape.schema, shape.isArray, shape.isCell))) continue;
      // Out of order, the deletion of an entry can arrive before what replaces it.
      if (!mirrors.nodes.has(key) && !doc.store.pendingStructs)
        this.attempt(() => malformedNode(key, 'it was deleted'));
      mirrors.unpair(mirror);
      lost.add(mirror.node);
    }
    for (const { key, node } of lost.size ? byKey.values() : []) {
      forEachLink(node.target, (child) => lost.has(child) && stale.add(key));
    }
    for (const key of stale) {
      const mirror = byKey.get(key);
      if (mirror) this.#toFill.add(mirrors.pair(key, wake(mirror.node), this.#shapeAt(key)!.map));
    }
  }

  #shapeAt(key: string): Shape | undefined {
    const { table, nodes, keyOfType } = this.#mirrors;
    const map = nodes.get(key);
    if (isObject(map)) keyOfType.set(map, key);
    return nodes.has(key) ? this.attempt(() => readShape(table, key, map)) : undefined;
  }

  #resolve(key: string): Node | undefined {
    const mirrors = this.#mirrors;
    const known = mirrors.byKey.get(key);
    if (known) return wake(known.node);
    const shape = this.#shapeAt(key);
    if (!shape) return undefined;
    const { table } = mirrors;
    const { map, schema, isArray, isCell } = shape;
    // As in a load, a node with the same id and shape is updated in place.
    let node = table.lookUp(this.attempt(() => readId(map, key)) ?? key);
    if (!node || mirrors.byNode.has(node) || !node.hasShape(schema, isArray, isCell)) {
      this.#made.add((node = table.allocate((isArray ? [] : {}) as Data, schema, isCell)));
    }
    this.#toFill.add(mirrors.pair(key, node, map));
    return node;
  }

  #readId({ node, map, key }: Mirror): void {
    this.#ids.set(node, this.attempt(() => readId(map, key)) ?? key);
  }

  #fill(mirror: Mirror): void {
    const { node } = mirror;
    this.read.add(node);
    const content = mirror.readAll(this);
    this.#readId(mirror);
    if (!this.#made.has(node)) return void this.#edits.push(() => replaceContent(node, content, sameStored));
    if (node.isArray) node.target.length = content.length;
    forEachSlot(content, (value, key) => put(node.target, key, value));
  }

  #apply(): void {
    const { table } = this.#mirrors;
    const owners = new Map<string, Node>();
    for (const [node, id] of this.#ids) owners.set(id, node);
    // The latest claim to an id wins. A node that loses its id gets a new one, on this peer only.
    for (const [id, owner] of owners) {
      const holder = table.lookUp(id);
      if (holder && holder !== owner) rename(holder, table.defaultId(holder));
      if (this.#made.has(owner)) owner.knownId = id;
      else rename(owner, id);
    }
    for (const node of this.#made) node.knownId ??= table.defaultId(node);
    create(table, [...this.#made]);
    for (const edit of this.#edits) edit();
  }
}
