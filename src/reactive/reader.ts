import { isStackOverflow } from '../data/call-stack.js';
import { entryAt } from '../data/values.js';
import { Opaque } from './opaque.js';
import type { Job } from './scheduler.js';
import { Subscribers, tracking, type Aspect, type Collector, type Source, type Subscriber } from './tracking.js';

/** One thing that a reader read, and what it saw. */
export class Dependency implements Subscriber {
  isSuspect = false;
  seen: unknown = undefined;
  next: Subscriber | undefined = undefined;
  previous: Subscriber | undefined = undefined;

  constructor(
    readonly reader: Reader,
    readonly source: Source,
    readonly aspect: Aspect,
    readonly key: unknown,
  ) {}

  suspect(): void {
    if (this.isSuspect) return;
    this.isSuspect = true;
    this.reader.suspect(this);
  }

  /** Looks again, and returns whether it sees something else. */
  refresh(): boolean {
    const before = this.seen;
    this.isSuspect = false;
    this.seen = this.aspect.read(this.source, this.key);
    return !this.aspect.same(before, this.seen);
  }

  joinRing(): void {
    if (this.next) return;
    const { source, key } = this;
    const wasObserved = !!source.subscribers;
    const first = source.subscribers?.get(key);
    if (!first) (source.subscribers ??= new Subscribers(key)).set(key, this);
    this.next = first ?? this;
    this.previous = first?.previous ?? this;
    this.previous.next = this.next.previous = this;
    if (!wasObserved) source.setObserved?.();
  }

  leaveRing(): void {
    const { source, key, next, previous } = this;
    if (!next) return;
    const subscribers = source.subscribers!;
    previous!.next = next;
    next.previous = previous;
    this.next = this.previous = undefined;
    if (subscribers.get(key) === this) subscribers.set(key, next === this ? undefined : next);
    if (subscribers.first || subscribers.others?.size) return;
    source.subscribers = undefined;
    source.setObserved?.();
  }
}

/** Up to this many reads, a repeat is found faster by scanning than through an index. */
const SCAN_LIMIT = 8;

/** The part that watchers, effects and computed values share: a list of what was read. */
export abstract class Reader extends Opaque implements Collector {
  readonly reads: Dependency[] = [];
  isSubscribed = false;
  /** How many dependencies the current run has read. */
  #count = 0;
  #index: Map<Aspect, Map<unknown, Set<Source>>> | undefined;
  #indexed = 0;

  abstract suspect(dependency: Dependency): void;

  depend(source: Source, aspect: Aspect, key: unknown): Dependency | undefined {
    // Most runs read what the last one did, in the same order, and allocate nothing.
    const expected = this.reads[this.#count];
    if (expected === undefined || expected.source !== source || expected.key !== key || expected.aspect !== aspect) {
      return this.#hasRead(source, aspect, key) ? undefined : this.#addDependency(source, aspect, key);
    }
    expected.isSuspect = false;
    this.#count++;
    return expected;
  }

  /** What the last run read at this point moves to the end, where it is dropped. */
  #addDependency(source: Source, aspect: Aspect, key: unknown): Dependency {
    const { reads } = this;
    const dependency = new Dependency(this, source, aspect, key);
    if (this.#count < reads.length) reads.push(reads[this.#count]!);
    reads[this.#count++] = dependency;
    if (this.isSubscribed) dependency.joinRing();
    return dependency;
  }

  setSubscribed(isSubscribed: boolean): void {
    this.isSubscribed = isSubscribed;
    for (const dependency of this.reads) {
      dependency.isSuspect = false;
      if (isSubscribed) dependency.joinRing();
      else dependency.leaveRing();
    }
  }

  beginCollecting(): void {
    this.#count = this.#indexed = 0;
  }

  /** For a run that was cut short by accident: what it did not get to read still concerns it. */
  keepEarlierReads(): void {
    this.#count = this.reads.length;
    this.setSubscribed(this.isSubscribed);
  }

  endCollecting(): void {
    const { reads } = this;
    // Dropped last, so that a computed value that is still read stays subscribed throughout.
    while (reads.length > this.#count) reads.pop()!.leaveRing();
    this.#index = undefined;
  }

  #hasRead(source: Source, aspect: Aspect, key: unknown): boolean {
    const { reads } = this;
    if (this.#count <= SCAN_LIMIT) {
      for (let position = 0; position < this.#count; position++) {
        const read = reads[position]!;
        if (read.source === source && read.key === key && read.aspect === aspect) return true;
      }
      return false;
    }
    const index = (this.#index ??= new Map<Aspect, Map<unknown, Set<Source>>>());
    while (this.#indexed < this.#count) {
      const read = reads[this.#indexed++]!;
      const byKey = entryAt(index, read.aspect, () => new Map());
      entryAt(byKey, read.key, () => new Set()).add(read.source);
    }
    return !!index.get(aspect)?.get(key)?.has(source);
  }
}

/** A reader that the scheduler runs when what it read may have changed. */
export abstract class Reaction extends Reader implements Job {
  isQueued = false;
  nextJob: Job['nextJob'] = undefined;
  cause: Job['cause'] = undefined;
  wave = 0;

  abstract run(repeats: number): void;
}

/** Runs `fn`, and has the reader depend on what it reads in place of what was read before. */
export function collect<T>(reader: Reader, fn: () => T): T {
  const outer = tracking.collector;
  reader.beginCollecting();
  tracking.collector = reader;
  try {
    return fn();
  } catch (error) {
    if (isStackOverflow(error)) reader.keepEarlierReads();
    throw error;
  } finally {
    tracking.collector = outer;
    reader.endCollecting();
  }
}

/** Checks in reading order, so that a computed value behind a guard is not run once the guard has changed. */
export function hasChanged({ reads, isSubscribed }: Reader): boolean {
  for (const dependency of reads) {
    if ((dependency.isSuspect || !isSubscribed) && dependency.refresh()) return true;
  }
  return false;
}
