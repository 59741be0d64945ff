import { reactive } from 'vue';
import { describe, expect, test } from 'vitest';
import { dumpNodesFromStorage, idOf, ScatterStorage, snapshot, toPlain } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';

function setUp() {
  const storage = new ScatterStorage();
  const root = storage.create(null, { theme: { colour: 'teal' }, font: {}, own: {} });
  return { storage, root };
}

describe.each([
  ['nodes', (storage, items) => storage.create(null, items)],
  ['ids', (storage, items) => storage.create(null, items.map(idOf))],
  ['nodes among other values', (storage, items) => storage.create(null, [1, , null, 'text', ...items])],
  ['nodes that is local', (storage, items) => storage.createLocal(null, items)],
  ['nodes behind a wrapper', (storage, items) => reactive(storage.create(null, items))],
])('skips as a live list of %s', (_, makeList) => {
  test('clone links the items', () => {
    const { storage, root } = setUp();
    const copy = storage.clone(root, { skips: makeList(storage, [root.theme, root.font]) });
    expect(['theme', 'font', 'own'].map((key) => copy[key] === root[key])).toEqual([true, true, false]);
  });

  test('a dump leaves the items out', () => {
    const { storage, root } = setUp();
    const skips = makeList(storage, [root.theme, root.font]);
    const { output, skippedNodes } = dumpNodesFromStorage({ storage, nodes: root, skips });
    expect(output.map(({ nodeId }) => nodeId)).toEqual([root, root.own].map(idOf));
    expect(skippedNodes.map(({ id }) => id)).toEqual([root.theme, root.font].map(idOf));
  });

  test.each([
    ['treeshake', (storage, skips) => storage.treeshake([], { skips })],
    ['disposeOrphanNodes', (storage, skips) => storage.disposeOrphanNodes({ skips })],
  ])('%s keeps the items, and the list', (_name, cleanUp) => {
    const { storage, root } = setUp();
    const expected = [root, root.own].map(idOf);
    expect(cleanUp(storage, makeList(storage, [root.theme, root.font])).ids).toEqual(expected);
  });
});

test('a list that skips its own items is copied around them', () => {
  const storage = new ScatterStorage();
  const root = storage.create(null, { list: [{}] });
  const copy = storage.clone(root, { skips: root.list });
  expect([copy.list === root.list, copy.list[0] === root.list[0]]).toEqual([false, true]);
  expect(storage.clone(root, { skips: [root.list] }).list).toBe(root.list);
});

test('a list of linked data skips the nodes that it refers to', () => {
  const linked = new LinkedData();
  const theme = linked.import({ colour: 'teal' });
  const [page, list] = [linked.import({}), linked.import([])];
  page.value.theme = theme.ref;
  list.value.push(theme.ref);
  expect(linked.storage.clone(page.value, { skips: list.value }).theme).toBe(theme.value);
});

test('a walk skips the keys in a live list', () => {
  const { storage, root } = setUp();
  const skips = storage.create(null, ['theme', 'font']);
  const keys = [];
  storage.walk(root, ({ key }) => (keys.push(key), { skips }));
  expect(keys).toEqual([undefined, 'own']);
});

test.each([
  ['a live list', (storage, items) => storage.create(null, items)],
  ['a plain list', (_, items) => items],
  ['a Set', (_, items) => new Set(items)],
  ['a plain list of ids', (_, items) => items.map(idOf)],
  ['a live list of ids', (storage, items) => storage.create(null, items.map(idOf))],
  ['a snapshot of a list of ids', (storage, items) => snapshot(storage.create(null, items.map(idOf)))],
  ['a list of NodeInfos', (storage, items) => storage.getNodeInfos(items)],
])('a walk picks children by the nodes in %s', (_, makeList) => {
  const { storage, root } = setUp();
  root.rows = [];
  const list = makeList(storage, [root.theme, root.rows]);
  function keysWith(decision) {
    const keys = [];
    storage.walk(root, ({ key }) => (keys.push(key), decision));
    return keys.slice(1);
  }
  expect([keysWith({ skips: list }), keysWith({ only: list })]).toEqual([
    ['font', 'own'],
    ['theme', 'rows'],
  ]);
});

test('a walk skips the linked data that a live list refers to', () => {
  const linked = new LinkedData();
  const theme = linked.import({ colour: 'teal' });
  const [page, list] = [linked.import({ own: {} }), linked.import([])];
  page.value.theme = theme.ref;
  list.value.push(theme.ref);
  const keys = [];
  linked.storage.walk(page.value, ({ key }) => (keys.push(key), { skips: list.value }));
  expect(keys).toEqual([undefined, 'own']);
});

test('in a walk, a key wins over an id', () => {
  const { storage, root } = setUp();
  const id = idOf(root.font);
  root[id] = {};
  const keys = [];
  storage.walk(root, ({ key }) => (keys.push(key), { skips: [id] }));
  expect(keys).toEqual([undefined, 'theme', 'font', 'own']);
});

test.each([
  ['clone', (storage, root, skips) => storage.clone(root, { skips })],
  ['a dump', (storage, nodes, skips) => dumpNodesFromStorage({ storage, nodes, skips })],
  ['treeshake', (storage, root, skips) => storage.treeshake(root, { skips })],
  ['disposeOrphanNodes', (storage, _, skips) => storage.disposeOrphanNodes({ skips })],
  ['a walk', (storage, root, skips) => storage.walk(root, () => ({ skips }))],
])('%s refuses copies of nodes', (_, run) => {
  const { storage, root } = setUp();
  const list = storage.create(null, [root.theme]);
  for (const skips of [snapshot(list), toPlain(list), snapshot(root.theme)])
    expect(() => run(storage, root, skips)).toThrow('not snapshots or other copies');
});
