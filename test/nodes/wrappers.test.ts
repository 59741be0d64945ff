import { markRaw, reactive, ref } from '@vue/reactivity';
// The package's own entry point gives Node.js a server build that wraps nothing.
import { createStore } from 'solid-js/store/dist/store.js';
import { describe, expect, test } from 'vitest';
import * as Y from 'yjs';
import { computed, dumpOneNode, effect, snapshot, toPlain, UndoManager } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { persist } from 'data-scatter/persist';
import { bindYjs } from 'data-scatter/yjs';
import { memoryStore } from '../persist/memory-store';
import { expectCountsMatchRecount, setUp, textOf } from '../support/helpers';

const membranes = new WeakMap();
function membrane(value) {
  if (typeof value !== 'object' || !value) return value;
  if (!membranes.has(value)) membranes.set(value, new Proxy(value, { get: (target, key) => membrane(target[key]) }));
  return membranes.get(value);
}

const data = () => ({ list: [{ n: 2 }, { n: 1 }, { n: 3 }] });
const forwarding = [
  ['Vue', reactive],
  ['an empty handler', (node) => new Proxy(node, {})],
  ['a proxy that wraps all it returns', membrane],
];

describe.each(forwarding)('V9 behind %s', (_, wrap) => {
  test.each([
    (list) => list.pop(),
    (list) => list.shift(),
    (list) => list.push({ n: 4 }, list[0]),
    (list) => list.splice(0, 0, ...list.splice(2, 1)),
    (list) => list.sort((a, b) => a.n - b.n),
    (list) => (list[1] = list[0]),
    (list) => (list.length = 1),
    (list) => list[0].n++,
  ])('%s makes the same commits', (edit) => {
    const [bare, wrapped] = [(node) => node, wrap].map((through) => {
      let count = 0;
      const { storage, root } = setUp(data(), { nodeIdGenerator: () => `${count++}` });
      const commits = [];
      storage.on('commit', ({ changes }) => commits.push(changes));
      edit(through(root.list));
      expectCountsMatchRecount(storage);
      return commits;
    });
    expect(wrapped).toEqual(bare);
  });
});

describe.each([...forwarding, ['Solid', (node) => createStore({ node })[0].node]])('V9 a node behind %s', (_, wrap) => {
  test('is that node wherever one is taken', () => {
    const { storage, root } = setUp(data());
    const [, item] = root.list;
    const wrapped = wrap(item);
    const before = textOf(storage, root);
    expect([wrapped === item, wrapped.n, toPlain(wrap(root))]).toEqual([false, 1, data()]);
    expect([root.list.indexOf(wrapped), root.list.includes(wrapped), root.list.lastIndexOf(wrapped)]).toEqual([
      1,
      true,
      1,
    ]);
    expect(storage.getNodeInfo(wrapped)).toBe(storage.getNodeInfo(item));
    expect(snapshot(wrapped)).toBe(snapshot(item));
    expect(dumpOneNode(wrapped)).toEqual(dumpOneNode(item));
    expect([storage.treeshake(wrap(root)).ids, textOf(storage, root)]).toEqual([[], before]);
    const pair = toPlain([wrapped, item]);
    Object.assign(root, { selected: wrapped, nested: { items: [wrapped] } });
    expect([root.selected === item, root.nested.items[0] === item, pair[0] === pair[1]]).toEqual([true, true, true]);
  });

  test('can be disposed of and brought back', () => {
    const { storage, root } = setUp(data());
    const undo = new UndoManager(storage);
    const item = root.list.pop();
    wrap(item).n;
    storage.treeshake(root);
    expect([{ ...item }, { ...wrap(item) }]).toEqual([{}, {}]);
    undo.undo();
    expect(wrap(item).n).toBe(3);
  });
});

test('V9 an object that inherits from a node, or a proxy that answers or refuses every key, is a leaf', () => {
  const { storage, root } = setUp(data());
  const { proxy: revocable, revoke } = Proxy.revocable(new Date(), {});
  const leaves = [Object.create(root), new Proxy(new Date(), { get: () => ({}) }), revocable];
  root.leaves = leaves;
  expect(root.leaves.every((leaf, n) => leaf === leaves[n] && !storage.getNodeInfo(leaf))).toBe(true);
  revoke();
  root.leaves.length = 0;
  expectCountsMatchRecount(storage);
});

test('V9 markRaw marks a node without changing it', () => {
  const { storage, root } = setUp(data());
  const undo = new UndoManager(storage);
  expect(ref(markRaw(root)).value).toBe(root);
  expect([Reflect.ownKeys(root), undo.canUndo]).toEqual([['list'], false]);
  root.__v_skip = 'data';
  expect(toPlain(root).__v_skip).toBe('data');
});

test("V9 the library's own objects work inside reactive()", async () => {
  const { storage, root } = setUp({ n: 1 });
  const linked = new LinkedData();
  const state = reactive({
    storage,
    linked,
    cell: linked.import('a'),
    info: storage.getNodeInfo(root),
    undo: new UndoManager(storage),
    binding: bindYjs(storage, new Y.Doc()),
    saved: await persist(storage, memoryStore(), { initial: () => root }),
    double: computed(() => root.n * 2),
  });
  state.binding.setRoot(state.saved.root);
  const seen = [];
  effect(() => void seen.push(state.double.value));
  state.storage.transact(() => state.info.proxy.n++);
  state.undo.undo();
  await state.saved.flush();
  expect([seen, state.linked.import([state.cell.ref]).value[0]]).toEqual([[2, 4, 2], 'a']);
});
