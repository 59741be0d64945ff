import { forEachSlot, slotOf } from '../data/slots.js';
import { entryAt, isObject, type Data, type Key } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { keyOf, readKey } from '../schema/patched-schema.js';

// The signs by which a new node is known for a copy of an old one.

/** Gives an old node's content as it was before the commit. */
export type ContentOf = (node: Node) => Data;

/** The value by which a node's schema tells it from others. */
export function keyValueOf(node: Node, content: Data = node.target): Key | undefined {
  return node.isArray ? undefined : readKey(keyOf(node.schema), content);
}

/** A node's key or, by convention, its `id`. Nodes with different names are different things. */
export function nameOf(node: Node, content: Data = node.target): Key | undefined {
  return node.isArray ? undefined : (keyValueOf(node, content) ?? readKey('id', content));
}

/** A deep copy has new dates, and has not changed them. */
export function isSame(old: unknown, value: unknown): boolean {
  return Object.is(old, value) || (old instanceof Date && value instanceof Date && Object.is(+old, +value));
}

export function nodesIn(values: object): Node[] {
  const nodes: Node[] = [];
  forEachSlot(values, (value) => {
    const node = nodeOf(value);
    if (node) nodes.push(node);
  });
  return nodes;
}

/** Equal for nodes with the same content, down to a few levels. */
export function fingerprintOf(node: Node, contentOf: ContentOf, levels = 3): string {
  let print = '';
  forEachSlot(contentOf(node), (value, key) => {
    const inner = levels > 1 ? nodeOf(value) : undefined;
    const text = inner ? fingerprintOf(inner, contentOf, levels - 1) : isObject(value) ? '' : String(value);
    print += `${key} ${typeof value}(${text})`;
  });
  return print;
}

/** Whether two nodes hold the same, at any depth. */
export function areEqual(old: Node, copy: Node, contentOf: ContentOf): boolean {
  const pairs = new Map([[copy, old]]);
  for (const [one, other] of pairs) {
    const before = contentOf(other);
    if (String(Object.keys(before)) !== String(Object.keys(one.target)) || one.isArray !== other.isArray) return false;
    for (const [key, value] of Object.entries(one.target)) {
      if (isSame(before[key], value)) continue;
      const [inner, innerOld] = [nodeOf(value), nodeOf(before[key])];
      if (!inner || !innerOld) return false;
      if (!pairs.has(inner)) pairs.set(inner, innerOld);
    }
  }
  return true;
}

export interface Lookalike {
  old: Node;
  copy: Node;
  /** The share of the copy's values that the old node had, plus one for each that serves as a name. */
  score: number;
}

/** Finds old nodes by a value that only one of them had. One that several had, such as `done: false`, tells nothing. */
export class Lookalikes {
  readonly #contentOf: ContentOf;
  readonly #owners = new Map<Key, Map<unknown, Node | undefined>>();
  /** The keys at which each of several nodes has a string or a link of its own, such as a title. */
  readonly #naming = new Set<Key>();

  constructor(olds: readonly Node[], contentOf: ContentOf) {
    this.#contentOf = contentOf;
    for (const old of olds) {
      forEachSlot(contentOf(old), (value, key) => {
        const byValue = entryAt(this.#owners, String(key), () => new Map());
        byValue.set(value, byValue.has(value) || typeof value === 'boolean' ? undefined : old);
      });
    }
    for (const [key, byValue] of olds.length > 1 ? this.#owners : []) {
      const isName = (value: unknown): boolean => typeof value === 'string' || !!nodeOf(value);
      if (byValue.size === olds.length && [...byValue.keys()].every(isName)) this.#naming.add(key);
    }
  }

  find(copy: Node): Lookalike | undefined {
    const entries = Object.entries(copy.target);
    let best: Lookalike | undefined;
    for (const old of new Set(entries.map(([key, value]) => this.#owners.get(key)?.get(value)))) {
      const before = old && this.#contentOf(old);
      if (!before || nameOf(copy) !== nameOf(old, before)) continue;
      const kept = entries.filter(([key, value]) => isSame(slotOf(before, key), value));
      const score = kept.length / entries.length + kept.filter(([key]) => this.#naming.has(key)).length;
      if (score >= 0.5 && score > (best?.score ?? 0)) best = { old, copy, score };
    }
    return best;
  }
}
