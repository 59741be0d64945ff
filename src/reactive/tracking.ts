import type { UserData } from '../data/values.js';

/** Something that can be read and can change: a node, a computed value, a signal. */
export interface Source {
  /** By what was read: a key, or an aspect of the whole source. Absent while nobody listens. */
  subscribers: Subscribers | undefined;
  /** Called when it gets its first subscriber, and when it loses its last. */
  setObserved?(): void;
}

/** The first subscriber of each key. Most sources are read under one key only, and so need no Map. */
export class Subscribers {
  first: Subscriber | undefined;
  others: Map<unknown, Subscriber> | undefined = undefined;

  constructor(readonly key: unknown) {}

  keys(): unknown[] {
    return [this.key, ...(this.others?.keys() ?? [])];
  }

  get(key: unknown): Subscriber | undefined {
    return key === this.key ? this.first : this.others?.get(key);
  }

  set(key: unknown, first: Subscriber | undefined): void {
    if (key === this.key) this.first = first;
    else if (first) (this.others ??= new Map()).set(key, first);
    else this.others!.delete(key);
  }
}

export interface Subscriber {
  /** Those who read the same thing form a ring, which takes no collection to keep or to go through. */
  next: Subscriber | undefined;
  previous: Subscriber | undefined;
  /** What was read may have changed. Runs in the middle of a write, so it only takes note. */
  suspect(): void;
}

/**
 * One way to read a source. A dependency remembers what it saw and compares later, so a change that
 * was put back or rolled back wakes nobody, and an idle reader needs no subscription.
 */
export interface Aspect<S extends Source = UserData, Seen = UserData> {
  read(source: S, key: UserData): Seen;
  same(before: Seen, after: Seen): boolean;
}

export interface Collector {
  /** Returns the record of the read, for the caller to fill in, unless this run has made the same read before. */
  depend(source: Source, aspect: Aspect, key: unknown): { seen: unknown } | undefined;
}

/** Shared by all storages, so that one reader can depend on several. `clock` ticks with every write. */
export const tracking: { collector: Collector | undefined; clock: number } = { collector: undefined, clock: 0 };

export function track<S extends Source>(source: S, aspect: Aspect<S>, key: unknown = aspect): void {
  const dependency = tracking.collector?.depend(source, aspect, key);
  if (dependency) dependency.seen = aspect.read(source, key);
}

export function invalidate(source: Source, key: unknown): void {
  const first = source.subscribers?.get(key);
  if (!first) return;
  let subscriber = first;
  do subscriber.suspect();
  while ((subscriber = subscriber.next!) !== first);
}

/** Runs `fn` and returns its result, without making what it reads a dependency. */
export function untracked<T>(fn: () => T): T {
  const outer = tracking.collector;
  tracking.collector = undefined;
  try {
    return fn();
  } finally {
    tracking.collector = outer;
  }
}
