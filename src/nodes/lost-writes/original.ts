import { copyData, forEachSlot, mapData, sameItems } from '../../data/slots.js';
import { entryAt, isPlain, type Data, type Key } from '../../data/values.js';
import { heldValues } from '../../development.js';
import { readThrough } from '../aspects.js';
import { nodeOf, unwrap } from '../identity.js';
import type { Node } from '../node.js';

/** An object or array in assigned data. */
interface Part {
  held: unknown[];
  /** The part that holds it at `key`. */
  holder: Part | undefined;
  key: Key;
}

/** What a node reads as, taken without its traps, which would note the reads. Plain data as it is. */
function dataOf(source: Data): Data {
  const node = nodeOf(source);
  return node ? mapData(node.data, (value) => readThrough(value)) : source;
}

/** The items of an array, or each key of an object followed by its value. */
function contentOf(source: Data): unknown[] {
  const data = dataOf(source);
  return Array.isArray(data) ? copyData<unknown[]>(data) : [...heldValues(data)].flat();
}

/** Whether assigning `source` can have made `stored`. A node that could be linked is never copied. */
function mayBeCopy(source: Data, stored: Node): boolean {
  const node = nodeOf(source);
  return !node || node.table !== stored.table || node.isLocal !== stored.isLocal || node.schema !== stored.schema;
}

/** The nodes in assigned data that were copied. A write to any other reaches the parent through a link. */
export function copiedNodes(data: Data, stored: unknown): Set<Node> {
  const copied = new Set<Node>();
  const pairs = new Map<Data, unknown>([[data, stored]]);
  for (const [source, link] of pairs) {
    const [node, copy] = [nodeOf(source), nodeOf(readThrough(link))];
    if (!copy || !mayBeCopy(source, copy)) continue;
    if (node) copied.add(node);
    for (const [key, inner] of heldValues(dataOf(source))) if (isPlain(inner)) pairs.set(inner, copy.data[key]);
  }
  return copied;
}

/** Data that was copied, and what it held at one time. Only for development. */
export class Original {
  readonly #parts = new Map<Data, Part>();
  /** What a comparison costs, in slots. */
  size: number = 1;

  constructor(
    readonly data: Data,
    readonly copied: ReadonlySet<Node>,
  ) {
    this.#add(data, undefined, '');
    for (const [source, part] of this.#parts) {
      const { held } = part;
      forEachSlot(held, (value, index) => {
        this.#add(value, part, Array.isArray(source) ? index : (held[+index - 1] as Key));
        this.size++;
      });
    }
  }

  #add(source: unknown, holder: Part | undefined, key: Key): void {
    const node = nodeOf(source);
    if (isPlain(source) && (!node || this.copied.has(node)))
      entryAt(this.#parts, source, () => ({ held: contentOf(source), holder, key }));
  }

  /** The same data, with what it holds now. */
  renewed(): Original {
    return new Original(this.data, this.copied);
  }

  /** The keys that lead to the nearest part that has changed since. */
  findChange(): Key[] | undefined {
    for (const [source, part] of this.#parts) {
      if (nodeOf(source)?.isDisposed || sameItems(part.held, contentOf(source))) continue;
      const path: Key[] = [];
      for (let at = part; at.holder; at = at.holder) path.push(at.key);
      return path.reverse();
    }
    return undefined;
  }

  /** Whether a stored value equals the data as it is now, apart from defaults. */
  isHeldBy(stored: unknown): boolean {
    const seen = new Map<object, Set<object>>();
    const pairs: [unknown, unknown][] = [[this.data, stored]];
    for (const [source, link] of pairs) {
      const value = readThrough(link);
      if (Object.is(unwrap(source), value)) continue;
      const node = nodeOf(value);
      if (!node || !isPlain(source) || node.isArray !== Array.isArray(source)) return false;
      if (!mayBeCopy(source, node)) return false;
      const compared = entryAt(seen, source, () => new Set());
      if (compared.has(node)) continue;
      compared.add(node);
      const data = dataOf(source);
      if (Array.isArray(data) && data.length !== node.items.length) return false;
      const values = heldValues(data);
      const isKnown = (key: string): boolean =>
        values.has(key) || !!node.schema?.$defaulted.some(([name]) => name === key);
      if (!Object.keys(node.data).every(isKnown)) return false;
      for (const [key, inner] of values) {
        if (!Object.hasOwn(node.data, key)) return false;
        pairs.push([inner, node.data[key]]);
      }
    }
    return true;
  }
}
