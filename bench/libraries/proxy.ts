import type { Library } from './library';

// The least that anything can cost which sees each read and write through a Proxy.

type Data = Record<PropertyKey, unknown>;

const forwarding: ProxyHandler<Data> = {
  get: (target, key) => target[key],
  set(target, key, value) {
    target[key] = value;
    return true;
  },
};

function wrap(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const copy = (Array.isArray(value) ? value.map(wrap) : { ...value }) as Data;
  if (!Array.isArray(value)) for (const key in copy) copy[key] = wrap(copy[key]);
  return new Proxy(copy, forwarding);
}

export const library: Partial<Library> = { open: <T>(data: T) => wrap(data) as T, batch: (write) => write() };
