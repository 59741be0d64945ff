const warned = new Set<string>();

/**
 * Gives what `load` returns in development, and otherwise undefined. Write it as
 * `inDevelopment(() => process.env.NODE_ENV !== 'production' && checks)`: bundlers replace just that expression,
 * also where there is no `process`, and can then drop the checks.
 */
export function inDevelopment<T>(load: () => T | false): T | undefined {
  try {
    return load() || undefined;
  } catch {
    // A browser without a bundler has no `process`, and so would have no way to turn warnings off.
    return undefined;
  }
}

/** Tells the developer of a mistake, once for each `topic`. Call it only from code that `inDevelopment` guards. */
export function warnOnce(message: string, topic: string = message): void {
  if (warned.has(topic)) return;
  warned.add(topic);
  console.warn(`[data-scatter] ${message}`);
}

/** The values that an object holds, by key. It runs no getter, as that would make development differ from production. */
export function heldValues(data: object): Map<string, unknown> {
  const values = new Map<string, unknown>();
  for (const key of Object.keys(data)) values.set(key, Object.getOwnPropertyDescriptor(data, key)?.value);
  return values;
}
