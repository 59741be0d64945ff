import { EventEmitter } from 'eventemitter3';
import { Opaque } from './opaque.js';
import { createJob, deferError, flush, refuseLoop, schedule, type Job } from './scheduler.js';

type Listener<Payload> = (payload: Payload) => void;

/** EventEmitter stops at a listener that throws, so each is registered as the context of this guard. */
function guard(this: Listener<unknown>, payload: unknown): void {
  try {
    this(payload);
  } catch (error) {
    deferError(error);
  }
}

/** Typed events. A listener that throws stops no other; its error is rethrown after the last one. */
export abstract class Emitter<Events> extends Opaque {
  readonly #emitter = new EventEmitter();
  #pending: [event: string, payload: unknown, isDue?: () => boolean][] = [];
  readonly #delivery: Job = createJob((repeats) => {
    const events = this.#pending;
    this.#pending = [];
    refuseLoop(repeats);
    for (const [event, payload, isDue] of events) if (!isDue || isDue()) this.#emitter.emit(event, payload);
    // Those added with `once` are gone now.
    this.listenersChanged();
  });

  /** Calls the listener on every such event. */
  on<Event extends keyof Events & string>(event: Event, listener: Listener<Events[Event]>): this {
    this.#emitter.on(event, guard, listener);
    return this.listenersChanged();
  }

  /** Calls the listener on the next such event only. */
  once<Event extends keyof Events & string>(event: Event, listener: Listener<Events[Event]>): this {
    this.#emitter.once(event, guard, listener);
    return this.listenersChanged();
  }

  /** Removes the listener or, without one, all listeners of the event. */
  off<Event extends keyof Events & string>(event: Event, listener?: Listener<Events[Event]>): this {
    this.#emitter.off(event, guard, listener);
    return this.listenersChanged();
  }

  /** How many listeners the event has. */
  listenerCount(event: keyof Events & string): number {
    return this.#emitter.listenerCount(event);
  }

  /** @internal */
  protected listenersChanged(): this {
    return this;
  }

  /** @internal Delivers once no transaction is open, unless `isDue` says by then that the event is moot. */
  protected emit<Event extends keyof Events & string>(
    event: Event,
    payload: Events[Event],
    isDue?: () => boolean,
  ): void {
    if (!this.listenerCount(event)) return;
    this.#pending.push([event, payload, isDue]);
    schedule(this.#delivery);
    flush();
  }
}
