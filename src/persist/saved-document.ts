import { fail, type ScatterError } from '../errors.js';
import { treeshake } from '../graph/clean-up.js';
import { assertRootKept } from '../graph/root.js';
import { readThrough } from '../nodes/aspects.js';
import type { LogReader } from '../nodes/log.js';
import { tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { Emitter } from '../reactive/emitter.js';
import { batch } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import type { ScatterStorage } from '../storage.js';
import { createDocument, loadDocument, type PersistOptions } from './document-loader.js';
import type { Records } from './records.js';
import { askStore, type DocumentStore } from './store.js';

/** Whether the store has all edits. After a failed write it is `'error'` until one succeeds. */
export type SaveStatus = 'saved' | 'saving' | 'error' | 'closed';

/** Events of a SavedDocument. */
export interface SavedDocumentEvents {
  /** A write failed. Its edits stay pending, and the next edit or `flush` tries again. */
  error: ScatterError;
}

const ignore = (): void => {};

/** A document that is saved as it changes. `persist` makes it. */
export class SavedDocument<T> extends Emitter<SavedDocumentEvents> {
  readonly #records: Records;
  readonly #releaseRoot: () => void;
  readonly #status = new Signal<SaveStatus>('saved');
  readonly #reader: LogReader = {
    check: () => assertRootKept(this.#records.root),
    read: (operations) => {
      this.#records.note(operations);
      if (!this.#records.hasUnsortedEdits) return;
      if (this.#status.current === 'saved') this.#status.set('saving');
      void this.#enqueueWrite();
    },
  };
  /** Settles when the store is idle, and never rejects. */
  #idle: Promise<void> = Promise.resolve();
  /** The write that has not started yet. All commits until then share it. */
  #nextWrite: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(records: Records) {
    super();
    const { root } = (this.#records = records);
    this.#releaseRoot = root.table.retain(root);
    root.table.addReader(this.#reader);
  }

  /** The document. All that it leads to is saved, and safe from clean-ups until `close`. */
  get root(): T {
    return readThrough(this.#records.root.proxy) as T;
  }

  /** Whether the store has all edits. Reactive. */
  get status(): SaveStatus {
    return this.#status.get();
  }

  /** Resolves once the edits made so far are stored, and rejects if writing them fails. */
  flush(): Promise<void> {
    return this.#closing ?? this.#enqueueWrite();
  }

  /** Writes what is pending and releases the store. If that write fails, it closes all the same and rejects. */
  close(): Promise<void> {
    return (this.#closing ??= this.#enqueueWrite().finally(() => this.detach()));
  }

  /** @internal */
  async detach(): Promise<void> {
    this.#records.root.table.removeReader(this.#reader);
    this.#releaseRoot();
    await this.#idle;
    this.#announce('closed');
    await askStore('close', () => this.#records.store.close());
  }

  #enqueueWrite(): Promise<void> {
    if (!this.#nextWrite) {
      this.#nextWrite = this.#idle.then(() => this.#write());
      this.#idle = this.#nextWrite.catch(ignore);
    }
    return this.#nextWrite;
  }

  async #write(): Promise<void> {
    this.#nextWrite = undefined;
    try {
      await this.#records.write();
    } catch (error) {
      this.#announce('error', error as ScatterError);
      throw error;
    }
    this.#announce(this.#records.hasUnsortedEdits ? 'saving' : 'saved');
  }

  /** A listener's error must not pass for a failed write, so it is thrown on its own. */
  #announce(status: SaveStatus, error?: ScatterError): void {
    try {
      batch(() => {
        this.#status.set(status);
        if (error) this.emit('error', error);
      });
    } catch (thrown) {
      queueMicrotask(() => {
        throw thrown;
      });
    }
  }
}

/**
 * Opens the store's document, or makes it with `initial`, and from then on saves each change.
 * A damaged, newer or locked document is refused and left as it is.
 */
export async function persist<T>(
  storage: ScatterStorage,
  store: DocumentStore,
  options: PersistOptions<T>,
): Promise<SavedDocument<T>> {
  const table = tableOf(storage);
  if (typeof options?.initial !== 'function' || !Number.isFinite(options.version ?? 1)) {
    fail('INVALID_ARGUMENT', 'persist needs an "initial" function, and "version" must be a number.');
  }
  const { header, records } = await askStore('open', () => store.open());
  let document: SavedDocument<T> | undefined;
  let loaded: Node[] = [];
  try {
    const texts = [...records];
    if (header === undefined && !texts.length)
      document = new SavedDocument(await createDocument(table, store, options));
    else {
      // What listeners write in answer to the load has to be saved, so they wait for the document.
      batch(() => {
        const before = new Set(table.nodes);
        document = new SavedDocument(loadDocument(table, store, { header, records: texts }, options));
        loaded = table.nodes.filter((node) => !before.has(node));
      });
    }
    await document!.flush();
    return document!;
  } catch (error) {
    await (document?.detach() ?? askStore('close', () => store.close())).catch(ignore);
    const unwanted = new Set(loaded);
    if (unwanted.size) treeshake(table, [], { skips: (_id, node) => !unwanted.has(node as Node) });
    throw error;
  }
}
