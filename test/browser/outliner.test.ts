import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { projectRoot } from '../support/commands';
import { useChromium } from './chromium';

const createProfile = useChromium();
let server;

beforeAll(async () => {
  server = await createServer({ root: join(projectRoot, 'examples/outliner'), server: { port: 0 }, logLevel: 'error' });
  await server.listen();
});
afterAll(() => server?.close());

async function visit(query = '', profile?) {
  const page = await (profile ?? (await createProfile())).newPage();
  await page.goto(server.resolvedUrls.local[0] + query);
  await page.locator('.row, [role=alert]').first().waitFor();
  return page;
}

/** Each row in the page, with a dash for each level, and the caret as `|`. */
const outlineOf = (page) =>
  page.$$eval('[role=listitem]', (rows) =>
    rows.map((row) => {
      const field = row.querySelector('textarea');
      const { value, selectionEnd: caret } = field;
      const text = field === document.activeElement ? `${value.slice(0, caret)}|${value.slice(caret)}` : value;
      return '-'.repeat(row.ariaLevel - 1) + text;
    }),
  );
const expectRows = (page, start, rows) =>
  expect.poll(async () => (await outlineOf(page)).slice(start, start + rows.length)).toEqual(rows);
const field = (page, position) => page.locator('.row textarea').nth(position);
const click = (page, name) => page.getByRole('button', { name, exact: true }).click();

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test('blocks are added, split, indented, reordered, joined and deleted by keyboard', async () => {
  const page = await visit();
  await field(page, 1).click();
  await press(page, 'Enter');
  await page.keyboard.type('onetwo');
  await press(page, 'ArrowLeft', 'ArrowLeft', 'ArrowLeft', 'Enter', 'Tab');
  await expectRows(page, 1, ['-Redraw the logo', '-one', '--|two']);
  await press(page, 'Shift+Tab', 'Alt+ArrowUp', 'Alt+ArrowUp', 'Alt+ArrowDown');
  await expectRows(page, 1, ['-Redraw the logo', '-|two', '-one']);
  await press(page, 'ArrowDown', 'Backspace');
  await expectRows(page, 2, ['-two|one']);
  await press(page, 'Control+Shift+Backspace');
  await expectRows(page, 1, ['-Redraw the logo|', '-Write the announcement']);
});

test('typing in the middle keeps the caret, and undo takes it back as one step with the selection', async () => {
  const page = await visit();
  await page.clock.setFixedTime(0);
  await field(page, 0).click();
  await press(page, 'Home', 'ArrowRight', 'ArrowRight', 'ArrowRight');
  await page.keyboard.type('<b> ');
  await expectRows(page, 0, ['Web<b> |site']);
  await field(page, 1).click();
  await press(page, 'Control+z');
  await expectRows(page, 0, ['Web|site', '-Redraw the logo']);
  expect(await page.getByRole('button', { name: 'Undo' }).isDisabled()).toBe(true);
  await click(page, 'Redo');
  await expectRows(page, 0, ['Web<b> |site']);
});

test('a mirror follows its block and lists its backlinks, also inside itself', async () => {
  const page = await visit();
  await field(page, 1).click();
  await click(page, 'Mirror');
  await field(page, 9).click();
  await press(page, 'Control+m');
  await page.keyboard.type('Now: ');
  await expectRows(page, 10, ['-Now: |Redraw the logo']);
  const backlinks = page.locator('.row').nth(10).locator('.backlinks button');
  expect(await backlinks.allTextContents()).toEqual(['Website', 'This week']);
  await backlinks.first().click();
  await expectRows(page, 1, ['-|Now: Redraw the logo']);
  await press(page, 'Control+m', 'Control+m', 'Tab');
  await expectRows(page, 1, ['-Now: Redraw the logo', '--|Now: Redraw the logo', '-Write the announcement']);
});

test('the graph panel shows the last commit, and undo works after a treeshake', async () => {
  const page = await visit();
  await field(page, 1).click();
  await click(page, 'Delete');
  await expect
    .poll(() => page.locator('.commit li').allTextContents())
    .toEqual([expect.stringMatching(/^splice .*−1 \+0/)]);
  await click(page, 'Treeshake');
  await expect.poll(() => page.locator('.count').textContent()).toBe('14 nodes');
  await click(page, 'Undo');
  await expectRows(page, 1, ['-Redraw the logo|']);
});

test('the outline survives a reload, and a second tab is turned away', async () => {
  const page = await visit();
  await field(page, 2).fill('Kept');
  await page.getByText('Saved', { exact: true }).waitFor();
  await page.reload();
  await expectRows(page, 2, ['-Kept']);
  await expectRows(page, 6, ['-Kept']);
  const second = await visit('', page.context());
  expect(await second.getByRole('alert').textContent()).toMatch(/open in another tab/);
});

test('a saved file opens again, and a bad one loses nothing', async () => {
  const page = await visit();
  await field(page, 0).fill('In the file');
  const [download] = await Promise.all([page.waitForEvent('download'), click(page, 'Save file')]);
  const buffer = readFileSync(await download.path());
  await field(page, 0).fill('Newer');
  const open = (bytes) => page.setInputFiles('[type=file]', { name: 'a.json', mimeType: 'text/plain', buffer: bytes });
  await open(buffer.subarray(0, 200));
  expect(await page.getByRole('alert').textContent()).toMatch(/a\.json.*truncated.*unchanged/);
  expect(await field(page, 0).inputValue()).toBe('Newer');
  await open(buffer);
  await expectRows(page, 0, ['In the file']);
  expect(await page.locator('.backlinks').count()).toBe(2);
});

test('two windows edit together, and each undoes only its own edits', async () => {
  // Separate profiles, so that they can only meet through the server.
  const [left, right] = [await visit('?room=team'), await visit('?room=team')];
  await field(left, 0).click();
  await press(left, 'Home', 'ArrowRight');
  await field(right, 1).click();
  await press(right, 'Enter');
  await Promise.all([left.keyboard.type('LL'), right.keyboard.type('right')]);
  await expectRows(left, 0, ['WLL|ebsite', '-Redraw the logo', '-right']);
  await expectRows(right, 0, ['WLLebsite', '-Redraw the logo', '-right|']);
  while (await left.getByRole('button', { name: 'Undo' }).isEnabled()) await press(left, 'Control+z');
  await expectRows(right, 0, ['Website', '-Redraw the logo', '-right|']);
  await left.reload();
  await expectRows(left, 0, ['Website', '-Redraw the logo', '-right']);
});

test('with 10,000 blocks, the page and the picture hold only what is near', async () => {
  const page = await visit();
  await click(page, 'Load 10,000 blocks');
  await press(page, 'ArrowDown', 'ArrowDown', 'End');
  await page.keyboard.type(' typed');
  await expect.poll(() => outlineOf(page)).toContain('--Note 1.1 typed|');
  expect(await page.locator('.row').count()).toBeLessThan(100);
  expect(await page.locator('.count').textContent()).toMatch(/^\d\d near the selection, of 20,016 nodes$/);
});
