import { forEachSlot } from '../data/slots.js';
import { isObject } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { parentsOf } from '../nodes/links.js';
import { comebacks, type SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Line, Lines } from './lines.js';

/** Bounds what is remembered of the values that are no nodes. */
const MAX_COMEBACKS = 1000;

/** What others have added and is still there, with the time of each by the clock of the stacks. */
export class Additions {
  /** By list and value, or by object and key. */
  readonly #times = new WeakMap<Line, Map<unknown, number>>();
  readonly #comebacks = new Map<unknown, number>();

  readonly #lines: Lines;

  constructor(lines: Lines) {
    this.#lines = lines;
  }

  noteKey(node: Node, key: string, isAddition: boolean, time: number): void {
    if (isAddition) this.#timesOf(node).set(key, time);
    else if (typeof node.target[key] !== 'string') this.#times.get(this.#lines.of(node))?.delete(key);
  }

  /** Only the net effect counts, so that a move within the list adds nothing. */
  noteSplices(node: Node, splices: readonly SpliceOperation[], time: number): void {
    const growth = new Map<unknown, number>();
    for (const splice of splices) {
      forEachSlot(splice.removed, (value) => growth.set(value, (growth.get(value) ?? 0) - 1));
      // A number that replaces another is no addition.
      const isOverwrite = splice.removed.length === splice.inserted.length;
      forEachSlot(
        splice.inserted,
        (value) => (isObject(value) || !isOverwrite) && growth.set(value, (growth.get(value) ?? 0) + 1),
      );
      if (comebacks.has(splice) && !isObject(splice.inserted[0])) this.#comebacks.set(splice.inserted[0], time);
    }
    if (this.#comebacks.size > MAX_COMEBACKS) this.#comebacks.delete(this.#comebacks.keys().next().value);
    for (const [value, count] of growth) {
      if (count > 0) this.#timesOf(node).set(value, time);
      else if (count < 0) this.#times.get(this.#lines.of(node))?.delete(value);
    }
  }

  /** Whether a node holds something that someone else added after a time. */
  areIn(node: Node, since: number): boolean {
    for (const [what, time] of this.#times.get(this.#lines.of(node)) ?? []) {
      if (time > since && (node.isArray ? node.items.includes(what) : Object.hasOwn(node.data, what as string)))
        return true;
    }
    return false;
  }

  /** Whether someone else has put a value into a list after a time, so that adding it too would double it. */
  hasReturned(value: unknown, since: number): boolean {
    const node = nodeOf(value);
    if (!node) return (this.#comebacks.get(value) ?? 0) > since;
    return [...parentsOf(node)].some(
      (parent) => parent.isArray && (this.#times.get(this.#lines.of(parent))?.get(value) ?? 0) > since,
    );
  }

  #timesOf(node: Node): Map<unknown, number> {
    const line = this.#lines.of(node);
    if (!this.#times.has(line)) this.#times.set(line, new Map());
    return this.#times.get(line)!;
  }
}
