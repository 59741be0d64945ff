import { isStackOverflow, reserveStack, WRITE_ROOM } from '../data/call-stack.js';
import { fail } from '../errors.js';
import { Reader, type Dependency } from './reader.js';
import { tracking, type Aspect, type Source } from './tracking.js';

/** A value derived from nodes and other computed values. */
export interface Computed<T> {
  /** Runs the function if something it read has changed. If it threw, this throws the same. */
  readonly value: T;
}

class Failure {
  constructor(readonly error: unknown) {}
}

type AnyComputed = ComputedValue<unknown>;

const OUTCOME: Aspect<AnyComputed> = { read: (source) => source.refresh(), same: Object.is };

/**
 * A function that reads a stale value runs that value's function inside itself. From this depth on, all that it
 * read last time is updated first, even what a guard may now skip, so that the nesting ends.
 */
const MAX_LAZY_NESTING = 100;
let nesting = 0;

/**
 * Counts stack overflows and loops. They depend on where reading began, not on the data, so an outcome that was
 * reached through one is `provisional`: it is kept only until the outermost read is over.
 */
let accidents = 0;
const provisional: AnyComputed[] = [];

// Graphs can be of any depth, so subscribing goes through this list, and marking through `#nextStale`.
const toSubscribe: AnyComputed[] = [];

/** Subscribes to what it read only while it is observed itself, so that an idle one can be collected. */
class ComputedValue<T> extends Reader implements Source, Computed<T> {
  subscribers: Source['subscribers'] = undefined;
  readonly #compute: () => T;
  #outcome: T | Failure | undefined;
  #mustRun = true;
  #isBusy = false;
  /** While subscribed, writes set this. Otherwise the clock tells whether there was any. */
  #isStale = false;
  #checkedAt = -1;
  #nextStale: AnyComputed | undefined;
  /** During an update: the dependency to check next, and the value whose own check waits for this one. */
  #cursor = 0;
  #waiter: AnyComputed | undefined;

  constructor(compute: () => T) {
    super();
    this.#compute = compute;
  }

  get value(): T {
    const outcome = this.refresh();
    const dependency = tracking.collector?.depend(this, OUTCOME, OUTCOME);
    if (dependency) dependency.seen = outcome;
    if (typeof outcome === 'object' && outcome instanceof Failure) throw outcome.error;
    return outcome as T;
  }

  refresh(): T | Failure | undefined {
    if (this.#isBusy) {
      accidents++;
      fail('INFINITE_LOOP', 'A computed value depends on itself.');
    }
    if (!this.#isFresh()) ComputedValue.#update(this);
    return this.#outcome;
  }

  suspect(): void {
    if (this.#isStale) return;
    this.#isStale = true;
    ComputedValue.#markReaders(this);
  }

  setObserved(): void {
    if (toSubscribe.push(this) > 1) return;
    try {
      for (const next of toSubscribe) next.#followObservers();
    } finally {
      toSubscribe.length = 0;
    }
  }

  #followObservers(): void {
    const isObserved = this.subscribers !== undefined;
    if (isObserved === this.isSubscribed) return;
    if (!isObserved) this.#checkedAt = -1;
    else if (this.#checkedAt !== tracking.clock && !this.#isBusy) ComputedValue.#update(this);
    this.setSubscribed(isObserved);
  }

  #isFresh(): boolean {
    return !this.#mustRun && (this.isSubscribed ? !this.#isStale : this.#checkedAt === tracking.clock);
  }

  static #markReaders(first: AnyComputed): void {
    let last = first;
    for (let stale: AnyComputed | undefined = first; stale !== undefined;) {
      const head = stale.subscribers?.first as Dependency | undefined;
      for (let link = head; link !== undefined; link = link.next === head ? undefined : (link.next as Dependency)) {
        const { reader } = link;
        if (!(#isStale in reader)) link.suspect();
        else {
          link.isSuspect = true;
          if (reader.#isStale) continue;
          reader.#isStale = true;
          last = last.#nextStale = reader;
        }
      }
      const next: AnyComputed | undefined = stale.#nextStale;
      stale.#nextStale = undefined;
      stale = next;
    }
  }

  /** Goes down to the stale values that `top` read, and runs them on the way back up. */
  static #update(top: AnyComputed): void {
    let current: AnyComputed | undefined = top;
    top.#beginCheck(undefined);
    try {
      while (current) {
        const stale: AnyComputed | undefined = current.#checkDependencies();
        if (stale) {
          stale.#beginCheck(current);
          current = stale;
          continue;
        }
        if (current.#mustRun) current.#run();
        const done: AnyComputed = current;
        current = done.#waiter;
        done.#isBusy = false;
        done.#waiter = undefined;
        if (current) current.#compare(current.reads[current.#cursor++]!, done);
      }
    } finally {
      // Only a stack overflow leaves any, and then there may be no room for a call.
      for (; current; current = current.#waiter) {
        current.#isBusy = false;
        current.#mustRun = true;
      }
      while (!nesting && provisional.length) provisional.pop()!.#mustRun = true;
    }
  }

  #beginCheck(waiter: AnyComputed | undefined): void {
    this.#isBusy = true;
    this.#isStale = false;
    this.#checkedAt = tracking.clock;
    this.#cursor = 0;
    this.#waiter = waiter;
  }

  /** Checks in reading order up to the first change. Returns a computed value that has to be updated first. */
  #checkDependencies(): AnyComputed | undefined {
    const { reads, isSubscribed } = this;
    for (; this.#cursor < reads.length && (!this.#mustRun || nesting >= MAX_LAZY_NESTING); this.#cursor++) {
      const dependency = reads[this.#cursor]!;
      if (isSubscribed && !dependency.isSuspect) continue;
      if (dependency.aspect !== OUTCOME) {
        this.#mustRun ||= differs(dependency);
        continue;
      }
      const source = dependency.source as AnyComputed;
      if (source.#isBusy) this.#mustRun = true;
      else if (source.#isFresh()) this.#compare(dependency, source);
      else return source;
    }
    return undefined;
  }

  #compare(dependency: Dependency, source: AnyComputed): void {
    dependency.isSuspect = false;
    if (!Object.is(dependency.seen, source.#outcome)) this.#mustRun = true;
  }

  #run(): void {
    const outer = tracking.collector;
    const earlierAccidents = accidents;
    this.beginCollecting();
    tracking.collector = this;
    nesting++;
    try {
      // The overflow has to happen here to be seen, since the function may catch it.
      if (nesting > MAX_LAZY_NESTING) reserveStack(WRITE_ROOM);
      this.#outcome = this.#compute();
    } catch (error) {
      if (isStackOverflow(error)) accidents++;
      this.#outcome = new Failure(error);
    } finally {
      nesting--;
      tracking.collector = outer;
    }
    if (accidents !== earlierAccidents) {
      provisional.push(this);
      this.keepEarlierReads();
    }
    this.endCollecting();
    this.#mustRun = false;
  }
}

/** What cannot be read any more has changed, and the run that follows meets the error itself. */
function differs(dependency: Dependency): boolean {
  try {
    return dependency.refresh();
  } catch {
    return true;
  }
}

/** Derives a value lazily, and keeps it until something that `fn` read, in any storage, has changed. */
export function computed<T>(fn: () => T): Computed<T> {
  return new ComputedValue(fn);
}
