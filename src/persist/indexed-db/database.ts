import { fail } from '../../errors.js';
import { refuseDamage } from '../format.js';

const DATABASE_VERSION = 1;
const CONNECTION_ERRORS = ['InvalidStateError', 'UnknownError', 'AbortError'];
const RECONNECT_PAUSES_MS = [20, 100, 500, 2000];

/** Options of `indexedDbStore` and `persistYjs`. */
export interface IndexedDbOptions {
  /** With `'strict'`, a write counts only once it is on the disk, so that it survives a power cut. That is slower. */
  durability?: 'default' | 'strict' | 'relaxed';
}

export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error!);
  });
}

/** A connection to an IndexedDB database, which the browser may close at any time. */
export class Database {
  /** Called when the browser closes it, as Safari does, and as clearing the site's data does. */
  onClose: (() => void) | undefined;
  #connection: IDBDatabase | undefined;

  constructor(
    readonly name: string,
    readonly storeNames: string[],
    readonly options: IndexedDbOptions,
  ) {}

  get isConnected(): boolean {
    return !!this.#connection;
  }

  async connect(): Promise<void> {
    const { name, storeNames } = this;
    assertIndexedDb();
    const request = indexedDB.open(name, DATABASE_VERSION);
    request.onupgradeneeded = () => storeNames.forEach((store) => request.result.createObjectStore(store));
    const connection = await resultOf(request).catch((error: Error) => {
      if (error.name !== 'VersionError') throw error;
      fail('UNSUPPORTED_VERSION', `The database "${name}" has a newer format. Upgrade data-scatter.`, error);
    });
    this.close();
    this.#connection = connection;
    // Deleting the database would otherwise wait for this page. It is made again with the next write.
    connection.onversionchange = () => this.close();
    connection.onclose = () => {
      this.#connection = undefined;
      this.onClose?.();
    };
    if (storeNames.every((store) => connection.objectStoreNames.contains(store))) return;
    this.close();
    refuseDamage(`the database "${name}" was made by something else`);
  }

  /**
   * Makes requests in one transaction. It begins before this returns, and `commits` sends it off without waiting for
   * their answers: both are needed for a write to outlive its page. Rejects with the connection closed if that was why.
   */
  async transact<T>(mode: IDBTransactionMode, commits: boolean, work: (transaction: IDBTransaction) => T): Promise<T> {
    try {
      const transaction = this.#connection!.transaction(this.storeNames, mode, {
        durability: this.options.durability ?? 'default',
      });
      let result: T;
      try {
        result = work(transaction);
      } catch (error) {
        // The requests made so far would otherwise be committed.
        transaction.abort();
        throw error;
      }
      if (commits) transaction.commit?.();
      await new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () =>
          reject(transaction.error ?? new DOMException('The transaction was aborted.', 'AbortError'));
      });
      return result;
    } catch (error) {
      if (CONNECTION_ERRORS.includes((error as Error).name)) this.close();
      throw error;
    }
  }

  /** Runs `write`, and once more on a new connection if the old one is or turns out to be closed. */
  async withRetry(write: () => Promise<unknown>, afterReconnecting: () => Promise<void> | void): Promise<void> {
    if (this.#connection) {
      try {
        return void (await write());
      } catch (error) {
        if (this.#connection) throw error;
      }
    }
    await this.#reconnect();
    await afterReconnecting();
    await write();
  }

  /** While a site's data is being cleared, opening is aborted. */
  async #reconnect(): Promise<void> {
    for (const pause of RECONNECT_PAUSES_MS) {
      try {
        return await this.connect();
      } catch (error) {
        if (!CONNECTION_ERRORS.includes((error as Error).name)) throw error;
        await new Promise((resolve) => setTimeout(resolve, pause));
      }
    }
    await this.connect();
  }

  close(): void {
    if (this.#connection) this.#connection.onclose = null;
    this.#connection?.close();
    this.#connection = undefined;
  }
}

export function assertIndexedDb(): void {
  if (typeof indexedDB === 'undefined') fail('STORE_FAILED', 'There is no IndexedDB here. Use another store.');
}
