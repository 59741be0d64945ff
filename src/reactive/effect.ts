import { collect, hasChanged, Reaction } from './reader.js';
import { batch, deferError, refuseLoop, schedule } from './scheduler.js';
import { untracked } from './tracking.js';

class Effect extends Reaction {
  readonly #fn: () => unknown;
  #cleanUp: (() => void) | undefined;

  constructor(fn: () => unknown) {
    super();
    this.#fn = fn;
    this.isSubscribed = true;
  }

  suspect(): void {
    schedule(this);
  }

  run(repeats: number): void {
    if (!this.isSubscribed || !hasChanged(this)) return;
    // Giving up on this round, it stays ready for the next change: the loop may be another effect's fault.
    if (repeats) refuseLoop(repeats, () => this.reads.forEach((dependency) => dependency.refresh()));
    try {
      this.#runCleanUp();
    } catch (error) {
      deferError(error);
    }
    if (this.isSubscribed) this.execute();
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
