import { fail, messageOf, ScatterError } from '../errors.js';

/** Everything that a store holds. Both parts are opaque text. */
export interface StoreContent {
  /** The header last written, or undefined if the store is new. */
  header: string | undefined;
  /** Every record, in any order. */
  records: Iterable<string>;
}

/** What one write changes. No key is in both `put` and `remove`. */
export interface StoreBatch {
  /** The new header, if it changes. */
  header?: string;
  /** The records to add or replace, by key. */
  put: ReadonlyMap<string, string>;
  /** The keys of the records to delete. Some may not exist. */
  remove: readonly string[];
}

/** A place that keeps one document. `persist` makes one call at a time. */
export interface DocumentStore {
  /** Reads everything. It should fail while someone else has the document open, and hold nothing if it fails. */
  open(): Promise<StoreContent>;
  /** Applies the batch entirely or, if it rejects, not at all. */
  write(batch: StoreBatch): Promise<void>;
  /** Lets go of what `open` took. */
  close(): void | Promise<void>;
}

/** What the built-in store can do beyond a DocumentStore. */
export interface WatchfulStore extends DocumentStore {
  /** Writes are applied in the order of their calls, even if one begins before another has ended. */
  readonly keepsOrder?: boolean;
  /** Whether only a write can tell if the content is still there. */
  readonly isInDoubt?: boolean;
  /** Tells the store that it is still being opened, so that the next to open it waits. */
  during?<T>(task: Promise<T>): Promise<T>;
  /** Called when the browser has closed the connection. */
  onDoubt?: () => void;
}

/** A write found that the store has lost what was written before. It wrote nothing. */
export class StoreEmptied extends Error {}

/** Gives a store's failure a code, unless it has one. */
export async function askStore<T>(action: string, call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    if (error instanceof ScatterError) throw error;
    fail('STORE_FAILED', `The store could not ${action} the document: ${messageOf(error) || String(error)}`, error);
  }
}
