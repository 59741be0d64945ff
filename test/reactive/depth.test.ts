import { describe, expect, test } from 'vitest';
import { computed, effect } from 'data-scatter';
import { expectError, setUp } from '../support/helpers';

function chain(length, first, next) {
  const links = [computed(first)];
  for (let n = 1; n < length; n++) links.push(computed(() => next(links[n - 1])));
  return links;
}

const readInOrder = (links) => links.map(({ value }) => value).at(-1);

describe('R4 long chains of computed values', () => {
  test.each([
    ['the link before', (_, before) => before.value + 1, 100_004],
    ['the source, and then the link before', (root, before) => root.n + before.value, 500_000],
  ])('100,000 that each read %s update, observed or not', (_, next, expected) => {
    const { root } = setUp({ n: 0 });
    const links = chain(
      100_000,
      () => root.n,
      (before) => next(root, before),
    );
    const atZero = readInOrder(links);
    root.n = 5;
    expect(links.at(-1).value).toBe(expected);
    const seen = [];
    const stop = effect(() => void seen.push(links.at(-1).value));
    root.n = 0;
    stop();
    root.n = 5;
    expect([seen, links.at(-1).value]).toEqual([[expected, atZero], expected]);
  });

  test('an effect on each link runs once, and the commit is heard', () => {
    const { storage, root } = setUp({ n: 0 });
    const [seen, commits] = [[], []];
    chain(
      4000,
      () => root.n,
      (before) => before.value + 1,
    ).forEach((link) => effect(() => void seen.push(link.value)));
    storage.on('commit', (commit) => commits.push(commit));
    seen.length = 0;
    root.n = 1;
    expect([seen.toSorted((a, b) => a - b), commits.length]).toEqual([
      Array.from({ length: 4000 }, (_, n) => n + 1),
      1,
    ]);
  });

  test.each([
    ['passed on', (before) => before.value + 1],
    [
      'wrapped',
      (before) => {
        try {
          return before.value + 1;
        } catch (cause) {
          throw new Error('failed', { cause });
        }
      },
    ],
  ])('an overflow from reading the end first is not kept: %s', (_, next) => {
    const { root } = setUp({ n: 1 });
    const links = chain(50_000, () => root.n, next);
    expect(() => links.at(-1).value).toThrow();
    expect(readInOrder(links)).toBe(50_000);
  });

  test('a RangeError of the user is kept like any other error', () => {
    let runs = 0;
    const broken = computed(() => (runs++).toFixed(1000));
    for (let n = 0; n < 2; n++) expect(() => broken.value).toThrow(RangeError);
    expect(runs).toBe(1);
  });

  test('a loop is forgotten once it is broken', () => {
    const { root } = setUp({ isLooping: true });
    const outer = computed(() => (root.isLooping ? inner.value : 1));
    const inner = computed(() => outer.value + 1);
    expectError(() => outer.value, 'INFINITE_LOOP');
    root.isLooping = false;
    expect(inner.value).toBe(2);
  });
});

test('R2 an effect made inside another outlives it', () => {
  const { root } = setUp({ n: 0 });
  const seen = [];
  effect(() => void effect(() => void seen.push(root.n)))();
  root.n++;
  expect(seen).toEqual([0, 1]);
});

test('T2 a rollback, or a link that is put back, wakes no reader of the graph', () => {
  const { storage, root, idOf } = setUp({ a: {}, list: [], junk: {} });
  root.list.push(root.a);
  delete root.junk;
  const info = storage.getNodeInfo(root.a);
  let runs = 0;
  effect(() => void [runs++, storage.nodes, storage.orphanNodes, info.referrers(), info.referredCount]);
  const size = computed(() => storage.nodes.size);
  const work = () => {
    delete root.a;
    root.b = [{}];
    storage.getNodeInfo(root).id = `${idOf(root)}!`;
    storage.treeshake(root);
    throw new Error(`saw ${size.value}`);
  };
  expect(() => storage.transact(work)).toThrow('saw 5');
  storage.transact(() => {
    const { list } = root;
    delete root.list;
    root.list = list;
  });
  expect([runs, size.value]).toEqual([1, 4]);
});
