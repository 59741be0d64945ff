/** The content of one object or array. What its slots hold is up to the user. */
export type Data = Record<string | number, unknown>;

/** A property name, or an array index as a number. */
export type Key = string | number;

export function isObject(value: unknown): value is Data {
  return typeof value === 'object' && value !== null;
}

export function isRecord(value: unknown): value is Data {
  return isObject(value) && !Array.isArray(value);
}

/** Plain objects and arrays, of any realm, become nodes. Every other object is a leaf. */
export function isPlain(value: unknown): value is Data {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  // In every realm Array.prototype is an array, and Object.prototype ends the chain.
  if (Array.isArray(value)) return Array.isArray(prototype);
  return !Object.getPrototypeOf(prototype) && Object.hasOwn(prototype as object, 'isPrototypeOf');
}

/** The built-in kind of a value, such as `Date`, in any realm. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isAsyncFunction(value: unknown): boolean {
  return tagOf(value) === 'AsyncFunction';
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof value.then === 'function';
}

/** For a promise that is refused. Nobody else has it, and Node.js ends the process for an unhandled rejection. */
export function abandon(promise: PromiseLike<unknown>): void {
  Promise.resolve(promise).catch(() => {});
}

/** Whether JavaScript treats the key as an array index, which also sorts it first in an object. */
export function isIndex(key: Key): boolean {
  return String(+key >>> 0) === String(key) && +key < 2 ** 32 - 1;
}

/** Assigns as data, where `data.__proto__ = value` would change the prototype. */
export function put(data: Data, key: Key, value: unknown): void {
  if (key !== '__proto__') data[key] = value;
  else Object.defineProperty(data, key, { value, writable: true, enumerable: true, configurable: true });
}

/** The value at a key of a map, which `make` provides if there is none. */
export function entryAt<K, V>(
  map: Pick<Map<K, V>, 'has' | 'get'> & { set(key: K, value: NoInfer<V>): unknown },
  key: K,
  make: () => NoInfer<V>,
): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

/** Data that no schema describes. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the user knows its shape
export type UserData = any;

/** An empty list to start from with `withItem`. Never change it. */
export const NONE: never[] = [];

/** Adds an item, and returns the list. Most have just one, and an empty array that is pushed to takes room for 17. */
export function withItem<T>(items: T[], item: T): T[] {
  if (!items.length) return [item];
  items.push(item);
  return items;
}
