import { fail } from '../errors.js';
import { collect, hasChanged, Reader } from './reader.js';
import { invalidate, track, tracking, type Aspect, type Source } from './tracking.js';

/** A value derived from nodes and other computed values. */
export interface Computed<T> {
  /** Runs the function if something it read has changed. If it threw, this throws the same. */
  readonly value: T;
}

class Failure {
  constructor(readonly error: unknown) {}
}

const OUTCOME: Aspect<ComputedValue<unknown>> = { read: (source) => source.refresh(), same: Object.is };

/** Subscribes to what it read only while it is observed itself, so that an idle one can be collected. */
class ComputedValue<T> extends Reader implements Source, Computed<T> {
  subscribers: Source['subscribers'] = undefined;
  readonly #compute: () => T;
  #outcome: T | Failure | undefined;
  #hasRun = false;
  #isBusy = false;
  /** While subscribed, writes set this. Otherwise the clock tells whether there was any. */
  #isStale = false;
  #checkedAt = -1;

  constructor(compute: () => T) {
    super();
    this.#compute = compute;
  }

  get value(): T {
    const outcome = this.refresh();
    track<ComputedValue<unknown>>(this, OUTCOME);
    if (outcome instanceof Failure) throw outcome.error;
    return outcome as T;
  }

  refresh(): T | Failure | undefined {
    if (this.#isBusy) fail('INFINITE_LOOP', 'A computed value depends on itself.');
    if (this.isSubscribed ? !this.#isStale : this.#checkedAt === tracking.clock) return this.#outcome;
    this.#isBusy = true;
    this.#isStale = false;
    this.#checkedAt = tracking.clock;
    try {
      if (!this.#hasRun || hasChanged(this)) this.#outcome = collect(this, this.#compute);
    } catch (error) {
      this.#outcome = new Failure(error);
    }
    this.#hasRun = true;
    this.#isBusy = false;
    return this.#outcome;
  }

  suspect(): void {
    if (this.#isStale) return;
    this.#isStale = true;
    invalidate(this, OUTCOME);
  }

  setObserved(isObserved: boolean): void {
    if (isObserved) this.refresh();
    else this.#checkedAt = -1;
    this.setSubscribed(isObserved);
  }
}

/** Derives a value lazily, and keeps it until something that `fn` read, in any storage, has changed. */
export function computed<T>(fn: () => T): Computed<T> {
  return new ComputedValue(fn);
}
