import { invalidate, track, tracking, type Aspect, type Source } from './tracking.js';

const CURRENT: Aspect<Signal<unknown>> = { read: (signal) => signal.current, same: Object.is };

/** One reactive value outside any storage. Its readers run when the scheduler is next flushed. */
export class Signal<T> implements Source {
  subscribers: Source['subscribers'] = undefined;

  constructor(public current: T) {}

  get(): T {
    track<Signal<unknown>>(this, CURRENT);
    return this.current;
  }

  set(value: T): void {
    if (Object.is(value, this.current)) return;
    this.current = value;
    tracking.clock++;
    invalidate(this, CURRENT);
  }
}
