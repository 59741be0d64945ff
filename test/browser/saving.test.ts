import { once } from 'node:events';
import { createServer } from 'node:http';
import { setupWSConnection } from '@y/websocket-server/utils';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { projectRoot } from '../support/commands';
import { useChromium } from './chromium';

const PAGE_SCRIPT = `
  import { ScatterStorage } from 'data-scatter';
  import { indexedDbStore, persist, warnBeforeLeaving } from 'data-scatter/persist';
  import { bindYjs, persistYjs } from 'data-scatter/yjs';
  import { WebsocketProvider } from 'y-websocket';
  import { Doc } from 'yjs';
  Object.assign(window, { ScatterStorage, indexedDbStore, persist, warnBeforeLeaving });
  const { open } = IDBFactory.prototype;
  IDBFactory.prototype.open = function (...args) {
    return (window.lastOpening = open.apply(this, args));
  };
  window.openShared = async (size = 1, server) => {
    const doc = new Doc();
    window.saved = await persistYjs(doc, 'test', { durability: 'strict' });
    if (server) new WebsocketProvider(server, 'room', doc, { disableBc: true });
    const binding = bindYjs(storage, doc);
    binding.ensureRoot({ rows: Array.from({ length: size }, () => ({ round: 0 })) });
    Object.defineProperty(saved, 'root', { get: () => binding.getRoot() });
  };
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
    response.end(`<link rel="icon" href="data:,"><script>${bundle.text.replaceAll('</script', '<\\/script')}</script>`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
});
afterAll(() => server?.close());

async function openTab(profile, size?, opener = 'openDocument') {
  const page = await profile.newPage();
  await page.goto(origin);
  const refusal = await page.evaluate(
    ([name, n]) => window[name](n).catch(({ code, message }) => ({ code, message })),
    [opener, size],
  );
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

describe.each(['openDocument', 'openShared'])('P6 a page that uses %s', (opener) => {
  const reload = async (page) => (await page.reload(), page.evaluate((name) => window[name](), opener));

  test.each(['pagehide', 'visibilitychange'])(
    'keeps an edit made in %s, also while a write is under way',
    async (event) => {
      const { page } = await openTab(await createProfile(), 1, opener);
      for (let round = 1; round <= 6; round++) {
        await page.evaluate(
          ([name, n]) => {
            if (n % 2) addEventListener('beforeunload', () => setInterval(() => (saved.root.busy = Math.random())));
            if (n % 2) addEventListener(name, () => void (saved.root.first = n));
            addEventListener(name, () => void (saved.root.last = n));
          },
          [event, round],
        );
        await reload(page);
        expect(await page.evaluate(() => saved.root.last)).toBe(round);
      }
    },
  );

  test('reconnects when its connection is closed', async () => {
    const { page } = await openTab(await createProfile(), 1, opener);
    await page.evaluate(() => (lastOpening.result.close(), (saved.root.after = true), saved.flush()));
    await reload(page);
    expect(await page.evaluate(() => saved.root.after)).toBe(true);
  });

  test("writes the whole document again when the site's data is cleared", async () => {
    const profile = await createProfile();
    const { page } = await openTab(profile, 3, opener);
    await page.evaluate(() => ((saved.root.before = true), (window.firstOpening = lastOpening), saved.flush()));
    await (await profile.newCDPSession(page)).send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
    await page.waitForFunction(() => lastOpening !== firstOpening && saved.status === 'saved');
    await reload(page);
    expect(await page.evaluate(() => [saved.root.before, saved.root.rows.length])).toEqual([true, 3]);
  });

  test('opens a very sparse array again, if it saved it', async () => {
    const { page } = await openTab(await createProfile(), 1, opener);
    const lengthOf = () => page.evaluate(() => saved.root.rows.length);
    // A shared document refuses the edit itself.
    await page.evaluate(() =>
      Promise.resolve()
        .then(() => (saved.root.rows[20240131] = 'x'))
        .then(
          () => saved.flush(),
          () => {},
        ),
    );
    const length = await lengthOf();
    await reload(page);
    expect([length, await lengthOf()]).toEqual(Array(2).fill(opener === 'openShared' ? 1 : 20240132));
  });

  test('warns before leaving only while edits are unsaved', async () => {
    const { page } = await openTab(await createProfile(), 1, opener);
    const warnings = await page.evaluate(async () => {
      const isWarned = () => !dispatchEvent(new Event('beforeunload', { cancelable: true }));
      warnBeforeLeaving(saved);
      saved.root.n = 1;
      return [isWarned(), await saved.flush().then(isWarned)];
    });
    expect(warnings).toEqual([true, false]);
  });
});

describe('P5 opening and killing', () => {
  test("StrictMode's open, close, open works, also without AbortSignal.timeout", async () => {
    const page = await (await createProfile()).newPage();
    await page.goto(origin);
    const length = await page.evaluate(async () => {
      delete AbortSignal.timeout;
      const initial = async () => (await new Promise((resolve) => setTimeout(resolve, 2000)), [1, 2]);
      const mount = () => persist(storage, indexedDbStore('test'), { initial });
      void mount().then((first) => first.close());
      return (await mount()).root.length;
    });
    expect(length).toBe(2);
  });

  test('a tab that is killed while it folds reopens at some commit', async () => {
    const profile = await createProfile();
    let { page } = await openTab(profile, 30_000);
    const generations = new Set();
    for (const wait of [0, 15, 40, 90, 150, 250, 400, 700, 2000, 6000]) {
      // A busy machine needs longer to finish its first fold.
      if (wait > 700 && generations.size > 1) break;
      await page.evaluate(() => {
        const { rows } = saved.root;
        // Each commit moves a unit from the first 5,000 rows to the last, which are in different packs.
        const shift = () =>
          storage.transact(() => rows.slice(0, 5000).forEach((row, n) => (row.round--, rows.at(-1 - n).round++)));
        setInterval(shift, 20);
        shift();
      });
      await page.waitForTimeout(wait);
      await page.close();
      ({ page } = await openTab(profile));
      const [sum, kinds, header] = await page.evaluate(async () => {
        const rounds = saved.root.rows.map(({ round }) => round);
        const request = lastOpening.result.transaction('meta').objectStore('meta').get('header');
        await new Promise((resolve) => (request.onsuccess = resolve));
        return [rounds.reduce((a, b) => a + b), new Set(rounds.map(Math.abs)).size, request.result];
      });
      expect([sum, kinds <= 2]).toEqual([0, true]);
      generations.add(header);
    }
    expect(generations.size).toBeGreaterThan(1);
  });

  test('a tab that is killed while it upgrades reopens whole', async () => {
    for (const wait of [0, 50, 150, 400]) {
      const profile = await createProfile();
      const first = await profile.newPage();
      await first.goto(origin);
      await first.evaluate(async () => {
        const ids = Array.from({ length: 3000 }, (_, n) => `row${n}`);
        const record = (nodeId, value, refs = {}) => [nodeId, JSON.stringify({ nodeId, schemaId: '', value, refs })];
        const put = new Map([
          record('root', {}, { rows: 'rows' }),
          record('rows', [], { ...ids }),
          ...ids.map((id) => record(id, { round: 7 })),
        ]);
        const store = indexedDbStore('test');
        await store.open();
        await store.write({
          header: '{"format":"data-scatter/persist","version":1,"appVersion":1,"rootId":"root"}',
          put,
          remove: [],
        });
        store.close();
        void openDocument();
      });
      await first.waitForTimeout(wait);
      await first.close();
      const { page } = await openTab(profile);
      expect(await page.evaluate(() => [saved.root.rows.length, storage.get('row2999').round])).toEqual([3000, 7]);
    }
  });
});

describe('P7 persistYjs', () => {
  test('tabs edit live, and all of it is there after many writes and a reload', async () => {
    const profile = await createProfile();
    const pages = [(await openTab(profile, 0, 'openShared')).page, (await openTab(profile, 0, 'openShared')).page];
    const pushMany = async () => {
      for (let n = 0; n < 300; n++) await (saved.root.rows.push(n), saved.flush());
    };
    await Promise.all(pages.map((page) => page.evaluate(pushMany)));
    for (const page of pages)
      await page.waitForFunction(() => saved.root.rows.length === 600 && saved.status === 'saved');
    for (const page of pages) await page.close();
    const { page } = await openTab(profile, 0, 'openShared');
    expect(await page.evaluate(() => saved.root.rows.length)).toBe(600);
  });

  test('edits made offline survive a reload, and reach the server later', async () => {
    const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', setupWSConnection);
    onTestFinished(() => sockets.close());
    await once(sockets, 'listening');
    const goOnline = (page) => page.evaluate((url) => openShared(1, url), `ws://127.0.0.1:${sockets.address().port}`);
    const { page } = await openTab(await createProfile(), 1, 'openShared');
    await page.evaluate(() => ((saved.root.note = 'offline'), saved.flush()));
    await page.reload();
    await goOnline(page);
    const other = await (await createProfile()).newPage();
    await other.goto(origin);
    await goOnline(other);
    await other.waitForFunction(() => saved.root.note);
    expect(await other.evaluate(() => saved.root.note)).toBe('offline');
  });
});
