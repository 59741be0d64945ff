import { nanoid } from 'nanoid';
import * as Y from 'yjs';
import { fromBase64, toBase64 } from '../data/binary.js';
import { messageOf } from '../errors.js';
import { Autosave, ignore } from '../persist/autosave.js';
import { refuseDamage } from '../persist/format.js';
import { Database, type IndexedDbOptions } from '../persist/indexed-db/database.js';
import { dropStash, findStashes, stash, stashKey } from '../persist/indexed-db/stash.js';
import { askStore } from '../persist/store.js';
import { batch } from '../reactive/scheduler.js';
import { assertDoc, keepFromProvider } from './guards.js';

const UPDATES = 'yjs-updates';
/** Once the database has this many updates, they become one. */
const MAX_RECORDS = 500;

/** A tab's state vector asks for what it lacks, and `isAnswer` ends the exchange. */
type Message = { update: Uint8Array } | { stateVector: Uint8Array; isAnswer: boolean };

/** A Y.Doc that is kept in IndexedDB, and in step with other tabs. `persistYjs` makes it. */
export class SavedYDoc extends Autosave {
  readonly #doc: Y.Doc;
  readonly #database: Database;
  readonly #channel: BroadcastChannel | undefined;
  /** Sets this tab's keys apart, since any number of tabs write. */
  readonly #tag = nanoid(12);
  #counter = 0;
  #recordCount = 0;
  /** The updates that no write has taken yet, and those that none has confirmed. */
  #fresh: Uint8Array[] = [];
  readonly #unconfirmed = new Set<Uint8Array>();
  #isLoading = false;
  #mustWriteAll = false;
  #isClosed = false;
  #hasStash = false;

  readonly #onUpdate = (update: Uint8Array, origin: unknown): void => {
    if (this.#isLoading && origin === this) return;
    // What another tab sent is stored too: that tab may die before it writes, and later edits here build on it.
    this.#fresh.push(update);
    if (origin !== this) this.#post({ update });
    keepFromProvider(() => batch(() => this.noteEdit()));
  };
  readonly #onDestroy = (): void => void this.close().catch(ignore);
  /** A page that was frozen has missed messages, maybe from a tab that is gone by now. */
  readonly #onReturn = (): void => {
    if (document.visibilityState === 'visible' && this.#database.isConnected) void this.load().catch(ignore);
  };

  /** @internal */
  constructor(doc: Y.Doc, database: Database) {
    super();
    this.#doc = doc;
    this.#database = database;
    database.onClose = () => batch(() => this.noteEdit());
    doc.on('update', this.#onUpdate);
    doc.on('destroy', this.#onDestroy);
    globalThis.document?.addEventListener('visibilitychange', this.#onReturn);
    // What it has already may come from anywhere.
    if (doc.store.clients.size) this.#fresh.push(Y.encodeStateAsUpdate(doc));
    if (typeof BroadcastChannel !== 'function') return;
    this.#channel = new BroadcastChannel(`data-scatter:${database.name}`);
    this.#channel.onmessage = ({ data }: MessageEvent<Message>) => keepFromProvider(() => this.#answer(data));
  }

  /** @internal Reads the database, and then asks the other tabs for what they have not written yet. */
  async load(): Promise<void> {
    for (const [key, updates] of findStashes<string[]>(this.#database.name)) {
      await this.#database.transact('readwrite', true, (transaction) => {
        for (const update of updates) this.#add(transaction, new Uint8Array(fromBase64(update)));
      });
      dropStash(key);
    }
    const records = await this.#database.transact('readonly', false, (transaction) =>
      transaction.objectStore(UPDATES).getAll(),
    );
    this.#apply(records.result);
    this.#post({ stateVector: Y.encodeStateVector(this.#doc), isAnswer: false });
  }

  /** @internal */
  protected get hasUnsavedEdits(): boolean {
    return this.#fresh.length > 0;
  }

  /** @internal */
  protected get mayOverlap(): boolean {
    return true;
  }

  /** @internal */
  protected async write(isLeaving: boolean): Promise<void> {
    const database = this.#database;
    for (const update of this.#fresh.splice(0)) this.#unconfirmed.add(update);
    const updates = [...this.#unconfirmed];
    if (!updates.length && database.isConnected && !this.#mustWriteAll) return;
    const ownStash = stashKey(database.name, this.#tag);
    if (isLeaving && updates.length) stash(ownStash, updates.map(toBase64));
    this.#hasStash ||= isLeaving;
    const append = (): Promise<unknown> =>
      database.transact('readwrite', true, (transaction) => {
        const isLong = this.#mustWriteAll || updates.length > MAX_RECORDS;
        this.#add(transaction, isLong ? Y.encodeStateAsUpdate(this.#doc) : Y.mergeUpdates(updates));
      });
    // The database may have been cleared while the connection was closed.
    await askStore('write', () => database.withRetry(append, () => void (this.#mustWriteAll = true)));
    this.#mustWriteAll = false;
    for (const update of updates) this.#unconfirmed.delete(update);
    if (this.#hasStash && !this.#unconfirmed.size) {
      this.#hasStash = false;
      dropStash(ownStash);
    }
    // The updates are safe, so a failure here only means that it is tried again later.
    if (this.#recordCount > MAX_RECORDS && !isLeaving) await this.#compact().catch(ignore);
  }

  /** @internal */
  protected stopWatching(): void {
    this.#doc.off('update', this.#onUpdate);
    this.#doc.off('destroy', this.#onDestroy);
    globalThis.document?.removeEventListener('visibilitychange', this.#onReturn);
    this.#database.onClose = undefined;
    this.#channel?.close();
    this.#isClosed = true;
  }

  /** @internal */
  protected releaseStore(): Promise<void> {
    return askStore('close', () => this.#database.close());
  }

  #add(transaction: IDBTransaction, update: Uint8Array): void {
    // The time in front brings updates back roughly in order, which Yjs applies fastest.
    transaction.objectStore(UPDATES).put(update, [Date.now(), this.#tag, this.#counter++]);
    this.#recordCount++;
  }

  #apply(records: unknown[]): void {
    this.#recordCount = records.length;
    this.#isLoading = true;
    try {
      const applyAll = (): void => records.forEach((update) => Y.applyUpdate(this.#doc, update as Uint8Array));
      Y.transact(this.#doc, applyAll, this, false);
    } catch (error) {
      refuseDamage(`an update cannot be read (${messageOf(error)})`);
    } finally {
      this.#isLoading = false;
    }
  }

  /** Replaces the records that it has read, and no others, since other tabs may write meanwhile. */
  async #compact(): Promise<void> {
    const [keys, records] = await this.#database.transact('readonly', false, (transaction) => {
      const store = transaction.objectStore(UPDATES);
      return [store.getAllKeys(), store.getAll()] as const;
    });
    this.#apply(records.result);
    await this.#database.transact('readwrite', true, (transaction) => {
      const store = transaction.objectStore(UPDATES);
      for (const key of keys.result) store.delete(key);
      store.put(Y.encodeStateAsUpdate(this.#doc), [0, this.#tag, this.#counter++]);
    });
    this.#recordCount = 1;
  }

  #post(message: Message): void {
    if (!this.#isClosed) this.#channel?.postMessage(message);
  }

  #answer(message: Message): void {
    const doc = this.#doc;
    if ('update' in message) return Y.applyUpdate(doc, message.update, this);
    this.#post({ update: Y.encodeStateAsUpdate(doc, message.stateVector) });
    if (!message.isAnswer) this.#post({ stateVector: Y.encodeStateVector(doc), isAnswer: true });
  }
}

/**
 * Keeps a Y.Doc in the IndexedDB database with this name, and in step between the tabs that do the same.
 * Resolves once the doc has what was saved. It works beside any provider.
 */
export async function persistYjs(doc: Y.Doc, name: string, options: IndexedDbOptions = {}): Promise<SavedYDoc> {
  assertDoc(doc);
  // Not the name itself, so that a document of `persist` or of y-indexeddb can have the same.
  const database = new Database(`data-scatter-yjs:${name}`, [UPDATES], options);
  await askStore('open', () => database.connect());
  const saved = new SavedYDoc(doc, database);
  try {
    await askStore('open', () => saved.load());
    await saved.flush();
    return saved;
  } catch (error) {
    await saved.detach().catch(ignore);
    throw error;
  }
}
