import { NONE } from './values.js';

/** A few values for each key. */
export class MultiMap<K, V> {
  readonly #lists = new Map<K, V[]>();

  get size(): number {
    return this.#lists.size;
  }

  get(key: K): readonly V[] {
    return this.#lists.get(key) ?? NONE;
  }

  keys(): IterableIterator<K> {
    return this.#lists.keys();
  }

  /** Adds or removes one value. */
  toggle(key: K, value: V, isPresent: boolean): void {
    const list = this.#lists.get(key);
    if (isPresent) return void (list ? list.push(value) : this.#lists.set(key, [value]));
    const index = list?.lastIndexOf(value) ?? -1;
    if (index >= 0) list!.splice(index, 1);
    if (list?.length === 0) this.#lists.delete(key);
  }
}
