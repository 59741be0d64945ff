import { askStore, type DocumentStore } from './store.js';

/** What the store has not confirmed yet. Each write has all of it, so none depends on an earlier one's success. */
export class Outbox {
  #header: string | undefined;
  readonly #put = new Map<string, string>();
  readonly #remove = new Set<string>();

  constructor(readonly store: DocumentStore) {}

  get isEmpty(): boolean {
    return this.#header === undefined && !this.#put.size && !this.#remove.size;
  }

  setHeader(header: string): void {
    this.#header = header;
  }

  put(key: string, record: string): void {
    this.#remove.delete(key);
    this.#put.set(key, record);
  }

  remove(key: string): void {
    this.#put.delete(key);
    this.#remove.add(key);
  }

  async send(): Promise<void> {
    const [header, put, remove] = [this.#header, new Map(this.#put), [...this.#remove]];
    await askStore('write', () => this.store.write({ ...(header !== undefined && { header }), put, remove }));
    if (this.#header === header) this.#header = undefined;
    for (const [key, record] of put) if (this.#put.get(key) === record) this.#put.delete(key);
    for (const key of remove) this.#remove.delete(key);
  }
}
