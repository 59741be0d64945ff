import { fail } from '../errors.js';

/** A page that is being reloaded may hold its lock a moment longer than its successor takes to start. */
const PATIENCE_MS = 1500;

const heldHere = new WeakMap<object, Set<string>>();

export function refuseSecondWriter(name: string): never {
  fail(
    'DOCUMENT_LOCKED',
    `The document "${name}" is open elsewhere, such as in another tab. Close it there, or use data-scatter/yjs to edit in both.`,
  );
}

/** Web Locks need a secure context. Without them, `lock` only keeps out the same page. */
export function locksAcrossTabs(): boolean {
  return !!globalThis.navigator?.locks;
}

/** Takes a database for this page, and returns the function that lets it go. */
export async function lock(name: string): Promise<() => void> {
  if (!locksAcrossTabs()) {
    const names = heldHere.get(indexedDB) ?? new Set();
    if (names.has(name)) refuseSecondWriter(name);
    heldHere.set(indexedDB, names.add(name));
    return () => void names.delete(name);
  }
  const signal = AbortSignal.timeout(PATIENCE_MS);
  try {
    return await new Promise((grant, reject) => {
      navigator.locks.request(`data-scatter:${name}`, { signal }, () => new Promise<void>(grant)).catch(reject);
    });
  } catch (error) {
    if (signal.aborted) refuseSecondWriter(name);
    throw error;
  }
}
