import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { comparisons, histories, LIBRARIES, overheads, scalings, widths, type LibraryName, type Row } from './rows';
import { printRow, round, verdict } from './table';
import { median } from './workloads/measures';

// Prints the tables of docs/performance.md. Name workloads to run only those.

const SIZE = 100_000;
const FOLDER = '.tmp/bench';

const { values: options, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: { processes: { type: 'string', default: '3' }, 'no-scaling': { type: 'boolean' } },
});

// Bundled as an app would be, which also takes the peers' development checks out.
await build({
  entryPoints: ['bench/worker.ts'],
  outdir: FOLDER,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'browser',
  external: ['node:*'],
  define: { 'process.env.NODE_ENV': '"production"', 'import.meta.env': '{"MODE":"production"}' },
});

/** Each case gets processes of its own, taking turns so that a busy moment does not hit one case alone. */
function measure(row: Row, cases: [LibraryName, size: number, workload?: string][]): number[] {
  const results = cases.map((): number[] => []);
  for (let turn = 0; turn < Number(options.processes); turn++) {
    cases.forEach(([library, size, workload = row.workload], position) => {
      const flags = ['--expose-gc', '--max-old-space-size=8192'];
      const output = execFileSync(process.execPath, [...flags, `${FOLDER}/worker.js`, workload, library, `${size}`]);
      results[position]!.push(Number(output));
    });
  }
  return results.map(median);
}

function isDue({ workload, needs }: Row): boolean {
  if (chosen.length && !chosen.includes(workload)) return false;
  if (!needs || existsSync(needs)) return true;
  console.error(`Skipped ${workload}: ${needs} is absent.`);
  return false;
}

const amount = (value: number, { unit }: Row): string => `${round(value, 3)} ${unit}`;

/** Returns the rows that are due, and prints their header if there are any. */
function startTable<R extends Row>(rows: R[], ...titles: string[]): R[] {
  const due = rows.filter(isDue);
  if (!due.length) return due;
  console.log();
  printRow('Workload', ...titles);
  printRow('---', ...titles.map(() => '---'));
  return due;
}

function compareSizes(rows: Row[], size: number, largeSize = 10 * size): void {
  const sizes = [size, largeSize];
  for (const row of startTable(rows, ...sizes.map((each) => round(each, 3)), 'Ratio', 'Target')) {
    const [small, large] = measure(
      row,
      sizes.map((each) => ['data-scatter', each]),
    );
    printRow(row.title, amount(small!, row), amount(large!, row), ...verdict(large! / small!, row));
  }
}

console.log(`Node.js ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}`);

for (const row of startTable(comparisons, 'data-scatter', 'Compared with', 'Ratio', 'Target', 'Others')) {
  const names = [...row.rivals, ...row.others];
  const [ours, ...costs] = measure(
    row,
    (['data-scatter', ...names] as const).map((name) => [name, SIZE]),
  );
  const cells = names.map((name, position) => `${LIBRARIES[name]} ${amount(costs[position]!, row)}`);
  const lowest = Math.min(...costs.slice(0, row.rivals.length));
  const [rival] = cells.splice(costs.indexOf(lowest), 1);
  printRow(row.title, amount(ours!, row), rival!, ...verdict(ours! / lowest, row), cells.join(', '));
}

for (const row of startTable(overheads, 'data-scatter', 'Compared with', 'Ratio', 'Target')) {
  const workloads = [row.workload, row.baseline].filter((workload) => typeof workload === 'string');
  const [ours, base = row.baseline as number] = measure(
    row,
    workloads.map((workload) => ['data-scatter', row.size ?? SIZE, workload]),
  );
  printRow(row.title, amount(ours!, row), `${row.baselineTitle} ${amount(base!, row)}`, ...verdict(ours! / base!, row));
}

compareSizes(widths, 2000);
compareSizes(histories, 100, SIZE);
if (!options['no-scaling']) compareSizes(scalings, SIZE);
