import { describe, expect, test } from 'vitest';
import {
  createSchemaRegistry,
  dumpNodesFromStorage,
  fromJson,
  loadIntoStorage,
  ScatterStorage,
  toJson,
  toPlain,
  UndoManager,
  unlink,
} from 'data-scatter';
import { persist } from 'data-scatter/persist';
import { memoryStore } from '../persist/memory-store';
import { expectError, setUp, testWithDocument } from '../support/helpers';
import { createPair, sync } from '../yjs/peers';

test('G5 a load with fresh ids makes new nodes, and keeps links to skipped ones', () => {
  const { storage, root } = setUp({ style: {}, item: { n: 1 } });
  Object.assign(root.item, { style: root.style, self: root.item });
  const nodes = dumpNodesFromStorage({ storage, nodes: root.item, skips: [root.style] }).output;
  root.item.n = 2;
  const { proxy } = loadIntoStorage({ storage, nodes, ids: 'fresh' }).loaded[0];
  expect([root.item.n, proxy.n, proxy.self === proxy, proxy.style === root.style]).toEqual([2, 1, true, true]);
});

test('G5 clone remaps the links between several entries, and still takes a list that is a node', () => {
  const { storage, root } = setUp([{}, {}]);
  root[0].next = root[1];
  const [a, b] = storage.clone([root[0], root[1]]);
  expect([a.next === b, b === root[1], !!storage.getNodeInfo(storage.clone(root))]).toEqual([true, false, true]);
});

test('G1 unlink removes every link, as one step', () => {
  const item = {};
  const { storage, root } = setUp({ list: [item, 1, item], selected: item, nested: { item } });
  const [before, history] = [toPlain(root), new UndoManager(storage)];
  unlink(root.selected);
  expect(root).toEqual({ list: [1], nested: {} });
  history.undo();
  expect(root).toEqual(before);
});

test('N3 local state is retained, and never undone, saved, shared or described', async () => {
  const [a, b] = createPair({ list: [{ n: 1 }] });
  const { storage, root } = a;
  const store = memoryStore();
  const saved = await persist(storage, store, { initial: () => root });
  const history = new UndoManager(storage);
  const described = [];
  storage.on('commit', ({ changes }) => described.push(JSON.stringify(changes)));
  const view = storage.createLocal(null, { selected: [] });
  storage.transact(
    () => (root.list[0].n++, view.selected.push(root.list[0]), (view.hover = { tip: { text: 'secret' } })),
  );
  view.hover.tip.text = 'more secret';
  history.undo();
  expect([view.selected[0] === root.list[0], root.list[0].n, view.hover.tip.text, history.canUndo]).toEqual([
    true,
    1,
    'more secret',
    false,
  ]);
  expect(storage.treeshake([]).ids).toEqual([]);
  await saved.flush();
  expect(
    [...store.records.values(), ...described, ...a.sent.map((update) => Buffer.from(update))].join(),
  ).not.toContain('secret');

  root.kept = view.selected;
  view.selected.pop();
  sync(a, b);
  expect(b.root.kept[0]).toBe(b.root.list[0]);
});

describe('D7 JSON whose links are ids', () => {
  const link = { $ref: 'element', byKey: true };
  const binding = { type: 'object', nullable: true, properties: { elementId: link } };
  const schemaRegistry = createSchemaRegistry({
    element: {
      type: 'object',
      key: 'id',
      properties: {
        startBinding: binding,
        endBinding: binding,
        next: link,
        boundElements: { type: 'array', items: { type: 'object', properties: { id: link } } },
      },
    },
    elements: { type: 'array', items: 'element' },
    library: {
      type: 'object',
      properties: { libraryItems: { type: 'array', items: { type: 'object', properties: { elements: 'elements' } } } },
    },
  });
  const open = (name, json, options?) => fromJson(new ScatterStorage({ schemaRegistry }), name, json, options);

  test('forward references and cycles become links, at any length, and come back as ids', () => {
    const json = Array.from({ length: 50_000 }, (_, id) => ({ id, next: (id + 1) % 50_000 }));
    const list = open('elements', json);
    expect([list.at(-1).next === list[0], JSON.stringify(toJson(list)) === JSON.stringify(json)]).toEqual([true, true]);
  });

  test.each([
    [[{ id: 'a', next: 'b' }], 'MISSING_NODE', /"0.next"/],
    [[{ id: 'a', next: 'a' }, { id: 'a' }], 'DUPLICATE_ID', /"0" and "1"/],
  ])('%j is refused, or kept as it is', (json, code, message) => {
    expectError(() => open('elements', json), code, message);
    const kept = open('elements', json, { unresolved: 'keep' });
    expect([kept[0].next, toJson(kept)]).toEqual([json[0].next, json]);
  });

  test('a cycle that is not by key is refused with its path', () => {
    const list = open('elements', [{ id: 'a' }]);
    list[0].owner = list;
    expectError(() => toJson(list), 'UNSERIALIZABLE_VALUE', /"0.owner"/);
  });

  testWithDocument('the drawing round-trips exactly', 'algorithms.excalidrawlib', (bytes) => {
    const json = JSON.parse(bytes);
    expectError(() => open('library', json), 'MISSING_NODE');
    const library = open('library', json, { unresolved: 'keep' });
    const arrow = library.libraryItems
      .flatMap(({ elements }) => [...elements])
      .find(({ startBinding }) => startBinding);
    expect(arrow.startBinding.elementId.boundElements.map(({ id }) => id)).toContain(arrow);
    expect(JSON.stringify(toJson(library)) === JSON.stringify(json)).toBe(true);
  });
});
