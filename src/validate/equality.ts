import { forEachSlot } from '../data/slots.js';
import { entryAt, isPlain, type Data } from '../data/values.js';
import { unwrap } from '../nodes/identity.js';

// Equality as JSON Schema defines it, for data that may be shared, cyclic and of any depth.

/** A property that is undefined counts as absent. */
export function presentKeys(data: Data): string[] {
  return Object.keys(data).filter((key) => data[key] !== undefined);
}

/** Key order does not count. A leaf, such as a Date, equals only itself. */
export function sameJson(first: unknown, second: unknown): boolean {
  if (!isPlain(first) || !isPlain(second)) return sameLeaf(first, second);
  const compared = new Map<Data, Set<Data>>();
  const pairs: [unknown, unknown][] = [[first, second]];
  for (const [left, right] of pairs) {
    const a = unwrap(left);
    const b = unwrap(right);
    if (sameLeaf(a, b)) continue;
    if (!isPlain(a) || !isPlain(b) || lengthOf(a) !== lengthOf(b)) return false;
    const partners = entryAt(compared, a, () => new Set());
    if (partners.has(b)) continue;
    partners.add(b);
    const keys = presentKeys(a);
    if (keys.length !== presentKeys(b).length || !keys.every((key) => Object.hasOwn(b, key))) return false;
    for (const key of keys) pairs.push([a[key], b[key]]);
  }
  return true;
}

function sameLeaf(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}

function lengthOf(data: Data): number | undefined {
  return Array.isArray(data) ? data.length : undefined;
}

/** A text of the first objects and arrays in a value, breadth-first. Equal values have the same. */
function fingerprint(value: Data, size: number, numberOf: (leaf: unknown) => number): string {
  const containers = [value];
  let text = '';
  for (const container of containers) {
    for (const key of presentKeys(container).sort()) {
      const inner = container[key];
      if (isPlain(inner) && containers.length < size) containers.push(inner);
      text += `${numberOf(key)}:${isPlain(inner) ? '' : numberOf(inner)},`;
    }
    text += `${lengthOf(container) ?? ''};`;
  }
  return text;
}

const MAX_FINGERPRINT_SIZE = 4096;

/**
 * Each index whose item equals an earlier one, with the index of that. Only items with the same fingerprint are
 * compared. It starts small, since an item may link to the whole document, and grows for those that it confuses.
 */
export function findRepeats(items: unknown[]): Map<number, number> {
  const repeats = new Map<number, number>();
  const firstOfLeaf = new Map<unknown, number>();
  const containers: number[] = [];
  forEachSlot(items, (item, index) => {
    if (isPlain(item)) containers.push(+index);
    else if (firstOfLeaf.has(item)) repeats.set(+index, firstOfLeaf.get(item)!);
    else firstOfLeaf.set(item, +index);
  });
  const numbers = new Map<unknown, number>();
  const numberOf = (leaf: unknown): number => entryAt(numbers, leaf, () => numbers.size);
  const undecided: [indexes: number[], size: number][] = [[containers, 1]];
  for (let next; (next = undecided.pop());) {
    const [indexes, size] = next;
    if (indexes.length < 2) continue;
    const groups = new Map<string, number[]>();
    for (const index of indexes) {
      const print = size > MAX_FINGERPRINT_SIZE ? '' : fingerprint(items[index] as Data, size, numberOf);
      entryAt(groups, print, () => []).push(index);
    }
    for (const [first, ...rest] of groups.values()) {
      const others: number[] = [];
      for (const index of rest) {
        if (sameJson(items[first!], items[index])) repeats.set(index, first!);
        else others.push(index);
      }
      if (others.length > 1) undecided.push([others, size * 4]);
    }
  }
  return repeats;
}
