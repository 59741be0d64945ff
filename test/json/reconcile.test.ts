import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createSchemaRegistry, reconcile, ScatterStorage, snapshot, toPlain, UndoManager } from 'data-scatter';
import { expectCountsMatchRecount, expectError, setUp } from '../support/helpers';
import { applyEdit, edits, seeded, startingData } from '../support/random-edits';
import { createRoom, sync } from '../yjs/peers';

function opsOf(storage, run) {
  const ops = [];
  const listener = ({ changes }) => ops.push(...changes.ops.map(({ op }) => op));
  storage.on('commit', listener);
  run();
  storage.off('commit', listener);
  return ops;
}

describe('G8 reconcile', () => {
  test('ends equal to its input, does nothing the second time, and is one step', () => {
    const check = (mine, theirs, key) => {
      const { storage, root } = setUp(startingData());
      const data = startingData();
      mine.forEach((edit) => applyEdit(root, edit));
      theirs.forEach((edit) => applyEdit(data, edit));
      const [before, history] = [toPlain(root), new UndoManager(storage)];
      reconcile(root, data, { key });
      expect(toPlain(root)).toEqual(data);
      expect(opsOf(storage, () => reconcile(root, data, { key }))).toEqual([]);
      expectCountsMatchRecount(storage);
      history.undo();
      expect(toPlain(root)).toEqual(before);
    };
    fc.assert(fc.property(edits(15), edits(15), fc.constantFrom(undefined, 'a'), check), seeded(300));
  });

  test('items keep their nodes by key, also in another list, and without one by content', () => {
    const { storage, root } = setUp({ todo: [{ id: 1 }, { id: 2 }], done: [], loose: [{ n: 1 }, { n: 2 }] });
    const [[one, two], last] = [root.todo, root.loose[1]];
    const data = { todo: [{ id: 2, n: 5 }], done: [{ id: 1 }], loose: [{ n: 2 }] };
    expect(opsOf(storage, () => reconcile(root, data, { key: 'id' })).sort()).toEqual([
      'set',
      'splice',
      'splice',
      'splice',
    ]);
    expect([root.done[0] === one, root.todo[0] === two, root.loose[0] === last]).toEqual([true, true, true]);
  });

  const group = (id, ...kids) => ({ id, kids });

  test.each([
    ['ungrouping', [group('g', group('a'), group('b'))], [group('a'), group('b')]],
    ['ungrouping twice', [group('g', group('h', group('a', group('b'))))], [group('b'), group('a')]],
    ['dissolving a column', [group('x', group('a')), group('y', group('b'))], [group('x', group('a'), group('b'))]],
    ['regrouping', [group('g', group('a'))], [group('new', group('a'))]],
    ['leaving a group that moves', [group('g', group('a'))], [group('a'), group('new', group('g'))]],
    ['trading places with the parent', [group('g', group('a'))], [group('a', group('g'))]],
  ])('items keep their nodes in %s', (_, before, after) => {
    const { storage, root } = setUp({ kids: before });
    const all = ({ kids }) => kids.flatMap((kid) => [kid, ...all(kid)]);
    const old = new Map(all(root).map((node) => [node.id, node]));
    reconcile(root, { kids: after }, { key: 'id' });
    expect(toPlain(root.kids)).toEqual(after);
    expect(all(root).filter((node) => node.id !== 'new' && node !== old.get(node.id))).toEqual([]);
    expectCountsMatchRecount(storage);
  });

  test('a snapshot keeps its node when its parent goes', () => {
    const { root } = setUp({ box: { items: [{ n: 1 }] } });
    const [item] = root.box.items;
    reconcile(root, { loose: snapshot(item) });
    expect(root.loose).toBe(item);
  });

  test('a group that moves keeps its item from a newcomer with the same key', () => {
    const { root } = setUp({ kids: [group('g', group(1))] });
    const [item] = root.kids[0].kids;
    reconcile(root, { kids: [group(1), group('new', group('g', group(1)))] }, { key: 'id' });
    expect(root.kids[1].kids[0].kids[0]).toBe(item);
  });

  test('one changed cell is one write, however alike the rows are', () => {
    const bit = fc.integer({ min: 0, max: 1 });
    const check = (grid, place) => {
      const { storage, root } = setUp({ grid });
      const rows = [...root.grid];
      const data = structuredClone(grid);
      data[place % grid.length][0] ^= 1;
      expect(opsOf(storage, () => reconcile(root.grid, data))).toHaveLength(1);
      expect([toPlain(root.grid), rows.every((row, index) => row === root.grid[index])]).toEqual([data, true]);
    };
    fc.assert(fc.property(fc.array(fc.tuple(bit, bit), { minLength: 1 }), fc.nat(), check), seeded(300));
  });

  test('equal rows shift together when one before them goes', () => {
    const { storage, root } = setUp({ grid: [[1], [0], [0], [0]] });
    expect(opsOf(storage, () => reconcile(root.grid, [[0], [0], [0]]))).toEqual(['splice']);
  });

  test("uses the schema's key and defaults, and never turns one item into another", () => {
    const item = { type: 'object', key: 'id', properties: { tags: { type: 'array', default: [] } } };
    const storage = new ScatterStorage({
      schemaRegistry: createSchemaRegistry({ list: { type: 'array', items: item } }),
    });
    const list = storage.create('list', [{ id: 'a' }]);
    const [old] = list;
    reconcile(list, [{ id: 'b' }]);
    expect([old.id, toPlain(list), opsOf(storage, () => reconcile(list, [{ id: 'b' }]))]).toEqual([
      'a',
      [{ id: 'b', tags: [] }],
      [],
    ]);
    expectError(() => reconcile(list, {}), 'INVALID_ARGUMENT');
  });

  test('does not read an unchanged snapshot, and takes any depth', () => {
    let deep = { n: 0 };
    for (let n = 0; n < 50_000; n++) deep = { deep };
    const { storage, root } = setUp({ n: 1 });
    reconcile(root, { deep, n: 1 });
    const asked = [];
    const key = (value) => void asked.push(value);
    expect([opsOf(storage, () => reconcile(root, { ...snapshot(root), n: 2 }, { key })), asked]).toEqual([['set'], []]);
  });

  test('two people who drag different items through immutable copies both get their way', () => {
    const peers = createRoom({ nodes: ['a', 'b'].map((id) => ({ id, position: { x: 0 } })) });
    peers.forEach(({ root: { nodes } }, n) =>
      reconcile(nodes, nodes.with(n, { ...nodes[n], position: { x: n + 1 } }), { key: 'id' }),
    );
    sync(...peers);
    expect(peers[0].root.nodes.map(({ position }) => position.x)).toEqual([1, 2]);
  });
});
