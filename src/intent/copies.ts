import { forEachSlot, slotOf } from '../data/slots.js';
import { entryAt, isObject, type Data, type Key } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { keyOf, readKey } from '../schema/patched-schema.js';
import type { Commit } from './commit.js';

// `{ ...style, fill }` and `list.map(…)` make new nodes, and their writer means the old ones, edited.
// Such a copy succeeds the node that it was made from.

/** The value by which a node's schema tells it from others. */
export function keyValueOf(node: Node, content: Data = node.target): Key | undefined {
  return node.isArray ? undefined : readKey(keyOf(node.schema), content);
}

/** Whether a schema says that a node's values only make sense together. */
export function isWhole(node: Node, holder: Node, key: Key): boolean {
  return node.schema?.merge === 'whole' || holder.schema?.getDirectChildSchema(key)?.merge === 'whole';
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
  readonly #successors = new Map<unknown, unknown>();
  readonly #commit: Commit;
  /** Pairs that were found to keep a value further in. Without this, a deep copy would take quadratic time. */
  readonly #keeping = new Map<Node, Node>();

  constructor(commit: Commit) {
    this.#commit = commit;
  }

  /** A stored value as it is to be compared: a node that was succeeded counts as its successor. */
  readonly current = (value: unknown): unknown => this.#successors.get(value) ?? value;

  /** Makes `value`, which was assigned over `old` at a key of `holder`, its successor if it is a copy. */
  pairInPlace(old: unknown, value: unknown, holder: Node, key: Key): boolean {
    const [from, copy] = [nodeOf(old), nodeOf(value)];
    if (!from || !copy || !this.#fit(from, copy, holder, key) || !this.#isEditOf(from, copy)) return false;
    return this.#pair(from, copy);
  }

  /** Finds the copies among the items of a list that may have been filtered or sorted too. */
  pairItems(list: Node, before: readonly unknown[], after: readonly unknown[]): void {
    const copies = nodesIn(after).filter((node) => !this.#commit.scope.has(node));
    if (!copies.length) return;
    const kept = new Set(after);
    const olds = nodesIn(before);
    const lost = olds.filter(({ proxy }) => !kept.has(proxy));
    if (!lost.length) return;
    const pair = (old: Node | undefined, copy: Node): boolean =>
      !!old && this.#fit(old, copy, list, 0) && this.#pair(old, copy);
    let left = copies;
    for (const labelOf of [keyValueOf, idOf, fingerprintOf]) {
      const byLabel = new Map<unknown, Node[]>();
      for (const old of [...lost].reverse()) {
        if (!this.#successors.has(old.proxy))
          entryAt(byLabel, labelOf(old, this.#commit.contentBefore(old)), () => []).push(old);
      }
      byLabel.delete(undefined);
      left = left.filter((copy) => !pair(byLabel.get(labelOf(copy, copy.target))?.pop(), copy));
      if (!left.length) return;
    }
    const owners = this.#indexTellingValues(olds);
    const matches = left.flatMap((copy) => this.#findLookalike(copy, owners) ?? []);
    for (const { old, copy } of matches.sort((a, b) => b.share - a.share)) pair(old, copy);
  }

  #pair(old: Node, copy: Node): true {
    this.predecessors.set(copy, old);
    this.#successors.set(old.proxy, copy.proxy);
    return true;
  }

  /** Whether one node could succeed the other, whatever their values. */
  #fit(old: Node, copy: Node, holder: Node, key: Key): boolean {
    const commit = this.#commit;
    return (
      copy.hasShape(old.schema, old.isArray, false) &&
      !old.isCell &&
      commit.scope.has(old) &&
      !commit.scope.has(copy) &&
      !this.predecessors.has(copy) &&
      !this.#successors.has(old.proxy) &&
      !isWhole(copy, holder, key) &&
      keyValueOf(old, commit.contentBefore(old)) === keyValueOf(copy) &&
      !commit.reaches(old)
    );
  }

  #isEditOf(old: Node, copy: Node): boolean {
    // Emptying is deleting all that the writer saw, and a list of the same length may come from `map`.
    if (isEmpty(copy.target)) return true;
    if (copy.isArray && !copy.schema?.prefixItems && copy.target.length === this.#commit.contentBefore(old).length)
      return true;
    if (this.#keeping.get(copy) === old) return true;
    const pairs: Pair[] = [{ old, copy, outer: undefined }];
    const met = new Set([copy]);
    for (const pair of pairs) {
      if (this.#keepsValue(pair)) {
        for (let at: Pair | undefined = pair; at; at = at.outer) this.#keeping.set(at.copy, at.old);
        return true;
      }
      const before = this.#commit.contentBefore(pair.old);
      // Two things with ids of their own are not one for having equal parts, such as an empty list of children.
      if (idOf(pair.old, before) !== idOf(pair.copy, pair.copy.target)) continue;
      forEachSlot(pair.copy.target, (value, key) => {
        const [inner, innerCopy] = [nodeOf(slotOf(before, key)), nodeOf(value)];
        if (!inner || !innerCopy || met.has(innerCopy) || !this.#fit(inner, innerCopy, pair.copy, key)) return;
        met.add(innerCopy);
        pairs.push({ old: inner, copy: innerCopy, outer: pair });
      });
    }
    return false;
  }

  /** Whether the copy has one of the old values, or there were none. A list's item may stand anywhere. */
  #keepsValue({ old, copy }: Pair): boolean {
    const before = this.#commit.contentBefore(old);
    if (isEmpty(before)) return true;
    const after = copy.target;
    if (!copy.isArray || copy.schema?.prefixItems)
      return Object.keys(after).some((key) => isSame(slotOf(before, key), after[key]));
    const items = new Set(Object.values(before));
    if (Object.values(after).some((item) => items.has(item))) return true;
    const olds = nodesIn(Object.values(before));
    const owners = this.#indexTellingValues(olds);
    const fingerprints = new Set(olds.map((node) => fingerprintOf(node, this.#commit.contentBefore(node))));
    fingerprints.delete(undefined);
    return nodesIn(Object.values(after)).some(
      (item) => fingerprints.has(fingerprintOf(item, item.target)) || !!this.#findLookalike(item, owners),
    );
  }

  /** By key and value, the one node that had it. A value that several had, such as `done: false`, tells nothing. */
  #indexTellingValues(nodes: readonly Node[]): Map<Key, Map<unknown, Node | undefined>> {
    const owners = new Map<Key, Map<unknown, Node | undefined>>();
    for (const node of nodes) {
      forEachSlot(this.#commit.contentBefore(node), (value, key) => {
        const byValue = entryAt(owners, key, () => new Map());
        byValue.set(value, byValue.has(value) || typeof value === 'boolean' ? undefined : node);
      });
    }
    return owners;
  }

  /** The node that has a telling value of the copy, and either its name or at least half of its values. */
  #findLookalike(
    copy: Node,
    owners: Map<Key, Map<unknown, Node | undefined>>,
  ): { old: Node; copy: Node; share: number } | undefined {
    const entries = Object.entries(copy.target);
    const name = keyValueOf(copy) ?? idOf(copy, copy.target);
    let best: { old: Node; copy: Node; share: number } | undefined;
    for (const old of new Set(entries.map(([key, value]) => owners.get(copy.isArray ? +key : key)?.get(value)))) {
      const before = old && this.#commit.contentBefore(old);
      if (!before || name !== (keyValueOf(old, before) ?? idOf(old, before))) continue;
      const kept = entries.filter(([key, value]) => isSame(slotOf(before, key), value));
      const share = name === undefined ? kept.length / entries.length : 1;
      if (share >= 0.5 && share > (best?.share ?? 0)) best = { old, copy, share };
    }
    return best;
  }
}

function nodesIn(items: readonly unknown[]): Node[] {
  const nodes: Node[] = [];
  forEachSlot(items, (item) => {
    const node = nodeOf(item);
    if (node) nodes.push(node);
  });
  return nodes;
}

function isEmpty(content: Data): boolean {
  if (Array.isArray(content)) return !content.length;
  for (const key in content) if (Object.hasOwn(content, key)) return false;
  return true;
}

/** A deep copy has new dates, and has not changed them. */
export function isSame(old: unknown, value: unknown): boolean {
  return Object.is(old, value) || (old instanceof Date && value instanceof Date && Object.is(+old, +value));
}

/** What names an object by convention, where no schema has a `key`. */
export function idOf(node: Node, content: Data): Key | undefined {
  return node.isArray ? undefined : readKey('id', content);
}

/** Equal for nodes with the same primitive values. */
function fingerprintOf(_node: Node, content: Data): string | undefined {
  const parts = Object.entries(content).filter(([, value]) => !isObject(value));
  return parts.length ? parts.map(([key, value]) => `${key} ${typeof value} ${String(value)}`).join() : undefined;
}
