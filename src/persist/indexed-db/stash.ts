// A transaction that is still waiting its turn when its page goes is dropped. localStorage is synchronous, so what
// such a transaction would write is also put there, until it is confirmed or the database is next opened.

/** Runs `use`, unless there is no localStorage or it is full or forbidden. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return typeof document === 'undefined' ? undefined : use(localStorage);
  } catch {
    return undefined;
  }
}

/** Each writer has one stash for a database. */
export function stashKey(database: string, writer = ''): string {
  return `data-scatter ${JSON.stringify(database)} ${writer}`;
}

export function stash(key: string, json: unknown): void {
  withStorage((storage) => storage.setItem(key, JSON.stringify(json)));
}

export function dropStash(key: string): void {
  withStorage((storage) => storage.removeItem(key));
}

export function findStashes<T>(database: string): [key: string, json: T][] {
  const find = (storage: Storage): [string, T][] =>
    Object.keys(storage)
      .filter((key) => key.startsWith(stashKey(database)))
      .map((key) => [key, JSON.parse(storage.getItem(key)!) as T]);
  return withStorage(find) ?? [];
}
