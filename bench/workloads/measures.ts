import type { Library } from '../libraries/library';

/** Prepares once, and returns the function that makes one measurement and checks its result. */
export type Workload = (library: Library, size: number) => Promise<Round> | Round;
export type Round = () => Promise<number> | number;

/** The milliseconds that `work` takes, and its result. Garbage from before is not counted. */
export function time<T>(work: () => T): [milliseconds: number, result: T] {
  gc!();
  const start = performance.now();
  const result = work();
  return [performance.now() - start, result];
}

export function heapUsed(): number {
  gc!();
  gc!();
  return process.memoryUsage().heapUsed;
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1]!;
}
