import type { Library } from './libraries/library';
import { median, type Workload } from './workloads/measures';
import { sharedWorkloads } from './workloads/shared';

// Measures one workload on one library, and prints the median.

const MIN_ROUNDS = 9;
const MIN_MS = 2000;
/** A slow workload gets fewer rounds, and the slowest only one. */
const MAX_MS = 6000;

const [name, libraryName, size] = process.argv.slice(2) as [string, string, string];
const workloads: Record<string, Workload> =
  name in sharedWorkloads ? sharedWorkloads : (await import('./workloads/own')).ownWorkloads;
const { library } = (await import(`./libraries/${libraryName}.ts`)) as { library: Library };

const round = await workloads[name]!(library, Number(size));
const results: number[] = [];
const start = performance.now();
do results.push(await round());
while (performance.now() - start < (results.length < MIN_ROUNDS ? MAX_MS : MIN_MS));
// The first third is warm-up.
console.log(median(results.slice(Math.floor(results.length / 3))));
