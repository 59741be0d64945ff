import type * as Y from 'yjs';
import { ABSENT } from '../../data/slots.js';
import { entryAt } from '../../data/values.js';
import { forEachLink } from '../../nodes/links.js';
import type { Operation, SetOperation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { fillDefaults } from '../../nodes/split.js';
import { findInvalidSlots } from '../arrivals.js';
import type { Layout, LayoutOptions, Report } from '../layout.js';
import { SHAPE, VERSION } from './format.js';
import { IncomingUpdate } from './incoming-update.js';
import { Mirrors } from './mirrors.js';
import { OutgoingUpdate } from './outgoing-update.js';

/** A Y.Map for each node. Documents that were begun in it stay in it, so that older apps can go on editing them. */
export class MapLayout implements Layout {
  readonly #mirrors: Mirrors;
  readonly #addsDefaults: boolean;
  /** For the defaults that were filled in here and that the document does not have: their keys, by holder. */
  readonly #implied = new Map<Node, Set<string>>();
  /** For each node in such a default, its holder and key. */
  readonly #impliedAt = new WeakMap<Node, [holder: Node, key: string]>();
  /** For each node that was found invalid, the keys of the entries that leave something out because of it. */
  readonly #leftOut = new Map<Node, Set<string>>();
  #isMetaUnread = true;
  #root: Node | undefined;

  constructor({ table, doc, defaults }: LayoutOptions) {
    this.#mirrors = new Mirrors(table, doc);
    this.#addsDefaults = defaults;
  }

  get hasUnread(): boolean {
    return this.#isMetaUnread || this.#mirrors.unread.size > 0;
  }

  isShared(node: Node): boolean {
    return this.#mirrors.byNode.has(node);
  }

  noteChanges({ changed }: Y.Transaction): void {
    const mirrors = this.#mirrors;
    for (const [type, fields] of changed as Map<object, Set<string | null>>) {
      const key = mirrors.keyOfType.get(type);
      for (const field of fields) {
        if (key !== undefined) mirrors.markUnread(key, field);
        else if (type === mirrors.nodes && field !== null) mirrors.markUnread(field, SHAPE);
        else if (type === mirrors.meta) this.#isMetaUnread = true;
      }
    }
  }

  receive(report: Report): Node | undefined {
    const mirrors = this.#mirrors;
    const { table, byNode, byKey } = mirrors;
    this.#isMetaUnread = false;
    for (const key of this.#leftOut.size ? [...mirrors.unread.keys()] : []) {
      for (const holder of this.#leftOut.get(byKey.get(key)?.node as Node) ?? []) mirrors.markUnread(holder, SHAPE);
    }
    const incoming = new IncomingUpdate(mirrors, report);
    const root = incoming.run();
    if (this.#addsDefaults) for (const node of incoming.read) this.#fillDefaults(node);
    for (const { holder, key, cause } of findInvalidSlots(
      table,
      this.#leftOut.keys(),
      (node) => byNode.has(node),
      report,
    )) {
      byNode.get(holder)!.leaveOut(key);
      entryAt(this.#leftOut, cause, () => new Set()).add(byNode.get(holder)!.key);
    }
    // Out of order, the deletion of a root can arrive before what replaces it.
    if (root || !byNode.has(this.#root!)) this.#root = root;
    return this.#root;
  }

  check(operations: readonly Operation[], root?: Node): boolean {
    return !new OutgoingUpdate(this.#mirrors, this.#withImplied(operations), root).isEmpty;
  }

  write(operations: readonly Operation[], _origin: unknown, isSettled: boolean): void {
    const revealed = this.#withImplied(operations);
    for (const operation of revealed)
      if (operation.type === 'set') this.#implied.get(operation.node)?.delete(operation.key);
    new OutgoingUpdate(this.#mirrors, revealed).write(isSettled);
  }

  writeRoot(root: Node, isSettled: boolean): void {
    const { meta, byNode } = this.#mirrors;
    new OutgoingUpdate(this.#mirrors, [], root).write(isSettled);
    if (!meta.has('version')) meta.set('version', VERSION);
    meta.set('root', byNode.get((this.#root = root))!.key);
  }

  #fillDefaults(node: Node): void {
    const { map } = this.#mirrors.byNode.get(node)!;
    const lacking = (node.schema?.$defaulted ?? [])
      .map(([key]) => key)
      .filter((key) => !Object.hasOwn(node.data, key) && !map.has(JSON.stringify(key)));
    fillDefaults(node, lacking);
    for (const key of lacking) {
      entryAt(this.#implied, node, () => new Set()).add(key);
      const inside = new Set<Node>();
      forEachLink([node.data[key]], (child) => inside.add(child));
      for (const inner of inside) {
        this.#impliedAt.set(inner, [node, key]);
        forEachLink(inner.data, (child) => inside.add(child));
      }
    }
  }

  /** An edit to a default, or inside one, counts as adding its key. */
  #withImplied(operations: readonly Operation[]): readonly Operation[] {
    if (!this.#implied.size) return operations;
    const added: SetOperation[] = [];
    for (const operation of operations) {
      if (!('node' in operation)) continue;
      const places = [
        this.#impliedAt.get(operation.node),
        operation.type === 'set' && ([operation.node, operation.key] as const),
      ];
      for (const [node, key] of places.filter((place) => !!place)) {
        if (!this.#implied.get(node)?.has(key) || !Object.hasOwn(node.target, key)) continue;
        added.push({ type: 'set', node, key, old: ABSENT, value: node.target[key], next: undefined });
      }
    }
    return [...operations, ...added];
  }
}
