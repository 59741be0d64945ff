import { fail } from '../errors.js';
import { treeshake } from '../graph/clean-up.js';
import { assertRootKept } from '../graph/root.js';
import { readThrough } from '../nodes/aspects.js';
import type { LogReader } from '../nodes/log.js';
import { tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { batch } from '../reactive/scheduler.js';
import type { ScatterStorage } from '../storage.js';
import { Autosave, ignore } from './autosave.js';
import { createDocument, loadDocument, type PersistOptions } from './document-loader.js';
import type { Records } from './records.js';
import { askStore, type DocumentStore, type WatchfulStore } from './store.js';

/** A document that is saved as it changes. `persist` makes it. */
export class SavedDocument<T> extends Autosave {
  readonly #records: Records;
  readonly #store: WatchfulStore;
  readonly #releaseRoot: () => void;
  readonly #reader: LogReader = {
    check: () => assertRootKept(this.#records.root),
    read: (operations) => {
      this.#records.note(operations);
      if (this.#records.hasUnsavedEdits) this.noteEdit();
    },
  };

  /** @internal */
  constructor(records: Records) {
    super();
    const { root } = (this.#records = records);
    this.#store = records.store;
    this.#releaseRoot = root.table.retain(root);
    root.table.addReader(this.#reader);
    if (this.#store.keepsOrder) this.#store.onDoubt = () => batch(() => this.noteEdit());
  }

  /** The document. All that it leads to is saved, and safe from clean-ups until `close`. */
  get root(): T {
    return readThrough(this.#records.root.proxy) as T;
  }

  /** @internal */
  protected get hasUnsavedEdits(): boolean {
    return this.#records.hasUnsavedEdits;
  }

  /** @internal */
  protected get mayOverlap(): boolean {
    return !!this.#store.keepsOrder;
  }

  /** @internal */
  protected override get hasChores(): boolean {
    return this.#records.isFoldDue;
  }

  /** @internal */
  protected write(isLeaving: boolean): Promise<void> {
    return this.#records.write(!isLeaving, !!this.#store.isInDoubt);
  }

  /** @internal */
  protected stopWatching(): void {
    this.#records.root.table.removeReader(this.#reader);
    this.#releaseRoot();
    if (this.#store.keepsOrder) this.#store.onDoubt = undefined;
  }

  /** @internal */
  protected releaseStore(): Promise<void> {
    return askStore('close', () => this.#store.close());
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
    if (header === undefined && !texts.length) {
      const making = createDocument(table, store, options);
      const watchful: WatchfulStore = store;
      document = new SavedDocument(await (watchful.keepsOrder ? watchful.during!(making) : making));
    } else {
      // What listeners write in answer to the load has to be saved, so they wait for the document.
      batch(() => {
        const before = new Set(table.nodes);
        document = new SavedDocument(loadDocument(table, store, { header, records: texts }, options));
        loaded = before.size ? table.nodes.filter((node) => !before.has(node)) : table.nodes.slice();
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
