import { computed } from './computed.js';
import { effect } from './effect.js';
import { untracked } from './tracking.js';

/** The store contract that Svelte, Solid and others share. */
export interface Subscribable<T> {
  /** Calls `run` now and with each new value. Returns the function that unsubscribes. */
  subscribe(this: void, run: (value: T) => void): () => void;
}

/** The result of `fn` as a store, for `$store` in Svelte and `from(store)` in Solid. */
export function subscribable<T>(fn: () => T): Subscribable<T> {
  const result = computed(fn);
  return {
    subscribe: (run) =>
      effect(() => {
        const { value } = result;
        untracked(() => run(value));
      }),
  };
}
