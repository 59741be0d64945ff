import { describe, expect, test, vi } from 'vitest';
import { NodeContentObserver } from 'data-scatter';
import { expectError, setUp, watch } from '../support/helpers';

describe('O1 gathering writes', () => {
  function gathering(data) {
    const context = setUp(data);
    const observer = new NodeContentObserver(context.storage);
    observer.startGatherMutation();
    return { ...context, observer };
  }

  test('keeps the oldest and the newest value of each key', () => {
    const { storage, root, observer } = gathering({ n: 1, gone: 2, link: {} });
    const oldLink = root.link;
    root.n = 5;
    root.n = 6;
    delete root.gone;
    root.link = [];
    const actions = observer.stopGatherMutation().get(storage.getNodeInfo(root));
    expect(actions.get('n')).toEqual({ isDeleted: false, oldValue: 1, newValue: 6 });
    expect(actions.get('gone')).toEqual({ isDeleted: true, oldValue: 2 });
    expect(actions.get('link').oldRef.proxy).toBe(oldLink);
    expect(actions.get('link').newRef.proxy).toBe(root.link);
  });

  test('gives array indexes as numbers', () => {
    const { root, observer } = gathering(['a', 'b']);
    root.push('c');
    expect([...[...observer.stopGatherMutation().values()][0].keys()]).toEqual([2]);
    observer.startGatherMutation();
    root.shift();
    expect([...[...observer.stopGatherMutation().values()][0].keys()]).toEqual([0, 1, 2, 'length']);
  });

  test('forgets a change that was put back', () => {
    const { root, observer } = gathering({ n: 1, list: [1, 2] });
    root.n = 2;
    root.list.reverse();
    expect(observer.hasMutationGathered()).toBe(true);
    root.n = 1;
    root.list.reverse();
    expect([observer.hasMutationGathered(), observer.stopGatherMutation()]).toEqual([false, null]);
  });

  test('emits both events once a microtask, and none after a stop', async () => {
    const { root, observer } = gathering({});
    const heard = [];
    for (const event of ['mutationCollected', 'mutated']) observer.on(event, () => heard.push(event));
    root.a = root.b = 1;
    expect(heard).toEqual([]);
    await null;
    observer.stopGatherMutation();
    root.a = 2;
    await null;
    expect(heard).toEqual(['mutationCollected', 'mutated']);
  });
});

describe('watchers', () => {
  test.each([
    ['a key', (root) => root.a, (root) => (root.a = 2), (root) => (root.b = 2)],
    ['an absent key', (root) => root.x, (root) => (root.x = 1), (root) => (root.y = 1)],
    ['in', (root) => 'a' in root, (root) => delete root.a, (root) => (root.a = 2)],
    ['the keys', (root) => Object.keys(root), (root) => (root.x = 1), (root) => (root.a = 2)],
    ['length', (root) => root.list.length, (root) => root.list.pop(), (root) => (root.list[0] = 9)],
    ['an index', (root) => root.list[1], (root) => root.list.shift(), (root) => root.list.push(4)],
    ['an iteration', (root) => [...root.list], (root) => root.list.reverse(), (root) => (root.a = 2)],
    ['map', (root) => root.list.map(String), (root) => (root.list[2] = 0), (root) => root.list.sort()],
  ])('O2 depend on %s', (_, read, relevant, irrelevant) => {
    const { storage, root } = setUp({ a: 1, b: 1, list: [1, 2, 3] });
    const handle = watch(storage, () => read(root));
    irrelevant(root);
    expect(handle.calls).toBe(0);
    relevant(root);
    expect(handle.calls).toBe(1);
  });

  test('O3 are called once a transaction, not for a change put back, and not once stopped', () => {
    const { storage, root } = setUp({ a: 1, b: 1 });
    const handle = watch(storage, () => root.a + root.b);
    storage.transact(() => (root.a = root.b = 2));
    storage.transact(() => (root.a++, root.a--));
    root.b = 3;
    handle.watcher.stopWatch();
    root.a = 9;
    expect(handle.calls).toBe(2);
  });

  test('collecting nests', () => {
    const { storage, root } = setUp({ outer: 1, inner: 1 });
    let inner;
    const outer = watch(storage, () => {
      inner = watch(storage, () => root.inner);
      return root.outer;
    });
    root.inner++;
    expect([outer.calls, inner.calls]).toEqual([0, 1]);
    root.outer++;
    expect([outer.calls, inner.calls]).toEqual([1, 1]);
    expectError(() => new NodeContentObserver(storage).stopCollectDep(), 'UNSUPPORTED_OPERATION');
  });

  test('T6 one that writes what it watches gets the dead-loop callback, or an error', () => {
    const { storage, root } = setUp({ n: 0 });
    const { watcher } = watch(storage, () => root.n);
    const onDeadLoop = vi.fn();
    watcher.startWatch(() => root.n++, onDeadLoop);
    root.n = 10;
    expect([root.n, onDeadLoop.mock.calls.length]).toEqual([11, 1]);
    watcher.startWatch(() => root.n++);
    expectError(() => root.n++, 'INFINITE_LOOP');
  });
});
