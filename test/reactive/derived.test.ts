import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { computed, effect, snapshot, toPlain, untracked } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { expectError, expectSameGraph, isCollected, reachable, setUp, shapeOf } from '../support/helpers';
import { applyEdit, edits, seeded, startingData } from '../support/random-edits';

describe('R1 computed', () => {
  test('is lazy and cached, across storages', () => {
    const [one, two] = [setUp({ n: 1, other: 0 }).root, setUp({ n: 2 }).root];
    const add = vi.fn(() => one.n + two.n);
    const sum = computed(add);
    expect(add).not.toHaveBeenCalled();
    expect([sum.value, one.other++, sum.value, two.n++, sum.value, add.mock.calls.length]).toEqual([3, 0, 3, 2, 4, 2]);
  });

  test('is glitch-free, and stops where a value stays the same', () => {
    const { root } = setUp({ n: 1 });
    const [double, isOdd] = [computed(() => root.n * 2), computed(() => root.n % 2)];
    const [both, parities] = [[], []];
    effect(() => both.push([root.n, double.value]));
    effect(() => parities.push(isOdd.value));
    root.n = 3;
    expect([both, parities]).toEqual([
      [
        [1, 2],
        [3, 6],
      ],
      [1],
    ]);
  });

  test('is current inside a transaction and after its rollback', () => {
    const { storage, root } = setUp({ n: 1 });
    const double = computed(() => root.n * 2);
    effect(() => double.value);
    expect(() =>
      storage.transact(() => {
        root.n = 2;
        throw new Error(`saw ${double.value}`);
      }),
    ).toThrow('saw 4');
    expect(double.value).toBe(2);
  });

  test('rethrows until its cause is gone, and refuses to read itself', () => {
    const { root } = setUp({});
    const name = computed(() => root.item.name);
    expect(() => name.value).toThrow(TypeError);
    root.item = { name: 'here' };
    expect(name.value).toBe('here');
    const loop = computed(() => loop.value);
    expectError(() => loop.value, 'INFINITE_LOOP');
  });

  test('can be collected once unobserved', async () => {
    const { root } = setUp({ n: 1 });
    const observedOnce = () => {
      const derived = computed(() => root.n);
      effect(() => derived.value)();
      return new WeakRef(derived);
    };
    expect([await isCollected(observedOnce()), root.n]).toEqual([true, 1]);
  });
});

describe('R2 effect', () => {
  test('runs once a transaction, cleans up, and stops', () => {
    const { storage, root } = setUp({ a: 1, b: 1, ignored: 1 });
    const log = [];
    const stop = effect(() => {
      log.push(root.a + root.b + untracked(() => root.ignored));
      return () => log.push('clean');
    });
    storage.transact(() => (root.a = root.b = 2));
    root.ignored++;
    stop();
    root.a++;
    expect(log).toEqual([3, 'clean', 5, 'clean']);
  });

  test('drops what it no longer reads', () => {
    const { root } = setUp({ isOn: true, n: 1 });
    const run = vi.fn(() => root.isOn && root.n);
    effect(run);
    root.isOn = false;
    root.n++;
    expect(run).toHaveBeenCalledTimes(2);
  });

  test('two that push to one array do not trigger each other', () => {
    const { root } = setUp({ list: [] });
    for (const n of [1, 2]) effect(() => root.list.push(n));
    expect(root.list).toEqual([1, 2]);
  });

  test('T6 a real loop ends in an error', () => {
    const { root } = setUp({ a: 0, b: 0 });
    effect(() => (root.b = root.a + 1));
    expectError(() => effect(() => (root.a = root.b + 1)), 'INFINITE_LOOP');
    root.a = -5;
    expect(root.b).toBe(-4);
  });

  test('one that throws at first is stopped; later it keeps going', () => {
    const { root } = setUp({ item: null });
    const run = vi.fn(() => root.item.name);
    expect(() => effect(run)).toThrow(TypeError);
    root.item = {};
    effect(run);
    expect(() => (root.item = null)).toThrow(TypeError);
    root.item = {};
    expect(run).toHaveBeenCalledTimes(4);
  });

  test('tracks the lists of nodes and of orphans', () => {
    const { storage, root } = setUp({ a: {} });
    const [sizes, orphans] = [[], []];
    effect(() => void sizes.push(storage.nodes.size));
    effect(() => void orphans.push(storage.orphanNodes.size));
    root.n = 1;
    root.b = [{}];
    delete root.b;
    storage.treeshake(root);
    expect([new Set(sizes), new Set(orphans), orphans.at(-1)]).toEqual([new Set([2, 4]), new Set([1, 2]), 1]);
    expect(sizes.at(-1)).toBe(2);
  });

  test('tracks referrers', () => {
    const { storage, root } = setUp({ item: {}, list: ['x'] });
    const info = storage.getNodeInfo(root.item);
    const seen = [];
    effect(() =>
      seen.push(
        info
          .referrers()
          .map(({ key }) => key)
          .join(),
      ),
    );
    root.list.push(root.item);
    root.list.shift();
    delete root.item;
    expect(seen).toEqual(['item', 'item,1', 'item,0', '0']);
  });
});

describe('R3 snapshot', () => {
  test('is frozen, and shares what did not change', () => {
    const { storage, root } = setUp({ left: { list: [1] }, right: { list: [2] } });
    const first = snapshot(root);
    storage.transact(() => (root.right.list.push(3), root.right.list.pop()));
    expect(snapshot(root)).toBe(first);
    root.left.list.push(4);
    const second = snapshot(root);
    expect([first.left.list, second.left.list, second.right === first.right]).toEqual([[1], [1, 4], true]);
    expect(snapshot([root.right])[0]).toBe(first.right);
    expect(reachable(second).every(Object.isFrozen)).toBe(true);
  });

  test('reads through links to primitives', () => {
    const linked = new LinkedData();
    const price = linked.import(1);
    const { value } = linked.import({ inner: { price: price.ref } });
    const seen = [];
    effect(() => seen.push(snapshot(value).inner.price));
    price.value = { amount: 2 };
    price.value.amount = 3;
    expect(seen).toEqual([1, { amount: 2 }, { amount: 3 }]);
  });
});

test('derived values match a recomputation after random edits', () => {
  fc.assert(
    fc.property(fc.array(edits(3), { maxLength: 15, size: 'max' }), (batches) => {
      const { storage, root } = setUp(startingData());
      const idle = computed(() => shapeOf(root));
      const inner = computed(() => toPlain(root));
      const outer = computed(() => shapeOf(inner.value));
      const latest = {};
      effect(() => (latest.computed = outer.value));
      effect(() => (latest.snapshot = snapshot(root)));
      const taken = [];
      for (const [position, batch] of batches.entries()) {
        try {
          storage.transact(() => {
            for (const edit of batch) {
              applyEdit(root, edit);
              if (edit.j % 2) expectSameGraph(snapshot(root), inner.value);
            }
            if (position % 3 === 0) storage.treeshake(root);
            if (position % 4 === 3) throw 'roll back';
          });
        } catch (error) {
          expect(error).toBe('roll back');
        }
        const expected = shapeOf(root);
        expect([idle.value, latest.computed, shapeOf(latest.snapshot)]).toStrictEqual([expected, expected, expected]);
        taken.push([latest.snapshot, expected]);
      }
      for (const [old, expected] of taken) expect(shapeOf(old)).toStrictEqual(expected);
    }),
    seeded(150),
  );
});
