import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { projectRoot, scratchFolder } from '../support/commands';
import { useChromium } from './chromium';

const createProfile = useChromium();
const folder = scratchFolder();
let server, url;

/** In a process of its own, as `npm run demo` starts it, so that a restart really forgets everything. */
async function startServer(port) {
  const env = { ...process.env, NODE_ENV: 'development', ROOMS_FOLDER: folder, NO_COLOR: '1' };
  server = spawn(process.execPath, ['node_modules/vite/bin/vite.js', 'examples/outliner', '--port', port], {
    cwd: projectRoot,
    env,
  });
  url = await new Promise((resolve, reject) => {
    server.stdout.on('data', (data) => (data = /http:\/\/127[^\s]+/.exec(data)) && resolve(data[0]));
    server.on('exit', () => reject(new Error('Vite ended early.')));
  });
}

beforeAll(() => startServer(0));
afterAll(() => server?.kill());

async function visit(query = '', profile?) {
  const page = await (profile ?? (await createProfile())).newPage();
  await page.goto(url + query);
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
  expect.poll(async () => (await outlineOf(page)).slice(start, start + rows.length), { timeout: 15_000 }).toEqual(rows);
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

test('the outline survives a reload, and a second tab edits it live', async () => {
  const page = await visit();
  await field(page, 2).fill('Kept');
  await page.getByText('Saved', { exact: true }).waitFor();
  await page.reload();
  await expectRows(page, 2, ['-Kept']);
  await expectRows(page, 6, ['-Kept']);
  const second = await visit('', page.context());
  await field(second, 0).fill('From the second');
  await expectRows(page, 0, ['From the second']);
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
  await open(Buffer.from(buffer.toString().replace('"schemaId":"block"', '"schemaId":7')));
  await expect.poll(() => page.getByRole('alert').textContent()).toMatch(/^[^#"]*damaged[^#"]*$/);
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

test('two people type in one block at once and in turns, each at their caret, and see the other', async () => {
  const [left, right] = [await visit('?room=one'), await visit('?room=one')];
  for (const page of [left, right]) await field(page, 0).click();
  await press(left, 'Home');
  await Promise.all([
    left.keyboard.type('The quick brown fox ', { delay: 5 }),
    right.keyboard.type(' jumps over the dog', { delay: 5 }),
  ]);
  await expectRows(left, 0, ['The quick brown fox |Website jumps over the dog']);
  await expectRows(right, 0, ['The quick brown fox Website jumps over the dog|']);
  await press(right, ...Array(4).fill('ArrowLeft'));
  await left.keyboard.type('and ');
  await expectRows(right, 0, ['The quick brown fox and Website jumps over the| dog']);
  const textBeforeCaret = () =>
    left.$$eval('.caret', (carets) => carets.map((caret) => caret.previousSibling.textContent));
  await expect.poll(textBeforeCaret).toEqual(['The quick brown fox and Website jumps over the']);
});

test('a word that is being composed survives what the other types meanwhile', async () => {
  const [left, right] = [await visit('?room=ime'), await visit('?room=ime')];
  for (const page of [left, right]) await field(page, 0).click();
  const devTools = await left.context().newCDPSession(left);
  const compose = (text) =>
    devTools.send('Input.imeSetComposition', { text, selectionStart: text.length, selectionEnd: text.length });
  await compose('に');
  await press(right, 'Home');
  await right.keyboard.type('My ');
  await expect.poll(() => left.locator('.ghost').textContent()).toBe('My Website');
  await compose('にほん');
  await devTools.send('Input.insertText', { text: '日本' });
  await expectRows(left, 0, ['My Website日本|']);
  await expectRows(right, 0, ['My |Website日本']);
});

test('a room opens from its local copy while the server is away, and catches up later', async () => {
  const page = await visit('?room=away');
  const sockets = { isAway: true };
  await page.routeWebSocket(/rooms/, (socket) => (sockets.isAway ? socket.close() : void socket.connectToServer()));
  await page.reload();
  await field(page, 0).fill('Typed offline');
  await page.getByText('The server is away · Saved').waitFor();
  await page.reload();
  await expectRows(page, 0, ['Typed offline']);
  sockets.isAway = false;
  await expectRows(await visit('?room=away'), 0, ['Typed offline']);
});

test('a new room has my outline, also after a restart of the server', async () => {
  const page = await visit();
  await field(page, 0).fill('Mine');
  await click(page, 'New shared room');
  await page.getByText('Live in').waitFor();
  const { search, port } = new URL(page.url());
  const guest = await visit(search);
  await expectRows(guest, 0, ['Mine']);
  for (const open of [page, guest]) await open.close();
  server.kill('SIGKILL');
  await once(server, 'exit');
  await startServer(port);
  await expectRows(await visit(search), 0, ['Mine']);
});

test('an outline that an earlier version saved still opens', async () => {
  const page = await (await createProfile()).newPage();
  await page.route('**/blank', (route) =>
    route.fulfill({ contentType: 'text/html', body: '<link rel="icon" href="data:,">' }),
  );
  await page.goto(`${url}blank`);
  await page.evaluate(async () => {
    const request = indexedDB.open('outliner', 1);
    request.onupgradeneeded = () => {
      const nodes = request.result.createObjectStore('nodes');
      const put = (nodeId, schemaId, value, refs) =>
        nodes.put(JSON.stringify({ nodeId, schemaId, value, refs }), nodeId);
      for (const [id, text, refs] of [
        ['root', 'Old', { 0: 'child' }],
        ['child', 'From before', {}],
      ]) {
        put(id, 'block', { text }, { children: `${id} list` });
        put(`${id} list`, 'block/properties/children', [], refs);
      }
      request.result
        .createObjectStore('meta')
        .put('{"format":"data-scatter/persist","version":1,"appVersion":1,"rootId":"root"}', 'header');
    };
    await new Promise((resolve) => (request.onsuccess = resolve));
  });
  await page.goto(url);
  await field(page, 0).click();
  await page.keyboard.type(' and after');
  await page.getByText('Saved', { exact: true }).waitFor();
  await page.reload();
  await expectRows(page, 0, ['From before and after']);
});

test('leaving during "Saving…" warns, and loses nothing', async () => {
  const page = await visit();
  await field(page, 0).click();
  page.on('dialog', (dialog) => dialog.accept());
  const isWarned = await page.evaluate(() => {
    document.execCommand('insertText', false, '!');
    const isCancelled = !dispatchEvent(new Event('beforeunload', { cancelable: true }));
    location.reload();
    return isCancelled;
  });
  await page.waitForEvent('load');
  await expectRows(page, 0, ['Website!']);
  expect(isWarned).toBe(true);
});

test('pasted lines become blocks, as one step', async () => {
  const page = await visit();
  await field(page, 1).click();
  await press(page, ...Array(4).fill('ArrowLeft'));
  await field(page, 1).evaluate((element) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', 'one\r\ntwo\nthree \n');
    element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  });
  await expectRows(page, 1, ['-Redraw the one', '-two', '-three |logo']);
  await press(page, 'Control+z');
  await expectRows(page, 1, ['-Redraw the |logo', '-Write the announcement']);
});

test('every button is whole at 375 px', async () => {
  const page = await visit('', await createProfile({ viewport: { width: 375, height: 700 } }));
  const clipped = await page.$$eval('.toolbar button, nav button', (buttons) =>
    buttons.filter((button) => button.getBoundingClientRect().right > 375).map(({ textContent }) => textContent),
  );
  expect(clipped).toEqual([]);
});
