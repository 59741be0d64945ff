import type { ScatterError } from '../errors.js';
import { effect } from '../reactive/effect.js';
import { Emitter } from '../reactive/emitter.js';
import { batch } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';

/** Whether the store has all edits. After a failed write it is `'error'` until one succeeds. */
export type SaveStatus = 'saved' | 'saving' | 'error' | 'closed';

/** Events of a SavedDocument. */
export interface SavedDocumentEvents {
  /** A write failed. Its edits stay pending, and the next edit or `flush` tries again. */
  error: ScatterError;
}

export const ignore = (): void => {};

/** How long after a page was hidden its edits are written without waiting their turn. */
const LEAVING_MS = 1000;

/** The part that all saved things share: one write at a time, a status, and hurrying when the page goes. */
export abstract class Autosave extends Emitter<SavedDocumentEvents> {
  readonly #status = new Signal<SaveStatus>('saved');
  /** Settles when the store is idle, and never rejects. */
  #idle: Promise<void> = Promise.resolve();
  /** The write that has not started yet. All edits until then share it. */
  #nextWrite: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #writing = 0;
  #leftAt = -Infinity;
  #isHurrying = false;
  #chores: ReturnType<typeof setTimeout> | undefined;
  readonly #onLeaving = (): void => {
    this.#leftAt = Date.now();
    this.#hurry();
  };

  /** @internal */
  constructor() {
    super();
    this.#listen('addEventListener');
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
    return (this.#closing ??= this.#finish().finally(() => this.detach()));
  }

  /** @internal */
  async detach(): Promise<void> {
    this.#closing ??= Promise.resolve();
    this.#listen('removeEventListener');
    this.stopWatching();
    await this.#idle;
    this.#announce('closed');
    await this.releaseStore();
  }

  /** @internal */
  protected abstract get hasUnsavedEdits(): boolean;
  /** @internal Whether a write may begin while another is under way. */
  protected abstract get mayOverlap(): boolean;
  /** @internal Takes what is unsaved before its first `await`. */
  protected abstract write(isLeaving: boolean): Promise<void>;
  /** @internal */
  protected abstract stopWatching(): void;
  /** @internal */
  protected abstract releaseStore(): Promise<void>;

  /** @internal Whether writes have housekeeping to do. */
  protected get hasChores(): boolean {
    return false;
  }

  /** @internal */
  protected noteEdit(): void {
    if (this.#status.held === 'saved') this.#status.set('saving');
    void this.#enqueueWrite();
    if (!this.#writing || this.#isHurrying || !this.#isLeaving) return;
    this.#isHurrying = true;
    queueMicrotask(() => {
      this.#isHurrying = false;
      this.#hurry();
    });
  }

  get #isLeaving(): boolean {
    return Date.now() - this.#leftAt < LEAVING_MS;
  }

  /** A page that is going will not hear the end of the write under way, so the next cannot wait for that. */
  #hurry(): void {
    if (!this.#writing || !this.mayOverlap || !this.hasUnsavedEdits) return;
    const hurried = this.write(true).catch(ignore);
    this.#idle = Promise.all([this.#idle, hurried]).then(ignore);
  }

  #listen(method: 'addEventListener' | 'removeEventListener'): void {
    if (typeof document === 'undefined') return;
    // In the capturing phase, to come before the app's own listeners.
    for (const event of ['pagehide', 'visibilitychange']) globalThis[method]?.(event, this.#onLeaving, true);
  }

  async #finish(): Promise<void> {
    await this.#enqueueWrite();
    while (this.hasChores) await this.#enqueueWrite();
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
    this.#writing++;
    try {
      await this.write(this.#isLeaving && !this.#closing);
    } catch (error) {
      this.#announce('error', error as ScatterError);
      throw error;
    } finally {
      this.#writing--;
    }
    this.#announce(this.hasUnsavedEdits ? 'saving' : 'saved');
    // In a task of its own, so that the page gets its turn even if the store answers at once.
    if (this.hasChores && !this.#closing && !this.#chores) {
      this.#chores = setTimeout(() => {
        this.#chores = undefined;
        void this.flush().catch(ignore);
      });
    }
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

/** Has the browser ask before the page is left while edits are unsaved. Returns the function that stops that. */
export function warnBeforeLeaving(saved: { readonly status: SaveStatus }): () => void {
  const warn = (event: Event): void => event.preventDefault();
  // Listening only then, since a listener keeps some browsers from caching the page.
  return effect(() => {
    if (saved.status === 'saved' || saved.status === 'closed') return undefined;
    globalThis.addEventListener?.('beforeunload', warn);
    return () => globalThis.removeEventListener?.('beforeunload', warn);
  });
}
