import { copyData } from '../data/slots.js';
import { beginWrite } from '../reactive/scheduler.js';
import { track, untracked } from '../reactive/tracking.js';
import { CONTENT, readData, readThrough } from './aspects.js';
import { assertAlive, nodeOf, unwrap } from './identity.js';
import { forEachLink } from './links.js';
import { lostWrites } from './lost-writes.js';
import type { Node } from './node.js';
import { replaceContent, splice } from './operations.js';
import { adopt, needsSplit } from './split.js';
import { finishWrite, transact } from './transaction.js';

// Through the traps, a native mutator would write index by index. These versions make one splice, move
// links as links, and read nothing that could become a dependency.

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Implementation = (node: Node, args: unknown[], native: Method) => unknown;

/** Splices values as the user gave them, and returns the removed ones as they are stored. */
export function assignRange(node: Node, index: number, count: number, values: unknown[]): unknown[] {
  const { table } = node;
  if (values.some((value) => needsSplit(table, value))) {
    return transact(table, () => {
      const stored = adopt(node, index, values);
      // A getter or the id generator may have shortened the list meanwhile.
      const start = Math.min(index, node.items.length);
      return splice(node, start, Math.min(count, node.items.length - start), stored);
    });
  }
  beginWrite();
  const removed = splice(node, index, count, values);
  finishWrite(table);
  return removed;
}

function toInteger(value: unknown): number {
  return Math.trunc(+(value as number)) || 0;
}

function toPosition(value: unknown, length: number): number {
  const position = toInteger(value);
  return position < 0 ? Math.max(length + position, 0) : Math.min(position, length);
}

function insert(node: Node, index: number, values: unknown[]): number {
  const length = node.items.length + values.length;
  assignRange(node, index, 0, values);
  return length;
}

function removeOne(node: Node, index: number): unknown {
  return node.items.length ? readThrough(assignRange(node, index, 1, [])[0]) : undefined;
}

/** Works on a copy, so that a comparator that throws or reads the array finds it whole. */
function rearrange(node: Node, args: unknown[], native: Method): unknown {
  const items = copyData(node.items);
  native.apply(items, args);
  assertAlive(node);
  // A comparator may have removed an item and cleaned up.
  forEachLink(items, assertAlive);
  transact(node.table, () => replaceContent(node, items));
  return node.proxy;
}

/** Orders links to cells as `sort` would order the values that they read as. */
function comparingThrough(compare: unknown): unknown {
  return (left: unknown, right: unknown): unknown => {
    const [a, b] = [readThrough(left), readThrough(right)] as [string | undefined, string | undefined];
    if (a === undefined || b === undefined) return +(a === undefined) - +(b === undefined);
    return compare ? (compare as Method)(a, b) : +(`${a}` > `${b}`) - +(`${a}` < `${b}`);
  };
}

const mutators: Record<string, Implementation> = {
  push: (node, values) => insert(node, node.items.length, values),
  unshift: (node, values) => insert(node, 0, values),
  pop: (node) => removeOne(node, node.items.length - 1),
  shift: (node) => removeOne(node, 0),
  splice(node, args) {
    // Converting may run the user's code, so it comes before the length is read.
    const start = toInteger(args[0]);
    const count = args.length === 1 ? Infinity : Math.max(toInteger(args[1]), 0);
    const { length } = node.items;
    const index = toPosition(start, length);
    return readData(node, assignRange(node, index, Math.min(count, length - index), args.slice(2)));
  },
  reverse: rearrange,
  copyWithin: rearrange,
  sort: (node, [compare], native) =>
    rearrange(node, [node.table.hasCells ? comparingThrough(compare) : compare], native),
  fill(node, [value, start, end], native) {
    const { length } = node.items;
    if (toPosition(start, length) >= toPosition(end === undefined ? length : end, length)) return node.proxy;
    return transact(node.table, () =>
      rearrange(node, [adopt(node, toPosition(start, length), [value])[0], start, end], native),
    );
  },
};

function mutating(mutate: Implementation): Implementation {
  return (node, args, native) => {
    assertAlive(node);
    return untracked(() => mutate(node, args, native));
  };
}

/** The target holds the child proxies, so reading it directly gives the same result without a trap for each item. */
function reading(node: Node, args: unknown[], native: Method): unknown {
  if (node.table.hasCells) {
    lostWrites?.noteListing(node);
    return native.apply(node.proxy, args);
  }
  track(node, CONTENT);
  return native.apply(node.data, args);
}

function searching(node: Node, [item, ...rest]: unknown[], native: Method): unknown {
  return reading(node, [unwrap(item), ...rest], native);
}

/** `reading` for methods that would hand the target to their callback. */
function visiting(node: Node, [visit, self]: unknown[], native: Method): unknown {
  const visitItem = (item: unknown, index: number): unknown => (visit as Method).call(self, item, index, node.proxy);
  return reading(node, [typeof visit === 'function' ? visitItem : visit], native);
}

function createMethods(): Map<PropertyKey, Method> {
  const methods = new Map<PropertyKey, Method>();
  /** A wrapper is bypassed to write, which must be one splice, but not to read, which it may want to track. */
  function define(name: PropertyKey, implementation: Implementation, bypassesWrappers = false): void {
    const native = Reflect.get(Array.prototype, name) as Method;
    methods.set(name, function (...args) {
      const node = nodeOf(this);
      return node?.isArray && (bypassesWrappers || node.proxy === this)
        ? implementation(node, args, native)
        : native.apply(this, args);
    });
  }
  for (const [name, mutate] of Object.entries(mutators)) define(name, mutating(mutate), true);
  for (const name of ['includes', 'indexOf', 'lastIndexOf']) define(name, searching, true);
  for (const name of [Symbol.iterator, 'values', 'entries', 'join', 'slice']) define(name, reading);
  for (const name of ['forEach', 'map', 'filter', 'find', 'findIndex', 'some', 'every']) define(name, visiting);
  return methods;
}

/** Methods that are not here run natively through the traps. */
export const arrayMethods: ReadonlyMap<PropertyKey, Method> = /* @__PURE__ */ createMethods();
