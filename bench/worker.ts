import type { Library } from './libraries/library';
import { median, type Workload } from './workloads/measuring';
import { sharedWorkloads } from './workloads/shared';

// Measures one workload on one library, and prints the median.

const WARM_UP_ROUNDS = 2;
const ROUNDS = 7;
/** A slow workload gets fewer rounds, and the slowest only one. */
const PATIENCE_MS = 6000;

const [name, libraryName, size] = process.argv.slice(2) as [string, string, string];
const workloads: Record<string, Workload> =
  name in sharedWorkloads ? sharedWorkloads : (await import('./workloads/own')).ownWorkloads;
const { library } = (await import(`./libraries/${libraryName}.ts`)) as { library: Library };

const round = await workloads[name]!(library, Number(size));
const results: number[] = [];
const start = performance.now();
do results.push(await round());
while (results.length < WARM_UP_ROUNDS + ROUNDS && performance.now() - start < PATIENCE_MS);
console.log(median(results.slice(Math.min(WARM_UP_ROUNDS, results.length >> 1))));
