import { isStackOverflow } from '../data/call-stack.js';
import { collect, hasChanged, Reaction } from './reader.js';
import { batch, deferError, refuseLoop, schedule } from './scheduler.js';
import { untracked } from './tracking.js';

class Effect extends Reaction {
  readonly #fn: () => unknown;
  #cleanUp: (() => void) | undefined;
  /** Whether the last run met the end of the stack, of which the writer may have left little. */
  #wasCutShort = false;
  #isRetrying = false;

  constructor(fn: () => unknown) {
    super();
    this.#fn = fn;
    this.isSubscribed = true;
  }

  suspect(): void {
    schedule(this);
  }

  run(repeats: number): void {
    if (!this.isSubscribed || !(this.#wasCutShort || hasChanged(this))) return;
    // Giving up on this round, it stays ready for the next change: the loop may be another effect's fault.
    if (repeats) refuseLoop(repeats, () => this.reads.forEach((dependency) => dependency.refresh()));
    try {
      this.#runCleanUp();
    } catch (error) {
      deferError(error);
    }
    this.#wasCutShort = false;
    try {
      if (this.isSubscribed) this.execute();
    } catch (error) {
      if (!isStackOverflow(error)) throw error;
      // It overflows from anywhere, and the writer has had that error.
      if (this.#isRetrying) return;
      this.#wasCutShort = true;
      queueMicrotask(() => this.#retry());
      throw error;
    }
  }

  /** Runs from an empty stack, unless a later write has run it to its end. */
  #retry(): void {
    this.#isRetrying = true;
    try {
      batch(() => schedule(this));
    } finally {
      this.#isRetrying = false;
    }
  }

  execute(): void {
    const result = collect(this, this.#fn);
    if (typeof result === 'function') this.#cleanUp = result as () => void;
    // The function may have stopped its own effect.
    if (!this.isSubscribed) this.#runCleanUp();
  }

  stop(): void {
    this.setSubscribed(false);
    this.#runCleanUp();
  }

  #runCleanUp(): void {
    const cleanUp = this.#cleanUp;
    this.#cleanUp = undefined;
    if (cleanUp) untracked(cleanUp);
  }
}

/**
 * Runs `fn` now, and again after each transaction that changes what it read. Returns the function that stops it.
 * If `fn` returns a function, that is called before the next run and on stopping.
 */
export function effect(fn: () => unknown): () => void {
  const created = new Effect(fn);
  try {
    // What the first run's writes trigger waits for its end, as with any later run.
    batch(() => created.execute());
  } catch (error) {
    // The caller gets no function to stop it with.
    created.stop();
    throw error;
  }
  return () => created.stop();
}
