/** In milliseconds. */
const PAUSE = 250;
/** Looking at this many slots takes a few milliseconds. */
const SLOTS_PER_PAUSE = 5000;

type Timer = number | { unref?(): void };

/** What Node.js and its like have, and a browser has not. */
interface HostProcess {
  on?(event: 'exit', listener: () => void): void;
  off?(event: 'exit', listener: () => void): void;
}

/**
 * Looks at things in turn, at a fixed pace however many there are, and at all of them when the process exits.
 * It keeps neither them nor the process alive. Only for development.
 */
export class WatchList<T extends object> {
  readonly #look: (item: T) => number;
  /** The next one first. */
  readonly #items = new Set<WeakRef<T>>();
  readonly #process = (globalThis as { process?: HostProcess }).process;
  // Taken now, so that a test's fake clock does not count these timers as the app's.
  readonly #setTimeout = globalThis.setTimeout?.bind(globalThis);
  readonly #clearTimeout = globalThis.clearTimeout?.bind(globalThis);
  readonly #onExit = (): void => void this.#sweep(Infinity);

  /** `look` returns how many slots it looked at, or 0 to end the watch. */
  constructor(look: (item: T) => number) {
    this.#look = look;
  }

  add(item: T): void {
    if (this.#items.add(new WeakRef(item)).size > 1) return;
    this.#process?.on?.('exit', this.#onExit);
    this.#wait(PAUSE);
  }

  #wait(delay: number): void {
    try {
      const timer = this.#setTimeout(() => {
        const slots = this.#sweep(SLOTS_PER_PAUSE);
        if (this.#items.size) this.#wait(PAUSE * Math.max(1, slots / SLOTS_PER_PAUSE));
        else this.#process?.off?.('exit', this.#onExit);
      }, delay) as Timer;
      if (typeof timer === 'object') timer.unref?.();
      // A timer that is a number cannot let go of the process.
      else if (this.#process?.on && !('document' in globalThis)) this.#clearTimeout(timer);
    } catch {
      // Some hosts have no timers, or forbid them at start-up.
    }
  }

  #sweep(maxSlots: number): number {
    let [slots, left] = [0, this.#items.size];
    for (const ref of this.#items) {
      if (!left-- || slots >= maxSlots) break;
      const item = ref.deref();
      const cost = item ? this.#look(item) : 0;
      this.#items.delete(ref);
      if (cost) this.#items.add(ref);
      slots += cost;
    }
    return slots;
  }
}
