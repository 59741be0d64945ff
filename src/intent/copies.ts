import { forEachSlot, seemsSparse, slotOf } from '../data/slots.js';
import { entryAt, type Data, type Key } from '../data/values.js';
import { isTextSlot } from '../graph/text.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { asSchema } from '../schema/patched-schema.js';
import type { Commit } from './commit.js';
import { areEqual, fingerprintOf, isSame, keyValueOf, Lookalikes, nameOf, nodesIn } from './likeness.js';

// `{ ...style, fill }` and `list.map(…)` make new nodes, and their writer means the old ones, edited.
// Such a copy succeeds the node that it was made from.

/** Whether a schema says that a node's values only make sense together. */
export function isWhole(node: Node, holder: Node, key: Key): boolean {
  return node.schema?.merge === 'whole' || holder.schema?.getDirectChildSchema(key)?.merge === 'whole';
}

/** Whether a node's schema has entries under any key. */
export function isRecordBySchema({ schema }: Node): boolean {
  return !!asSchema(schema?.additionalProperties) || !!schema?.patternProperties;
}

/** An old node and a new one at the same place, and the pair that holds them. */
interface Pair {
  old: Node;
  copy: Node;
  outer: Pair | undefined;
}

/** Finds the successors of one commit. */
export class Copies {
  /** For each successor, the node that it succeeds. */
  readonly predecessors = new Map<Node, Node>();
  /** The copies of lists that were made by way of a shorter or longer one. */
  resized: Set<unknown> | undefined;
  readonly #successors = new Map<unknown, unknown>();
  readonly #commit: Commit;
  /** Pairs that were found to keep a value further in. Without this, a deep copy would take quadratic time. */
  #keeping: Map<Node, Node> | undefined;

  constructor(commit: Commit) {
    this.#commit = commit;
    for (const [copy, old] of commit.declaredPredecessors ?? [])
      if (!this.#isNew(old) && this.#isNew(copy) && !commit.scope.reaches(old)) this.pair(old, copy);
  }

  /** A stored value as it is to be compared: a node that was succeeded counts as its successor. */
  readonly current = (value: unknown): unknown => this.#successors.get(value) ?? value;

  /** Makes `value`, which was assigned over `old` at a key of `holder`, its successor if it is a copy. */
  pairInPlace(old: unknown, value: unknown, holder: Node, key: Key): boolean {
    const [from, copy] = [nodeOf(old), nodeOf(value)];
    if (!from || !copy || !this.#fit(from, copy, holder, key) || !this.#isEditOf(from, copy)) return false;
    return this.pair(from, copy);
  }

  /** Finds the copies among the items of a list that may have been filtered or sorted too. */
  pairItems(list: Node, before: readonly unknown[], after: readonly unknown[]): void {
    let copies = nodesIn(after).filter((node) => this.#isNew(node));
    if (!copies.length) return;
    const kept = new Set(after);
    const olds = nodesIn(before);
    const lost = olds.filter(({ proxy }) => !kept.has(proxy));
    const pair = (old: Node | undefined, copy: Node): boolean =>
      !!old && this.#fit(old, copy, list, 0) && this.pair(old, copy);
    function pairBy(labelOf: (node: Node) => unknown, isFree: (old: Node) => boolean): void {
      const byLabel = new Map<unknown, Node[]>();
      for (const old of lost.filter(isFree).reverse()) entryAt(byLabel, labelOf(old), () => []).push(old);
      byLabel.delete(undefined);
      if (byLabel.size) copies = copies.filter((copy) => !pair(byLabel.get(labelOf(copy))?.pop(), copy));
    }
    const contentOf = (node: Node): Data => (this.#isNew(node) ? node.target : this.#commit.contentBefore(node));
    const isFree = (old: Node): boolean => copies.length > 0 && !this.#successors.has(old.proxy);
    const prints = new Map<Node, string>();
    const printOf = (node: Node): string => entryAt(prints, node, () => fingerprintOf(node, contentOf));
    const indexes = new Map<unknown, number>();
    for (const items of lost.length ? [before, after] : []) forEachSlot(items, (item, at) => indexes.set(item, +at));

    pairBy((node) => nameOf(node, contentOf(node)), isFree);
    // Of equal rows, each is the one at its index.
    if (before.length === after.length) pairBy((node) => `${indexes.get(node.proxy)} ${printOf(node)}`, isFree);
    pairBy(printOf, isFree);
    if (!lost.some(isFree)) return;
    const lookalikes = new Lookalikes(olds, contentOf);
    const matches = copies.flatMap((copy) => lookalikes.find(copy) ?? []);
    for (const { old, copy } of matches.sort((a, b) => b.score - a.score)) pair(old, copy);
  }

  /**
   * Finds the copies that stand in another list or record than their original, by their name. An `id` alone may be
   * chance, so that takes the same keys, or one more value in common.
   */
  pairMoved(removed: () => Node[], added: Node[]): void {
    let byName: Map<unknown, Node[]> | undefined;
    const newcomers = new Set(added);
    for (const copy of newcomers) {
      if (!this.#isNew(copy) || this.predecessors.has(copy)) continue;
      const name = nameOf(copy);
      const rivals = name === undefined ? [] : ((byName ??= this.#indexLost(removed())).get(name) ?? []);
      const isAlike = (old: Node): boolean =>
        keyValueOf(copy) !== undefined ||
        this.#countKept(old, copy) > 1 ||
        Object.keys(this.#before(old)).every((key) => Object.hasOwn(copy.target, key));
      const old = rivals.find((rival) => this.#fit(rival, copy, copy, '') && isAlike(rival));
      if (old) this.pair(old, copy);
      else for (const child of nodesIn(copy.target)) newcomers.add(child);
    }
  }

  pair(old: Node, copy: Node): true {
    this.predecessors.set(copy, old);
    this.#successors.set(old.proxy, copy.proxy);
    return true;
  }

  readonly #before = (node: Node): Data => this.#commit.contentBefore(node);

  #isNew(node: Node): boolean {
    return !this.#commit.scope.has(node);
  }

  /** By name, the nodes that are out of sight with these. */
  #indexLost(removed: Node[]): Map<unknown, Node[]> {
    const byName = new Map<unknown, Node[]>();
    const lost = new Set(removed);
    for (const node of lost) {
      if (this.#successors.has(node.proxy) || this.#commit.scope.reaches(node)) continue;
      entryAt(byName, nameOf(node, this.#before(node)), () => []).push(node);
      for (const child of nodesIn(node.target)) lost.add(child);
    }
    return byName;
  }

  /** Whether one node could succeed the other, whatever their other values. */
  #fit(old: Node, copy: Node, holder: Node, key: Key): boolean {
    if (!copy.hasShape(old.schema, old.isArray, false) || old.isCell || this.#isNew(old) || !this.#isNew(copy))
      return false;
    // Comparing would step through every hole.
    if (old.isArray && [old, copy].some(({ items }) => seemsSparse(items, 0, items.length))) return false;
    const [oldName, name] = [nameOf(old, this.#before(old)), nameOf(copy)];
    return (
      !this.predecessors.has(copy) &&
      !this.#successors.has(old.proxy) &&
      (oldName === name || (keyValueOf(old) === keyValueOf(copy) && (oldName === undefined || name === undefined))) &&
      (!isWhole(copy, holder, key) || areEqual(old, copy, this.#before)) &&
      !this.#commit.scope.reaches(old)
    );
  }

  #isEditOf(old: Node, copy: Node): boolean {
    if (this.#keeping?.get(copy) === old) return true;
    const pairs: Pair[] = [{ old, copy, outer: undefined }];
    const met = new Set([copy]);
    for (const pair of pairs) {
      if (this.#keepsValue(pair)) {
        for (let at = pair; at.outer; at = at.outer) (this.#keeping ??= new Map()).set(at.copy, at.old);
        return true;
      }
      const content = this.#before(pair.old);
      forEachSlot(pair.copy.target, (value, key) => {
        const [inner, innerCopy] = [nodeOf(slotOf(content, key)), nodeOf(value)];
        if (!inner || !innerCopy || met.has(innerCopy) || !this.#fit(inner, innerCopy, pair.copy, key)) return;
        met.add(innerCopy);
        pairs.push({ old: inner, copy: innerCopy, outer: pair });
      });
    }
    return false;
  }

  /** Whether the copy has one of the old values, or there were none. A list's item may stand anywhere. */
  #keepsValue({ old, copy, outer }: Pair): boolean {
    const before = this.#before(old);
    if (isEmpty(before) || isCollection(old, before)) return true;
    // Emptying is deleting all that the writer saw. A list of the same length may come from `map`, and one with a
    // single item has nothing to keep. Beside new values, none of this speaks for the whole.
    const isList = copy.isArray && !copy.schema?.prefixItems;
    const needsNone = isEmpty(copy.target) || (isList && [1, copy.target.length].includes(before.length));
    if (needsNone && (!outer || Object.values(outer.copy.target).every(nodeOf))) return true;
    if (!isList) return this.#countKept(old, copy) > 0;
    const items = new Set(Object.values(before));
    if (Object.values(copy.target).some((item) => items.has(item))) return true;
    const olds = nodesIn(before);
    const lookalikes = new Lookalikes(olds, this.#before);
    const prints = new Set(olds.map((node) => fingerprintOf(node, this.#before)));
    return nodesIn(copy.target).some(
      (item) =>
        !this.#isNew(item) || prints.has(fingerprintOf(item, ({ target }) => target)) || !!lookalikes.find(item),
    );
  }

  /** A text that was typed in is still that text. */
  #countKept(old: Node, copy: Node): number {
    const before = this.#before(old);
    const isKept = ([key, value]: [string, unknown]): boolean =>
      isSame(slotOf(before, key), value) ||
      (typeof value === 'string' && typeof before[key] === 'string' && isTextSlot(copy, key));
    return Object.entries(copy.target).filter(isKept).length;
  }
}

function isEmpty(content: Data): boolean {
  if (Array.isArray(content)) return !content.length;
  for (const key in content) if (Object.hasOwn(content, key)) return false;
  return true;
}

/** A list or record of named things stays itself even when all of them are exchanged. */
function isCollection(node: Node, content: Data): boolean {
  for (const key in content) {
    const first = nodeOf(content[key]);
    if (!first) return false;
    const name = nameOf(first);
    return node.isArray ? name !== undefined : String(name) === key || isRecordBySchema(node);
  }
  return false;
}
