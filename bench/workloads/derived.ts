import { equal } from 'node:assert/strict';
import type { Signals } from '../libraries/library';
import { time, type Workload } from './measures';

// Graphs of derived values over a few sources. Each is checked against the same functions without any caching.

type Read = () => number;
type Graph = (sources: Read[], derive: Signals['derive']) => Read[];

const times = <T>(count: number, make: (n: number) => T): T[] => Array.from({ length: count }, (_, n) => make(n));
const total = (reads: Read[]): number => reads.reduce((sum, read) => sum + read(), 0);

/** Writes the sources in turn, with an effect on each end of the graph. */
function propagating(sourceCount: number, writes: number, graph: Graph): Workload {
  return ({ signals }) => {
    const sources = times(sourceCount, () => signals.source());
    const ends = graph(
      sources.map(({ get }) => get),
      signals.derive,
    );
    const seen: number[] = [];
    ends.forEach((read, n) => signals.effect(() => void (seen[n] = read())));
    const values = times(sourceCount, () => 0);
    const plainEnds = graph(
      values.map((_, n) => () => values[n]!),
      (read) => read,
    );
    let next = 1;
    return () => {
      const [cost] = time(() => {
        for (const end = next + writes; next < end; next++)
          sources[next % sourceCount]!.set((values[next % sourceCount] = next));
      });
      equal(seen.join(), plainEnds.map((read) => read()).join());
      return cost;
    };
  };
}

export const derivedWorkloads = {
  diamond: propagating(1, 20_000, ([source], derive) => {
    const sides = times(10, (n) => derive(() => source!() + n));
    return [derive(() => total(sides))];
  }),
  broad: propagating(1, 200, ([source], derive) =>
    times(500, (n) => {
      const first = derive(() => source!() + n);
      return derive(() => first() + 1);
    }),
  ),
  deep: propagating(1, 500, ([source], derive) => [
    times(500, (n) => n).reduce((before) => derive(() => before() + 1), source!),
  ]),
  /** Five layers of 50, in which each value reads one of two pairs below it, chosen by a third. */
  dynamic: propagating(50, 5000, (sources, derive) =>
    times(5, (n) => n).reduce(
      (below) =>
        below.map((guard, n) => {
          const at = (offset: number): number => below[(n + offset) % below.length]!();
          return derive(() => (guard() + (guard() % 7 < 3 ? at(1) + at(2) : at(3) + at(4))) % 1009);
        }),
      sources,
    ),
  ),
} satisfies Record<string, Workload>;
