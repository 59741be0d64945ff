const MAX_WATCHED = 1000;
/** In milliseconds. The delays double from 1 up to this, and so add up to about two minutes. */
const LAST_DELAY = 2 ** 16;

type Timer = number | { unref?(): void };

/** What Node.js and its like have, and a browser has not. */
interface HostProcess {
  on?(event: 'exit', listener: () => void): void;
  off?(event: 'exit', listener: () => void): void;
}

/**
 * Looks at things again after growing delays, and a last time when the process exits. It keeps neither them nor the
 * process alive. Only for development.
 */
export class WatchList<T extends object> {
  readonly #look: (item: T, isLast: boolean) => boolean;
  readonly #timers = new Map<WeakRef<T>, Timer | undefined>();
  readonly #process = (globalThis as { process?: HostProcess }).process;
  // Taken now, so that a test's fake clock does not count these timers as the app's.
  readonly #setTimeout = globalThis.setTimeout?.bind(globalThis);
  readonly #clearTimeout = globalThis.clearTimeout?.bind(globalThis);
  readonly #onExit = (): void => {
    for (const ref of this.#timers.keys()) this.#lookAt(ref, true);
  };

  /** `look` returns whether to go on watching. */
  constructor(look: (item: T, isLast: boolean) => boolean) {
    this.#look = look;
  }

  add(item: T): void {
    if (!this.#timers.size) this.#process?.on?.('exit', this.#onExit);
    this.#wait(new WeakRef(item), 1);
    if (this.#timers.size > MAX_WATCHED) this.#remove(this.#timers.keys().next().value!);
  }

  #wait(ref: WeakRef<T>, delay: number): void {
    this.#timers.set(ref, undefined);
    try {
      const timer = this.#setTimeout(
        () => this.#lookAt(ref, delay >= LAST_DELAY) && this.#wait(ref, 2 * delay),
        delay,
      ) as Timer;
      this.#timers.set(ref, timer);
      if (typeof timer === 'object') timer.unref?.();
      // A timer that is a number cannot let go of the process.
      else if (this.#process?.on && !('document' in globalThis)) this.#clearTimeout(timer);
    } catch {
      // Some hosts have no timers, or forbid them at start-up.
    }
  }

  #lookAt(ref: WeakRef<T>, isLast: boolean): boolean {
    const item = ref.deref();
    if (item && this.#look(item, isLast)) return true;
    this.#remove(ref);
    return false;
  }

  #remove(ref: WeakRef<T>): void {
    const timer = this.#timers.get(ref);
    if (timer !== undefined) this.#clearTimeout(timer as number);
    this.#timers.delete(ref);
    if (!this.#timers.size) this.#process?.off?.('exit', this.#onExit);
  }
}
