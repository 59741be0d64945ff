import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { computed, contains, createSchemaRegistry, effect, indexBy, query, ScatterStorage } from 'data-scatter';
import { isCollected, reachable } from '../support/helpers';
import { seeded } from '../support/random-edits';

const schemaRegistry = createSchemaRegistry({ item: { type: 'object', additionalProperties: 'item' } });

describe('the storage lets go of a root that nobody watches any more', () => {
  test.each([
    ['contains', (item) => contains(item, item.k)],
    ['contains in a transaction', (item, storage) => storage.transact(() => ((item.n = 1), contains(item, item.k)))],
    ['a computed value', (item) => computed(() => contains(item, item.k)).value],
    ['a stopped effect', (item) => effect(() => contains(item, item.k))()],
    ['a stopped query', (item) => query(item, 'item').stop()],
    ['a stopped index', (item) => indexBy(item, 'item', ({ n }) => n).stop()],
  ])('after %s', async (_, ask) => {
    const storage = new ScatterStorage({ schemaRegistry });
    const root = storage.create('item', { child: { k: {} } });
    const child = new WeakRef(root.child);
    ask(root.child, storage);
    delete root.child;
    storage.treeshake(root);
    expect([await isCollected(child), storage.nodes.size]).toEqual([true, 1]);
  });
});

test('a computed value that asked during a transaction sees its commit, among many others', () => {
  const storage = new ScatterStorage();
  const items = Array.from({ length: 50 }, () => storage.create(null, { k: {} }));
  const answers = items.map((item) => [item, item.k]).map(([item, k]) => computed(() => contains(item, k)));
  const read = () => new Set(answers.map(({ value }) => value));
  const during = storage.transact(() => {
    for (const item of items) delete item.k;
    return read();
  });
  expect([during, read()]).toEqual([new Set([true]), new Set([false])]);
});

test('contains answers for a deep node, however long ago it was last asked', () => {
  const root = new ScatterStorage().create(null, { count: 0 });
  let tail = root;
  for (let depth = 0; depth < 30_000; depth++) {
    tail.next = {};
    tail = tail.next;
    if (!contains(root, tail)) expect.fail(`Not found at depth ${depth}.`);
  }
  for (let count = 0; count < 1000; count++) root.count++;
  delete root.next;
  expect(contains(root, tail)).toBe(false);
});

test('contains and queries on many roots agree with a fresh walk, while watchers come and go', () => {
  const SIZE = 30;
  const aNode = fc.nat(SIZE - 1);
  const anEdit = fc.tuple(aNode, fc.constantFrom('a', 'b'), fc.option(aNode, { freq: 3 }));
  const aStep = fc.tuple(fc.array(anEdit, { maxLength: 4 }), aNode, aNode, fc.nat(5));
  const check = (script) => {
    const storage = new ScatterStorage({ schemaRegistry });
    const nodes = Array.from({ length: SIZE }, () => storage.create('item'));
    const numbers = (found) => found.map((node) => nodes.indexOf(node)).sort();
    const inside = (root) => numbers(nodes.filter((node) => contains(root, node)));
    const walked = () => nodes.map((root) => numbers(reachable(root)));
    const idle = nodes.map((root) => computed(() => inside(root)));
    const watchers = new Map();
    function toggle(at, usesQuery) {
      watchers.get(at)?.stop();
      if (watchers.delete(at)) return;
      const live = usesQuery ? query(nodes[at], 'item') : undefined;
      const watcher = { seen: [], stop: () => (stopEffect(), live?.stop()) };
      const stopEffect = effect(() => void (watcher.seen = live ? numbers(live.value) : inside(nodes[at])));
      watchers.set(at, watcher);
    }
    for (const [edits, first, second, kind] of script) {
      const before = walked();
      const rollBack = new Error('roll back');
      toggle(first, kind % 2);
      try {
        storage.transact(() => {
          for (const [at, key, to] of edits) nodes[at][key] = to === null ? null : nodes[to];
          if (kind < 3) toggle(second, kind % 2);
          if (kind === 3) expect(idle.map(({ value }) => value)).toEqual(before);
          if (kind === 0) throw rollBack;
        });
      } catch (error) {
        if (error !== rollBack) throw error;
      }
      const after = walked();
      for (const [at, { seen }] of watchers) expect(seen).toEqual(after[at]);
      expect(idle.map(({ value }) => value)).toEqual(after);
    }
  };
  fc.assert(fc.property(fc.array(aStep, { minLength: 20, maxLength: 50 }), check), seeded(25));
});
