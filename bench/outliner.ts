import { chromium } from 'playwright-core';
import { build, preview } from 'vite';
import { findChromium } from '../test/browser/find-browser';
import { printRow, round, verdict } from './table';
import { median } from './workloads/measures';

// Times Enter among 10,000 blocks in the built outliner: from the key to the end of the page's layout.

const FRAME_MS = 1000 / 60;

const config = {
  root: 'examples/outliner',
  configFile: false,
  logLevel: 'error',
  build: { outDir: '../../.tmp/outliner', emptyOutDir: true },
} as const;
await build(config);
const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
const browser = await chromium.launch({ executablePath: findChromium() });
const page = await browser.newPage();
await page.goto(server.resolvedUrls!.local[0]!);
await page.getByRole('button', { name: 'Load 10,000 blocks' }).click();
for (const key of ['ArrowDown', 'ArrowDown', 'End']) await page.keyboard.press(key);
await page.evaluate(`
  window.costs = [];
  addEventListener('keydown', () => (window.start = performance.now()), true);
  addEventListener('keydown', () => queueMicrotask(() => (document.body.offsetHeight, costs.push(performance.now() - start))));`);
const rowsBefore = await page.locator('.count').textContent();
for (let count = 0; count < 30; count++) {
  await page.waitForTimeout(300);
  await page.keyboard.press('Enter');
}
if ((await page.locator('.count').textContent()) === rowsBefore) throw new Error('Enter made no blocks.');
const cost = median(await page.evaluate<number[]>('costs'));
printRow(
  'Enter among 10,000 blocks of the outliner, against two frames',
  `${round(cost, 3)} ms`,
  `${round(2 * FRAME_MS, 3)} ms`,
  ...verdict(cost / (2 * FRAME_MS), { target: 1 }),
);
await browser.close();
await server.close();
