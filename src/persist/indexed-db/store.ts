import { nanoid } from 'nanoid';
import { StoreEmptied, type DocumentStore, type StoreBatch, type StoreContent, type WatchfulStore } from '../store.js';
import { assertIndexedDb, Database, type IndexedDbOptions } from './database.js';
import { lock, Lock, locksAcrossTabs, refuseSecondWriter } from './locks.js';

const NODES = 'nodes';
const META = 'meta';

class IndexedDbStore implements WatchfulStore {
  readonly keepsOrder = true;
  onDoubt: (() => void) | undefined;
  readonly #database: Database;
  #lock: Lock | undefined;
  /** Where tabs cannot lock each other out, the last to open signs the database, and only it may write. */
  #signature: string | undefined;
  #hasHeader = false;

  constructor(name: string, options: IndexedDbOptions) {
    this.#database = new Database(name, [NODES, META], options);
    this.#database.onClose = () => this.onDoubt?.();
  }

  get isInDoubt(): boolean {
    return !this.#database.isConnected;
  }

  during<T>(task: Promise<T>): Promise<T> {
    return this.#lock!.during(task);
  }

  async open(): Promise<StoreContent> {
    assertIndexedDb();
    const held = (this.#lock = await lock(this.#database.name));
    try {
      return await held.during(this.#read());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async write(batch: StoreBatch): Promise<void> {
    const database = this.#database;
    try {
      const write = (): Promise<void> =>
        database.transact('readwrite', true, (transaction) => this.#request(transaction, batch));
      await this.#lock!.during(database.withRetry(write, () => this.#assertNotEmptied()));
    } catch (error) {
      if ((error as Error).name === 'ConstraintError') refuseSecondWriter(database.name, 'another tab');
      throw error;
    }
    this.#hasHeader ||= batch.header !== undefined;
  }

  close(): void {
    this.#database.close();
    this.#lock?.release();
    this.#lock = undefined;
  }

  async #read(): Promise<StoreContent> {
    await this.#database.connect();
    const signature = (this.#signature = locksAcrossTabs() ? undefined : nanoid());
    const [header, records] = await this.#database.transact(
      signature ? 'readwrite' : 'readonly',
      false,
      (transaction) => {
        const meta = transaction.objectStore(META);
        if (signature) {
          const previous = meta.get('writer');
          previous.onsuccess = () => void (previous.result && meta.put(true, `revoked ${previous.result as string}`));
          meta.put(signature, 'writer');
        }
        return [
          meta.get('header') as IDBRequest<string | undefined>,
          transaction.objectStore(NODES).getAll() as IDBRequest<string[]>,
        ] as const;
      },
    );
    this.#hasHeader = header.result !== undefined;
    return { header: header.result, records: records.result };
  }

  #request(transaction: IDBTransaction, { header, put, remove }: StoreBatch): void {
    const [nodes, meta] = [transaction.objectStore(NODES), transaction.objectStore(META)];
    if (this.#signature) {
      // Adding fails if a newer tab has put this key there. Unlike reading, that needs no answer before the commit.
      meta.add(true, `revoked ${this.#signature}`);
      meta.delete(`revoked ${this.#signature}`);
      if (header !== undefined) meta.put(this.#signature, 'writer');
    }
    for (const key of remove) nodes.delete(key);
    for (const [key, record] of put) nodes.put(record, key);
    if (header !== undefined) meta.put(header, 'header');
  }

  async #assertNotEmptied(): Promise<void> {
    try {
      const header = await this.#database.transact('readonly', false, (transaction) =>
        transaction.objectStore(META).count('header'),
      );
      if (header.result || !this.#hasHeader) return;
    } catch (error) {
      // Nothing may be written until it is known what is there.
      this.#database.close();
      throw error;
    }
    this.#hasHeader = false;
    throw new StoreEmptied();
  }
}

/** A store in the IndexedDB database with this name, for one tab at a time. */
export function indexedDbStore(name: string, options: IndexedDbOptions = {}): DocumentStore {
  return new IndexedDbStore(name, options);
}
