import { nanoid } from 'nanoid';
import { StoreEmptied, type DocumentStore, type StoreBatch, type StoreContent, type WatchfulStore } from '../store.js';
import { assertIndexedDb, Database, type IndexedDbOptions } from './database.js';
import { lock, Lock, locksAcrossTabs, refuseSecondWriter } from './locks.js';
import { dropStash, findStashes, stash, stashKey } from './stash.js';

const NODES = 'nodes';
const META = 'meta';

/** A batch, and the header of the document that it is for. */
type StashedBatch = [base: string, header: string | null, put: [string, string][], remove: string[]];

class IndexedDbStore implements WatchfulStore {
  readonly keepsOrder = true;
  onDoubt: (() => void) | undefined;
  readonly #database: Database;
  #lock: Lock | undefined;
  /** Where tabs cannot lock each other out, the last to open signs the database, and only it may write. */
  #signature: string | undefined;
  #header: string | undefined;
  #writing = 0;
  #stashed: StoreBatch | undefined;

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
    if (this.#writing++) {
      this.#stashed = batch;
      stash(stashKey(database.name), [this.#header, batch.header, [...batch.put], batch.remove]);
    }
    // Each batch has all that is unconfirmed, so this one covers what was stashed until now.
    const covered = this.#stashed;
    try {
      const write = (): Promise<void> =>
        database.transact('readwrite', true, (transaction) => this.#request(transaction, batch));
      await this.#lock!.during(database.withRetry(write, () => this.#assertNotEmptied()));
    } catch (error) {
      if ((error as Error).name === 'ConstraintError') refuseSecondWriter(database.name, 'another tab');
      throw error;
    } finally {
      this.#writing--;
    }
    this.#header = batch.header ?? this.#header;
    if (!covered || covered !== this.#stashed) return;
    this.#stashed = undefined;
    dropStash(stashKey(database.name));
  }

  close(): void {
    this.#database.close();
    this.#lock?.release();
    this.#lock = undefined;
  }

  async #read(): Promise<StoreContent> {
    await this.#database.connect();
    await this.#applyStash();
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
    this.#header = header.result;
    return { header: header.result, records: records.result };
  }

  async #applyStash(): Promise<void> {
    this.#signature = undefined;
    for (const [key, [base, header, put, remove]] of findStashes<StashedBatch>(this.#database.name)) {
      await this.#database.transact('readwrite', false, (transaction) => {
        const stored = transaction.objectStore(META).get('header');
        stored.onsuccess = () => {
          const isSameDocument = stored.result !== undefined && [base, header].includes(stored.result as string);
          if (isSameDocument) this.#request(transaction, { header: header ?? undefined, put: new Map(put), remove });
        };
      });
      dropStash(key);
    }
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
      if (header.result || this.#header === undefined) return;
    } catch (error) {
      // Nothing may be written until it is known what is there.
      this.#database.close();
      throw error;
    }
    this.#header = undefined;
    throw new StoreEmptied();
  }
}

/** A store in the IndexedDB database with this name, for one tab at a time. */
export function indexedDbStore(name: string): DocumentStore;
/** The same, with options. It is an overload so that `names.map(indexedDbStore)` compiles. */
export function indexedDbStore(name: string, options?: IndexedDbOptions): DocumentStore;
export function indexedDbStore(name: string, options: IndexedDbOptions = {}): DocumentStore {
  return new IndexedDbStore(name, options);
}
