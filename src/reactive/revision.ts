import { Signal } from './signal.js';

/** Makes a large collection reactive as a whole. Changes that cancel each other out wake nobody. */
export class Revision<K, V> extends Signal<object> {
  #settled: object = this.held;
  /** What each changed key held when the last write was complete. */
  readonly #before = new Map<K, V>();

  constructor() {
    super({});
  }

  note(key: K, old: V, value: V): void {
    if (old === value) return;
    if (!this.#before.has(key)) this.#before.set(key, old);
    else if (this.#before.get(key) === value) this.#before.delete(key);
    this.set(this.#before.size ? {} : this.#settled);
  }

  settle(): void {
    if (!this.#before.size) return;
    this.#before.clear();
    this.#settled = this.held;
  }
}
