import type { IDBPDatabase } from 'idb';
import { nanoid } from 'nanoid';
import { fail } from '../errors.js';
import { refuseDamage } from './format.js';
import { lock, locksAcrossTabs, refuseSecondWriter } from './locks.js';
import type { DocumentStore, StoreBatch, StoreContent } from './store.js';

const DATABASE_VERSION = 1;
const NODES = 'nodes';
const META = 'meta';

async function connect(name: string): Promise<IDBPDatabase> {
  // Imported late, so that those with a store of their own need not install it.
  const { openDB } = await import('idb');
  try {
    const database = await openDB(name, DATABASE_VERSION, {
      upgrade: (created) => [NODES, META].forEach((store) => created.createObjectStore(store)),
      // Deleting the database would otherwise wait for this page. Writes fail from then on.
      blocking: () => database.close(),
    });
    return database;
  } catch (error) {
    if ((error as Error).name !== 'VersionError') throw error;
    fail('UNSUPPORTED_VERSION', `The database "${name}" has a newer format. Upgrade data-scatter.`, error);
  }
}

class IndexedDbStore implements DocumentStore {
  readonly #name: string;
  #database: IDBPDatabase | undefined;
  #unlock: (() => void) | undefined;
  /** Where tabs cannot lock each other out, the last to open signs the database, and only it may write. */
  #signature: string | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  async open(): Promise<StoreContent> {
    if (typeof indexedDB === 'undefined') fail('STORE_FAILED', 'There is no IndexedDB here. Use another store.');
    this.#unlock = await lock(this.#name);
    try {
      const database = (this.#database = await connect(this.#name));
      if (![NODES, META].every((store) => database.objectStoreNames.contains(store))) {
        refuseDamage(`the database "${this.#name}" was made by something else`);
      }
      this.#signature = locksAcrossTabs() ? undefined : nanoid();
      const transaction = database.transaction([NODES, META], this.#signature ? 'readwrite' : 'readonly');
      const [header, records] = await Promise.all([
        transaction.objectStore(META).get('header') as Promise<string | undefined>,
        transaction.objectStore(NODES).getAll() as Promise<string[]>,
        this.#signature && transaction.objectStore(META).put!(this.#signature, 'writer'),
        transaction.done,
      ]);
      return { header, records };
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async write({ header, put, remove }: StoreBatch): Promise<void> {
    const { unwrap } = await import('idb');
    // The plain API spares a promise for each of what may be very many records.
    const transaction = unwrap(this.#database!).transaction([NODES, META], 'readwrite');
    const [nodes, meta] = [transaction.objectStore(NODES), transaction.objectStore(META)];
    const writer = this.#signature ? meta.get('writer') : undefined;
    const isReplaced = (): boolean =>
      writer?.readyState === 'done' && !writer.error && writer.result !== this.#signature;
    if (writer) writer.onsuccess = () => void (isReplaced() && transaction.abort());
    try {
      for (const key of remove) nodes.delete(key);
      for (const [key, record] of put) nodes.put(record, key);
      if (header !== undefined) meta.put(header, 'header');
    } catch (error) {
      // The requests made so far would otherwise be committed.
      transaction.abort();
      throw error;
    }
    const isComplete = await new Promise<boolean>((resolve) => {
      transaction.oncomplete = () => resolve(true);
      transaction.onabort = () => resolve(false);
    });
    if (isComplete) return;
    if (isReplaced()) refuseSecondWriter(this.#name);
    throw transaction.error ?? new Error('The transaction was aborted.');
  }

  close(): void {
    this.#database?.close();
    this.#unlock?.();
    this.#database = this.#unlock = undefined;
  }
}

/** A store in the IndexedDB database with this name, for one tab at a time. It needs the package `idb`. */
export function indexedDbStore(name: string): DocumentStore {
  return new IndexedDbStore(name);
}
