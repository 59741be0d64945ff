import 'fake-indexeddb/auto';
import { deleteDB, openDB } from 'idb';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { idOf, ScatterStorage } from 'data-scatter';
import { indexedDbStore, persist } from 'data-scatter/persist';
import { fixtureData, fixtureRegistry } from '../support/fixture-data';
import { expectSameGraph, readFixture } from '../support/helpers';

// Real browsers are tried in ../browser. Node.js 20 has no Web Locks, so these also cover going without them.

const open = (name, data = {}) =>
  persist(new ScatterStorage({ schemaRegistry: fixtureRegistry }), indexedDbStore(name), { initial: () => data });

async function makeDatabase(name, version, stores) {
  const database = await openDB(name, version, {
    upgrade: (created) => Object.keys(stores).forEach((store) => created.createObjectStore(store)),
  });
  for (const [store, entries] of Object.entries(stores)) {
    for (const [key, value] of Object.entries(entries)) await database.put(store, value, key);
  }
  database.close();
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe('P5 IndexedDB', () => {
  test.each([1, 2])('a database with format version %i opens whole, and again after an edit', async (format) => {
    const { version, stores } = JSON.parse(readFixture(`indexed-db-v${format}.json`));
    await makeDatabase(`fixture ${format}`, version, stores);
    const first = await open(`fixture ${format}`);
    expectSameGraph(first.root, fixtureData());
    const ids = first.root.cards.filter((card) => card.text).map(idOf);
    first.root.title = 'Edited';
    await first.close();
    const { root } = await open(`fixture ${format}`);
    expectSameGraph(root, Object.assign(fixtureData(), { title: 'Edited' }));
    expect(root.cards.filter((card) => card.text).map(idOf)).toEqual(ids);
  });

  test('an opening waits for one in this page that is closed as soon as it is open', async () => {
    const store = indexedDbStore('strict');
    const mount = () => persist(new ScatterStorage(), store, { initial: () => ({ n: 1 }) });
    void mount().then((first) => (first.root.n++, first.close()));
    expect((await mount()).root).toEqual({ n: 2 });
  });

  test('a second opening is refused until the first is closed', async () => {
    const first = await open('twice', { n: 1 });
    await expect(open('twice')).rejects.toMatchObject({
      code: 'DOCUMENT_LOCKED',
      message: expect.stringContaining('this page'),
    });
    first.root.n = 2;
    await first.close();
    expect((await open('twice')).root).toEqual({ n: 2 });
  });

  test('a write that fails half-way stores nothing, and can be retried', async () => {
    const document = await open('half', { a: {}, b: {} });
    const { put } = IDBObjectStore.prototype;
    vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementationOnce(function (...args) {
      put.apply(this, args);
      throw new DOMException('full', 'QuotaExceededError');
    });
    document.root.a.n = document.root.b.n = 123456;
    await expect(document.flush()).rejects.toMatchObject({
      code: 'STORE_FAILED',
      cause: { name: 'QuotaExceededError' },
    });
    const countEdited = async () => (await (await openDB('half')).getAll('nodes')).join().split(',123456').length - 1;
    expect(await countEdited()).toBe(0);
    await document.flush();
    expect(await countEdited()).toBe(2);
  });

  test.each([
    ['newer', 2, { nodes: {}, meta: {} }, 'UNSUPPORTED_VERSION'],
    ['foreign', 1, { photos: {} }, 'MALFORMED_DATA'],
    ['headless', 1, { nodes: { a: '{}' }, meta: {} }, 'MALFORMED_DATA'],
  ])('a %s database is refused, and not kept locked', async (name, version, stores, code) => {
    await makeDatabase(name, version, stores);
    await expect(open(name)).rejects.toMatchObject({ code });
    await expect(open(name)).rejects.toMatchObject({ code });
  });

  test('deleting the database is not blocked, and the next edit writes the whole document again', async () => {
    const document = await open('deleted', { list: [1] });
    await deleteDB('deleted');
    document.root.n = 1;
    await document.close();
    expect((await open('deleted')).root).toEqual({ list: [1], n: 1 });
  });

  test('without IndexedDB the error says so', async () => {
    vi.stubGlobal('indexedDB', undefined);
    await expect(open('none')).rejects.toThrow('no IndexedDB');
  });
});
