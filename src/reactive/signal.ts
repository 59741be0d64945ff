import { invalidate, track, tracking, type Aspect, type Source } from './tracking.js';

const CURRENT: Aspect<Signal<unknown>> = { read: (signal) => signal.held, same: Object.is };

/** One reactive value outside any storage. Its readers run when the scheduler is next flushed. */
export class Signal<T> implements Source {
  subscribers: Source['subscribers'] = undefined;

  /** Reading `held` makes no dependency. */
  constructor(public held: T) {}

  get(): T {
    track<Signal<unknown>>(this, CURRENT);
    return this.held;
  }

  set(value: T): void {
    if (Object.is(value, this.held)) return;
    this.held = value;
    tracking.clock++;
    invalidate(this, CURRENT);
  }
}
