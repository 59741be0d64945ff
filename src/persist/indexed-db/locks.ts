import { fail } from '../../errors.js';

/** A page that is being reloaded may hold its lock a moment longer than its successor takes to start. */
const PATIENCE_MS = 1500;

export function refuseSecondWriter(name: string, where: 'another tab' | 'this page'): never {
  const advice =
    where === 'this page'
      ? 'Close it first, also before a hot reload'
      : 'Close it there, or use persistYjs from data-scatter/yjs to edit in both';
  fail('DOCUMENT_LOCKED', `The document "${name}" is open in ${where}. ${advice}.`);
}

/** Web Locks need a secure context. Without them, `lock` only keeps out the same page. */
export function locksAcrossTabs(): boolean {
  return !!globalThis.navigator?.locks;
}

/** This page's hold on a database. */
export class Lock {
  readonly released: Promise<void>;
  release!: () => void;
  #tasks = 0;
  #wasUsed = false;

  constructor() {
    this.released = new Promise((resolve) => (this.release = resolve));
  }

  /** Marks the holder as busy, so that whoever is next in this page waits for it to open, write and perhaps close. */
  async during<T>(task: Promise<T>): Promise<T> {
    this.#tasks++;
    try {
      return await task;
    } finally {
      this.#tasks--;
      this.#wasUsed = true;
    }
  }

  /** Resolves to whether it was released. A holder that is in use for good gets ten times the patience. */
  async waitForRelease(): Promise<boolean> {
    for (let round = 0; round < 10; round++) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      this.#wasUsed = false;
      const timeout = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, PATIENCE_MS, false)));
      const isReleased = await Promise.race([this.released.then(() => true), timeout]);
      clearTimeout(timer);
      if (isReleased || !(this.#tasks || this.#wasUsed)) return isReleased;
    }
    return false;
  }
}

const heldHere = new WeakMap<object, Map<string, Lock>>();

/** Takes a database for this page. */
export async function lock(name: string): Promise<Lock> {
  const held = heldHere.get(indexedDB) ?? new Map<string, Lock>();
  heldHere.set(indexedDB, held);
  for (let holder; (holder = held.get(name));)
    if (!(await holder.waitForRelease())) refuseSecondWriter(name, 'this page');
  const own = new Lock();
  held.set(name, own);
  void own.released.then(() => held.delete(name));
  if (!locksAcrossTabs()) return own;
  // Some browsers with Web Locks lack AbortSignal.timeout.
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), PATIENCE_MS);
  const granted = new Promise<void>((grant, reject) => {
    const hold = (): Promise<void> => (grant(), own.released);
    navigator.locks.request(`data-scatter:${name}`, { signal: patience.signal }, hold).catch(reject);
  });
  try {
    await own.during(granted);
    return own;
  } catch (error) {
    own.release();
    if (patience.signal.aborted) refuseSecondWriter(name, 'another tab');
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
