import type { Item, Patch } from '../workloads/documents';

export interface History {
  undoAll(): void;
  redoAll(): void;
}

/** A source is a property of a live object, where the library has those. */
export interface Signals {
  source(): { get: () => number; set: (value: number) => void };
  derive: (read: () => number) => () => number;
  effect(run: () => void): unknown;
}

/** What the workloads need, done the way each library's docs advise. A library has only what it is measured on. */
export interface Library {
  /** Makes plain data live. The data is not used again. */
  open<T extends object>(data: T): T;
  /** `open` for the tree, under schemas where the library has them. */
  openTyped?(data: Item): Item;
  signals: Signals;
  /** Runs many writes that nobody watches. */
  batch(write: () => void): void;
  /** Calls back at once with each new `item.value`, and perhaps with the first. */
  watch(item: Item, onValue: (value: number) => void): void;
  /** To JSON text, and from that into a new store. */
  reopen<T extends object>(root: T): T;
  snapshot(root: Item): Item;
  /** A list of counters, where each `set` is an undo step. */
  openCounters(count: number): History & { set(index: number, value: number): void; sum(): number };
  /** An empty text, where each `edit` is an undo step. */
  openText(): History & { edit(patches: Patch[]): void; text(): string };
}
