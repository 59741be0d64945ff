import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { projectRoot } from '../support/commands';
import { useChromium } from './chromium';

const PAGE_SCRIPT = `
  import { ScatterStorage } from 'data-scatter';
  import { indexedDbStore, persist } from 'data-scatter/persist';
  window.storage = new ScatterStorage();
  window.errors = [];
  window.openDocument = async (size = 1) => {
    const initial = () => ({ rows: Array.from({ length: size }, () => ({ round: 0 })) });
    window.saved = await persist(storage, indexedDbStore('test'), { initial });
    saved.on('error', (error) => errors.push([error.code, error.cause?.name]));
  };`;

const createProfile = useChromium();
let server, origin;

beforeAll(async () => {
  const stdin = { contents: PAGE_SCRIPT, resolveDir: projectRoot };
  const [bundle] = (await build({ stdin, bundle: true, write: false })).outputFiles;
  server = createServer((_, response) => {
    response.setHeader('content-type', 'text/html; charset=utf-8');
    response.end(`<link rel="icon" href="data:,"><script>${bundle.text}</script>`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
});
afterAll(() => server?.close());

async function openTab(profile, size?) {
  const page = await profile.newPage();
  await page.goto(origin);
  const refusal = await page.evaluate((n) => openDocument(n).catch(({ code, message }) => ({ code, message })), size);
  return { page, refusal };
}

describe('P5 IndexedDB in Chromium', () => {
  test('edits survive a reload, with links and leaves', async () => {
    const { page } = await openTab(await createProfile());
    await page.evaluate(() => void Object.assign(saved.root.rows[0], { top: saved.root, when: new Date(7) }));
    await page.waitForFunction(() => saved.status === 'saved');
    await page.reload();
    await page.evaluate(() => openDocument());
    expect(await page.evaluate(() => saved.root.rows.map((row) => [row.top === saved.root, +row.when]))).toEqual([
      [true, 7],
    ]);
  });

  test('a page that is closed in the middle of a write reopens at some commit', async () => {
    const profile = await createProfile();
    let { page } = await openTab(profile, 5000);
    for (const wait of [0, 20, 100, 400]) {
      const flushed = await page.evaluate(async () => {
        const { rows } = saved.root;
        const nextRound = () => storage.transact(() => rows.forEach((row) => row.round++));
        nextRound();
        await saved.flush();
        // From here on a write is always under way.
        setInterval(nextRound, 10);
        nextRound();
        return rows[0].round - 1;
      });
      await page.waitForTimeout(wait);
      expect(await page.evaluate(() => saved.status)).toBe('saving');
      await page.close();
      ({ page } = await openTab(profile));
      const rounds = await page.evaluate(() => saved.root.rows.map(({ round }) => round));
      expect([rounds.length, new Set(rounds).size]).toEqual([5000, 1]);
      expect(rounds[0]).toBeGreaterThanOrEqual(flushed);
    }
  });

  test('a write over the quota is reported, and succeeds once there is room', async () => {
    const profile = await createProfile();
    const page = await profile.newPage();
    await page.goto(origin);
    const devTools = await profile.newCDPSession(page);
    await devTools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 1e6 });
    await page.evaluate(async () => {
      await openDocument();
      // Random, because the database compresses.
      saved.root.noise = Array.from({ length: 500_000 }, () => Math.random().toString(36)).join('');
    });
    await page.waitForFunction(() => saved.status === 'error');
    expect(await page.evaluate(() => errors)).toEqual([['STORE_FAILED', 'QuotaExceededError']]);
    await devTools.send('Storage.overrideQuotaForOrigin', { origin });
    const length = await page.evaluate(() => saved.close().then(() => saved.root.noise.length));
    const reopened = await openTab(profile);
    expect(await reopened.page.evaluate(() => saved.root.noise.length)).toBe(length);
  });

  test('a second tab is refused until the first is gone', async () => {
    const profile = await createProfile();
    const first = await openTab(profile);
    const second = await openTab(profile);
    expect(second.refusal).toEqual({ code: 'DOCUMENT_LOCKED', message: expect.stringContaining('data-scatter/yjs') });
    await first.page.evaluate(() => ((saved.root.by = 'first'), saved.flush()));
    await first.page.close();
    expect(await second.page.evaluate(() => openDocument().then(() => saved.root.by))).toBe('first');
  });

  test('without Web Locks the newer tab takes over, and the older cannot write', async () => {
    const profile = await createProfile();
    await profile.addInitScript(() => delete Navigator.prototype.locks);
    const [first, second] = [await openTab(profile), await openTab(profile)];
    await second.page.evaluate(() => ((saved.root.by = 'second'), saved.flush()));
    const code = await first.page.evaluate(
      () => ((saved.root.by = 'first'), saved.flush().catch((error) => error.code)),
    );
    const { page } = await openTab(profile);
    expect([code, await page.evaluate(() => saved.root.by)]).toEqual(['DOCUMENT_LOCKED', 'second']);
  });
});
