import { copyData, forEachSlot, sameItems } from '../../data/slots.js';
import { entryAt, isPlain, type Data, type Key } from '../../data/values.js';
import { heldValues } from '../../development.js';
import { readThrough } from '../aspects.js';
import { nodeOf, unwrap } from '../identity.js';

/** An object or array in assigned data. */
interface Part {
  held: unknown[];
  /** The part that holds it at `key`. */
  holder: Part | undefined;
  key: Key;
}

/** The items of an array, or each key of an object followed by its value. */
function contentOf(source: Data): unknown[] {
  return Array.isArray(source) ? copyData<unknown[]>(source) : [...heldValues(source)].flat();
}

/** Plain data, and what it held at one time. Only for development. */
export class Original {
  readonly #parts = new Map<Data, Part>();
  /** What a comparison costs, in slots. */
  size: number = 1;

  constructor(readonly data: Data) {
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
    if (isPlain(source) && !nodeOf(source))
      entryAt(this.#parts, source, () => ({ held: contentOf(source), holder, key }));
  }

  /** The keys that lead to the nearest part that has changed since. */
  findChange(): Key[] | undefined {
    for (const [source, part] of this.#parts) {
      if (sameItems(part.held, contentOf(source))) continue;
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
      const compared = entryAt(seen, source, () => new Set());
      if (compared.has(node)) continue;
      compared.add(node);
      const values = heldValues(source);
      const isKnown = (key: string): boolean =>
        values.has(key) || !!node.schema?.$defaulted.some(([name]) => name === key);
      if (!Object.keys(node.data).every(isKnown)) return false;
      for (const [key, inner] of values) pairs.push([inner, node.data[key]]);
    }
    return true;
  }
}
