import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { findChromium } from '../test/browser/find-browser';
import { printRow, round, verdict } from './table';
import { median } from './workloads/measures';

// Prints the table on saving in docs/performance.md, from Chromium.

const SIZE = 100_000;
const ROUNDS = 5;

const { outputFiles } = await build({ entryPoints: ['bench/workloads/saving-page.ts'], bundle: true, write: false });
const server = createServer((_, response) => {
  response.setHeader('content-type', 'text/html; charset=utf-8');
  response.end(`<script>${outputFiles[0]!.text}</script>`);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
// A profile on disk, since a private one keeps IndexedDB in memory.
const profile = await chromium.launchPersistentContext('', { executablePath: findChromium() });

async function run<T = number>(workload: string, ...args: unknown[]): Promise<T> {
  const page = await profile.newPage();
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  const result = await page.evaluate<T>(`workloads.${workload}(...${JSON.stringify(args)})`);
  await page.close();
  return result;
}

async function repeat(workload: string, nameOf: (turn: number) => string): Promise<number> {
  const costs: number[] = [];
  for (let turn = 0; turn < ROUNDS; turn++) costs.push(await run(workload, nameOf(turn), SIZE));
  return median(costs);
}

function compare(title: string, ours: number, base: number, unit: string, target: number): void {
  printRow(title, `${round(ours, 3)} ${unit}`, `${round(base, 3)} ${unit}`, ...verdict(ours / base, { target }));
}

console.log(`Chromium ${profile.browser()?.version()}\n`);
printRow('Workload', 'data-scatter', 'Compared with', 'Ratio', 'Target');
printRow(...Array<string>(5).fill('---'));
compare(
  'First save, against one JSON record',
  await repeat('save', (n) => `ours ${n}`),
  await repeat('saveByHand', (n) => `hand ${n}`),
  'ms',
  3,
);
const fresh = await repeat('open', () => 'ours 0');
compare('Open, against one JSON record', fresh, await repeat('openByHand', () => 'hand 0'), 'ms', 3);
const longestTask = await run('edit', 'ours 1');
compare('Open after 100,000 edits, against a fresh document', await repeat('open', () => 'ours 1'), fresh, 'ms', 1.5);
compare('The longest task during those edits and their folds', longestTask, 50, 'ms', 1);
for (const size of [SIZE, 10 * SIZE]) {
  let longest = 0;
  for (const kind of ['write', 'push', 'keystroke']) {
    const result = await run<{ perEdit: number; longestTask: number }>('bytes', kind, size);
    compare(`Written for one ${kind} among ${round(size, 3)} nodes, folding included`, result.perEdit, 1000, 'B', 1);
    longest = Math.max(longest, result.longestTask);
  }
  compare(`The longest step of a fold among ${round(size, 3)} nodes`, longest, 50, 'ms', 1);
}
await profile.close();
server.close();
