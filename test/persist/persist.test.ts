import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createSchemaRegistry, effect, ScatterStorage, toPlain, UndoManager } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { persist } from 'data-scatter/persist';
import { menu, schemas } from '../linked-data/menu';
import { expectError, expectSameGraph, reachable, richLeaves, textOf } from '../support/helpers';
import { anEdit, applyEdit, seeded, startingData } from '../support/random-edits';
import { memoryStore } from './memory-store';

const noInitial = () => expect.fail('initial must not be called');

async function open(data, store = memoryStore(), options = {}) {
  const storage = new ScatterStorage({ schemaRegistry: options.schemaRegistry });
  const document = await persist(storage, store, { initial: data ? () => data : noInitial, ...options });
  return { storage, store, document, root: document.root };
}

const reopen = (store, options?) => open(undefined, memoryStore(store), options);
const contentOf = ({ header, records }) => [header, [...records]];
const fail = () => Promise.reject(new Error('disk full'));

describe('P1 opening', () => {
  test('a new document is stored before persist resolves, and reopens with ids, links and leaves', async () => {
    const data = { ...richLeaves(), list: [] };
    data.list.push(data, data.list);
    const first = await open(data);
    const second = await reopen(first.store);
    expectSameGraph(second.root, data);
    expect(textOf(second.storage, second.root)).toBe(textOf(first.storage, first.root));
    expect([second.document.status, second.store.batches]).toEqual(['saved', []]);
  });

  test('initial may return a node or a promise, and making the document is no undo step', async () => {
    const storage = new ScatterStorage();
    const undo = new UndoManager(storage);
    const initial = () => Object.assign(storage.create(null), { a: 1 });
    expect((await persist(storage, memoryStore(), { initial })).root).toEqual({ a: 1 });
    expect((await persist(storage, memoryStore(), { initial: async () => [2] })).root).toEqual([2]);
    expect([undo.canUndo, storage.nodes.size]).toEqual([false, 2]);
  });

  test('what a listener writes in answer to the load is saved', async () => {
    const { store } = await open({ opened: 0 });
    const storage = new ScatterStorage();
    storage.once('nodeCreated', ({ proxy }) => proxy.opened++);
    await persist(storage, store, { initial: noInitial });
    expect((await reopen(store)).root.opened).toBe(1);
  });

  test('linked data is saved with its links to primitives', async () => {
    const store = memoryStore();
    const first = new LinkedData({ schemas });
    await persist(first.storage, store, { initial: () => first.import(menu(), 'dish').value });
    first.getNode('soup').dependencies.forEach((parts) => (parts.value[0] = 'pepper'));
    await setImmediate();
    const second = new LinkedData({ schemas });
    const { root } = await persist(second.storage, memoryStore(store), { initial: noInitial });
    expect([root.parts[0], second.getNode('soup').export()]).toEqual(['pepper', first.getNode('soup').export()]);
  });

  const header = (store, changes) => (store.header = JSON.stringify({ ...JSON.parse(store.header), ...changes }));
  const keys = (store) => [...store.records.keys()];
  test.each([
    ['no header', (store) => (store.header = undefined), 'MALFORMED_DATA'],
    ['a header that is no JSON', (store) => (store.header = '{'), 'MALFORMED_DATA'],
    ['a foreign header', (store) => (store.header = '{"version":1}'), 'MALFORMED_DATA'],
    ['an incomplete header', (store) => header(store, { packCount: 'x' }), 'MALFORMED_DATA'],
    ['a newer format', (store) => header(store, { version: 3 }), 'UNSUPPORTED_VERSION'],
    ['a newer app version', (store) => header(store, { appVersion: 2 }), 'UNSUPPORTED_VERSION'],
    ['an older app version and no migrate', (store) => header(store, { appVersion: 0 }), 'UNSUPPORTED_VERSION'],
    ['no records', (store) => store.records.clear(), 'MALFORMED_DATA'],
    ['a missing record', (store) => store.records.delete(keys(store)[1]), 'MALFORMED_DATA'],
    ['a truncated record', (store) => store.records.set(keys(store)[1], '{"no'), 'MALFORMED_DATA'],
    ['a record that is no text', (store) => store.records.set(keys(store)[1], { a: 1 }), 'MALFORMED_DATA'],
    ['a journal with a gap', (store) => store.records.set('j', '[1,"j",1,1,[]]'), 'MALFORMED_DATA'],
    ['an edit of no node', (store) => store.records.set('j', '[1,"j",0,1,[[7,"a",1]]]'), 'MALFORMED_DATA'],
    ['an edit that does not fit', (store) => store.records.set('j', '[1,"j",0,1,[[0,0,1,[]]]]'), 'MALFORMED_DATA'],
    ['a store that fails', (store) => (store.open = fail), 'STORE_FAILED'],
  ])('%s is refused and left alone', async (_, damage, code) => {
    const store = memoryStore((await open({ list: Array(9000).fill(0) })).store);
    damage(store);
    const before = contentOf(store);
    const storage = new ScatterStorage();
    await expect(persist(storage, store, { initial: noInitial })).rejects.toMatchObject({ code });
    expect([contentOf(store), store.isOpen, storage.nodes.size]).toEqual([before, false, 0]);
  });

  test('bad options, a throwing initial and a failing first write leave the store closed and empty', async () => {
    const store = memoryStore();
    await expect(persist(new ScatterStorage(), store, {})).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await expect(open(undefined, store, { initial: fail })).rejects.toThrow('disk full');
    store.beforeWrite = fail;
    await expect(open({}, store)).rejects.toMatchObject({ code: 'STORE_FAILED' });
    expect([contentOf(store), store.isOpen]).toEqual([[undefined, []], false]);
  });
});

describe('P2 what is written', () => {
  test('one edit among 100,000 nodes writes one record', async () => {
    const rows = Array.from({ length: 100_000 }, (_, n) => ({ n }));
    const { storage, store, document, root } = await open({ rows });
    root.rows[5000].n = -1;
    storage.create(null, { unlinked: true }).unlinked = false;
    await document.flush();
    expect(store.batches.slice(1)).toEqual([
      { put: new Map([[expect.any(String), expect.stringMatching(/^.{0,30}-1.{0,5}$/)]]), remove: [] },
    ]);
  });

  test('unreachable nodes leave, cycles too, and come back with an undo after a treeshake', async () => {
    const { storage, store, document, root } = await open({ kept: {}, group: { members: [{ secret: 1 }] } });
    Object.assign(root.group.members[0], { group: root.group, kept: root.kept });
    const before = toPlain(root);
    const undo = new UndoManager(storage);
    delete root.group;
    await document.flush();
    expect((await reopen(store)).storage.nodes.size).toBe(2);
    expect(storage.treeshake([]).ids).toHaveLength(3);
    await document.flush();
    expect(contentOf(store).join()).not.toContain('secret');
    undo.undo();
    await document.flush();
    expectSameGraph((await reopen(store)).root, before);
  });

  test('renamed nodes, the root too, are stored under their new ids', async () => {
    const { storage, store, document, root } = await open({ a: {}, b: {} });
    [root, root.a].forEach((node, n) => (storage.getNodeInfo(node).id = `id${n}`));
    await document.flush();
    const copy = await reopen(store);
    expect([copy.storage.get('id0').a === copy.storage.get('id1'), copy.storage.nodes.size]).toEqual([true, 3]);
  });

  test.each([
    ['a write', (root, n) => (root.rows[(n * 7) % 20_000].n = -n)],
    ['a push', (root, n) => root.rows.push({ n })],
    ['an unshift', (root, n) => root.rows.unshift(root.rows[n])],
    ['a keystroke', (root, n) => (root.text = `${root.text.slice(0, n)}x${root.text.slice(n)}`)],
  ])('%s costs under 1 kB on average, and the store opens whole after each write of a fold', async (_, edit) => {
    const rows = Array.from({ length: 20_000 }, (_, n) => ({ n }));
    const byKey = Object.fromEntries(rows.slice(0, 5000).map((row) => [`k${row.n}`, row]));
    const { storage, store, document, root } = await open({ rows, byKey, text: 'text '.repeat(20_000) });
    const { header } = store;
    let count = 0;
    while (store.header === header) {
      edit(root, ++count);
      await document.flush();
      const isFolding = [...store.batches.at(-1).put.keys()].some((key) => key.includes('p'));
      if (!isFolding || (store.header === header && count % 8)) continue;
      const copy = await reopen(store);
      expect(textOf(copy.storage, copy.root) === textOf(storage, root)).toBe(true);
    }
    const written = store.batches.slice(1).flatMap(({ put }) => [...put].flat());
    expect([written.join('').length / count < 1000, store.records.size < 100]).toEqual([true, true]);
  });

  test('a very sparse array opens again', async () => {
    const { store, document, root } = await open({ byDay: [], early: Object.assign([], { 20231231: 'w' }) });
    root.byDay[20240131] = 'x';
    await document.flush();
    const { byDay, early } = (await reopen(store)).root;
    expect([Object.entries(byDay), early.length]).toEqual([[['20240131', 'x']], 20231232]);
  });

  test('the root cannot be disposed until the document is closed', async () => {
    const { storage, document, root } = await open({ a: 1 });
    expectError(() => storage.getNodeInfo(root).dispose(), 'NODE_IN_USE');
    expect(root).toEqual({ a: 1 });
    await document.close();
    expect(storage.treeshake([]).ids).toHaveLength(1);
  });

  test('after every write the store holds exactly the state of some commit', async () => {
    const steps = fc.array(fc.tuple(fc.nat(11), fc.array(anEdit, { minLength: 1, maxLength: 3 })), { size: 'medium' });
    const check = async (script) => {
      const { storage, store, document, root } = await open(startingData());
      const undo = new UndoManager(storage);
      const committed = new Set([textOf(storage, root)]);
      storage.on('commit', () => committed.add(textOf(storage, root)));
      for (const [kind, edits] of script) {
        const [{ at, i }] = edits;
        store.beforeWrite = kind === 0 ? fail : () => {};
        if (kind === 1) undo.undo();
        else if (kind === 2) storage.treeshake([]);
        else if (kind === 3) {
          const nodes = reachable(root);
          if (!storage.get(`id${i % 4}`)) storage.getNodeInfo(nodes[at % nodes.length]).id = `id${i % 4}`;
        } else storage.transact(() => edits.forEach((edit) => applyEdit(root, edit)));
        if (i % 3) await Promise.resolve();
        if (i % 3 < 2) continue;
        const copy = await reopen(store);
        expect(committed).toContain(textOf(copy.storage, copy.root));
        expect(copy.storage.nodes.size).toBe(reachable(copy.root).length);
      }
      store.beforeWrite = () => {};
      await document.close();
      const copy = await reopen(store);
      expect(textOf(copy.storage, copy.root)).toBe(textOf(storage, root));
    };
    await fc.assert(fc.asyncProperty(steps, check), seeded(100));
  });
});

describe('P3 status and failures', () => {
  test('edits made during a write share the next one', async () => {
    const { store, document, root } = await open({ n: 0 });
    const statuses = [];
    effect(() => void statuses.push(document.status));
    let finish;
    store.beforeWrite = () => new Promise((resolve) => (finish = resolve));
    for (root.n = 1; root.n < 5; root.n++) await setImmediate();
    store.beforeWrite = () => {};
    finish();
    await document.close();
    root.n = 6;
    await document.flush();
    expect(statuses).toEqual(['saved', 'saving', 'saved', 'closed']);
    expect([store.batches.length, store.isOpen, (await reopen(store)).root.n]).toEqual([3, false, 5]);
  });

  test('a failed write is reported, stays pending and can be retried', async () => {
    const { store, document, root } = await open({ a: {}, b: {} });
    const errors = [];
    document.on('error', (error) => errors.push([error.code, error.cause.message]));
    store.beforeWrite = fail;
    root.a.n = 1;
    await setImmediate();
    expect([document.status, errors]).toEqual(['error', [['STORE_FAILED', 'disk full']]]);
    delete root.b;
    await expect(document.flush()).rejects.toThrow('disk full');
    store.beforeWrite = () => {};
    await document.flush();
    expect([document.status, (await reopen(store)).root]).toEqual(['saved', { a: { n: 1 } }]);
  });

  test('a value that cannot be stored holds back its whole transaction until it is gone', async () => {
    const { storage, store, document, root } = await open({ a: {}, b: {} });
    storage.transact(() => ([root.a.n, root.b.run] = [1, () => {}]));
    await expect(document.flush()).rejects.toMatchObject({ code: 'UNSERIALIZABLE_VALUE', message: /"run"/ });
    expect(store.batches).toHaveLength(1);
    delete root.b;
    await setImmediate();
    expect([document.status, (await reopen(store)).root]).toEqual(['saved', { a: { n: 1 } }]);
  });

  test('close rejects if its write fails, and releases the store all the same', async () => {
    const { store, document, root } = await open({});
    store.beforeWrite = fail;
    root.lost = true;
    await expect(document.close()).rejects.toThrow('disk full');
    expect([document.status, store.isOpen]).toEqual(['closed', false]);
  });
});

describe('P4 migration', () => {
  const schemaRegistry = createSchemaRegistry({ old: { type: 'object' } });
  async function oldStore() {
    const storage = new ScatterStorage({ schemaRegistry });
    const store = memoryStore();
    await persist(storage, store, { initial: () => storage.create('old', { name: 'Plan', junk: {} }) });
    return memoryStore(store);
  }

  test.each([
    ['in place', (root, from) => void (Object.assign(root, { from }), delete root.junk)],
    ['by a new root', (root, from) => ({ name: root.name, from })],
  ])('upgrades %s, once and in one write, though the old schema is gone', async (_, migrate) => {
    const { store } = await open(undefined, await oldStore(), { version: 3, migrate });
    expect([store.batches.length, store.records.size]).toEqual([1, 1]);
    expect((await reopen(store, { version: 3, migrate: noInitial })).root).toEqual({ name: 'Plan', from: 1 });
  });

  test.each([
    ['throws', (root) => ((root.name = 'half'), JSON.parse('{')), () => {}, /JSON/],
    ['is async', async () => {}, () => {}, /async/],
    ['cannot be written', (root) => void (root.extra = {}), fail, /disk full/],
  ])('a migration that %s changes neither store nor storage', async (_, migrate, beforeWrite, message) => {
    const store = Object.assign(await oldStore(), { beforeWrite });
    const storage = new ScatterStorage();
    const own = storage.create(null, { mine: true });
    await expect(persist(storage, store, { initial: noInitial, version: 2, migrate })).rejects.toThrow(message);
    expect([store.batches, storage.nodes.size, own]).toEqual([[], 1, { mine: true }]);
  });
});
