import { isIndex, isObject, isPlain, type Data, type Key } from '../data/values.js';
import { heldValues, inDevelopment, warnOnce } from '../development.js';
import { untracked } from '../reactive/tracking.js';
import { readThrough } from './aspects.js';
import { nodeOf } from './identity.js';
import type { Node } from './node.js';

// An assignment evaluates to the plain data and not to its copy, so `(x.tags ??= []).push(1)` changes no node.
// No trap sees that push. So plain data is looked at again once the running code has finished.
//
// Changing one's own data after assigning it can be right, too. It counts as a mistake only if the data was
// never copied again, as a template is, and either fills a key that had just been found missing, or was empty.

declare const process: { env: { NODE_ENV?: string } };

// These bound the time and memory that a large import takes in development.
const MAX_PARTS = 50;
const MAX_SLOTS = 200;
const MAX_WAITING = 1000;

/** An object or array in assigned data. */
interface Part {
  source: Data;
  /** What the source held when it was copied. */
  held: Map<string, unknown>;
  copy: Node;
  /** The keys that lead to it from the node that was written. */
  path: string[];
}

interface Assignment {
  /** The assigned value comes first. */
  parts: Part[];
  /** Whether the key was read as undefined or null before, as `??=` and `||=` do. */
  fillsGap: boolean;
}

function sameValues(a: Map<string, unknown>, b: Map<string, unknown>, same: typeof Object.is): boolean {
  return a.size === b.size && [...a].every(([key, value]) => b.has(key) && same(value, b.get(key)));
}

function mayBeCopyOf(value: unknown, stored: unknown): boolean {
  return Object.is(value, stored) || (isObject(value) && !!nodeOf(stored));
}

function hasLostWrite({ source, held, copy }: Part, fillsGap: boolean): boolean {
  const current = heldValues(source);
  if (sameValues(current, held, Object.is)) return false;
  // Code that keeps a plain twin of a node writes to both.
  return fillsGap || (!held.size && !sameValues(current, heldValues(copy.data), mayBeCopyOf));
}

/** The plain objects and arrays in a value, each with the node that it became, nearest first. */
function partsOf(value: unknown, stored: unknown, key: string): Part[] {
  const parts: Part[] = [];
  function add(source: unknown, link: unknown, path: string[]): void {
    if (parts.length >= MAX_PARTS || !isPlain(source) || nodeOf(source)) return;
    const copy = nodeOf(readThrough(link));
    const size = Array.isArray(source) ? source.length : Object.keys(source).length;
    if (copy && size <= MAX_SLOTS) parts.push({ source, held: heldValues(source), copy, path });
  }
  add(value, stored, [key]);
  for (const { held, copy, path } of parts) {
    for (const [inner, child] of held) if (isObject(child)) add(child, copy.data[inner], [...path, inner]);
  }
  return parts;
}

function warnOf({ path }: Part): void {
  warnOnce(
    `A write to "${path.join('.')}" was lost: it went to the plain value that was assigned, of which the node ` +
      'has a copy. Assign first and then write through the node, as in `x.tags ??= []; x.tags.push(1)`.',
    // The same line of code may run for every item of a list.
    path.map((key) => (isIndex(key) ? '[]' : key)).join('.'),
  );
}

class LostWrites {
  readonly #missingKeys = new WeakMap<Node, string | symbol>();
  readonly #assigned = new WeakSet<object>();
  readonly #templates = new WeakSet<object>();
  readonly #waiting: Assignment[] = [];

  noteRead(node: Node, key: string | symbol, value: unknown): void {
    if (value === undefined || value === null) this.#missingKeys.set(node, key);
  }

  noteCopy(source: object): void {
    if (this.#assigned.has(source)) this.#templates.add(source);
  }

  /** `stored` is what `values` became, at a key of `parent` or from that index on. */
  noteAssignment(parent: Node, key: Key, values: unknown[], stored: unknown[]): void {
    const fillsGap = this.#missingKeys.get(parent) === String(key);
    this.#missingKeys.delete(parent);
    values.slice(0, MAX_PARTS).forEach((value, offset) => {
      const parts = untracked(() => partsOf(value, stored[offset], String(offset ? +key + offset : key)));
      for (const { source } of parts) this.#assigned.add(source);
      if (parts.some(({ held }) => fillsGap || !held.size)) this.#checkLater({ parts, fillsGap });
    });
  }

  #checkLater(assignment: Assignment): void {
    if (!this.#waiting.length) void Promise.resolve().then(() => this.#checkOldest(Infinity));
    if (this.#waiting.push(assignment) > MAX_WAITING) untracked(() => this.#checkOldest(MAX_WAITING / 2));
  }

  #checkOldest(count: number): void {
    for (const { parts, fillsGap } of this.#waiting.splice(0, count)) {
      const { source, copy } = parts[0]!;
      // A copy that was replaced or rolled back misses nothing.
      if (!copy.linkCount || this.#templates.has(source)) continue;
      let lost: Part | undefined;
      try {
        lost = parts.find((part) => !this.#templates.has(part.source) && hasLostWrite(part, fillsGap));
      } catch {
        // The source was a proxy that has been revoked since, such as a draft of Immer's.
      }
      if (lost) warnOf(lost);
    }
  }
}

export const lostWrites = /* @__PURE__ */ inDevelopment(
  () => process.env.NODE_ENV !== 'production' && new LostWrites(),
);
