import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { applyChanges, dumpNodesFromStorage, effect, loadIntoStorage, UndoManager } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import {
  expectCountsMatchRecount,
  expectError,
  isCollected,
  reachable,
  setUp,
  shapeOf,
  testWithDocument,
  textOf,
} from '../support/helpers';
import { applyEdit, edits, seeded, startingData } from '../support/random-edits';

function undoable(data, options?) {
  const context = setUp(data);
  const byOthers = (edit) => context.storage.transact(edit, { origin: 'others' });
  return { ...context, byOthers, manager: new UndoManager(context.storage, options) };
}

function undoAll(manager) {
  let steps = 0;
  while (manager.undo()) steps++;
  return steps;
}

afterEach(() => vi.useRealTimers());

describe('U1 steps', () => {
  test('loads, applied changes, creations, disposals and edits that cancel out are no steps', () => {
    const { storage, root, manager, idOf } = undoable({ n: 1, list: [1] });
    loadIntoStorage({ storage, nodes: [{ nodeId: idOf(root.list), schemaId: '', value: [2], refs: {} }] });
    applyChanges(storage, { version: 1, ops: [{ op: 'set', nodeId: idOf(root), key: 'n', old: 1, value: 3 }] });
    storage.transact(() => (storage.create(null).draft = true));
    storage.treeshake(root);
    storage.transact(() => (root.list.push(root.n++), root.list.pop(), root.n--));
    expect([manager.canUndo, manager.undo(), root]).toEqual([false, undefined, { n: 3, list: [2] }]);
  });

  test('tracks the given origins, up to the limit', () => {
    const { root, manager, byOthers } = undoable({ n: 0 }, { trackedOrigins: ['others'], limit: 2 });
    for (const n of [1, 2, 3]) byOthers(() => (root.n = n));
    root.untracked = true;
    expect([undoAll(manager), root]).toEqual([2, { n: 1, untracked: true }]);
  });

  test('merges edits that follow each other closely', () => {
    vi.useFakeTimers();
    const { root, manager } = undoable({ text: '' }, { mergeWithinMs: 100 });
    for (const [pause, letter] of [
      [0, 'a'],
      [90, 'b'],
      [90, 'c'],
      [200, 'd'],
    ]) {
      vi.advanceTimersByTime(pause);
      root.text += letter;
    }
    manager.breakMerge();
    root.text += 'e';
    expect([1, 2, 3].map(() => (manager.undo(), root.text))).toEqual(['abcd', 'abc', '']);
  });

  test('state is reactive, events tell what happened, and steps carry metadata', () => {
    const { root, manager } = undoable({ n: 0 });
    const [states, events] = [[], []];
    effect(() => states.push([root.n, manager.canUndo, manager.canRedo].join()));
    manager.on('change', ({ type }) => events.push(type));
    root.n = 1;
    manager.nextUndo.meta = 'caret';
    expect([manager.undo().meta, manager.nextRedo.meta, manager.redo().meta]).toEqual(['caret', 'caret', 'caret']);
    manager.destroy();
    root.n = 2;
    expect(states).toEqual([
      '0,false,false',
      '1,true,false',
      '0,false,true',
      '1,true,false',
      '1,false,false',
      '2,false,false',
    ]);
    expect(events).toEqual(['record', 'undo', 'redo', 'drop']);
  });

  test('only a tracked edit clears the redo stack', () => {
    const { root, manager, byOthers } = undoable({});
    root.a = 1;
    manager.undo();
    byOthers(() => (root.b = 1));
    expect(manager.canRedo).toBe(true);
    root.c = 1;
    expect(manager.canRedo).toBe(false);
  });

  test('refuses to undo inside a transaction', () => {
    const { storage, root, manager } = undoable({});
    root.a = 1;
    expectError(() => storage.transact(() => manager.undo()), 'UNSUPPORTED_OPERATION');
    expect(undoAll(manager)).toBe(1);
  });
});

describe('U2 groups', () => {
  test.each(['x', 0])('10,000 writes to the key %s are one entry', (key) => {
    const { storage, root, manager } = undoable(key ? { x: 0 } : [0]);
    const group = manager.beginGroup('drag');
    for (let n = 1; n <= 10_000; n++) root[key] = n;
    group.end();
    let ops;
    storage.on('commit', ({ changes }) => (ops = changes.ops));
    expect([manager.undo().meta, root[key], ops.length, manager.canUndo]).toEqual(['drag', 0, 1, false]);
  });

  test.each([
    ['is cancelled', (group) => group.cancel()],
    ['ends where it began', (group, root) => ((root.n = 1), group.end())],
  ])('one that %s leaves both stacks as they were', (_, close) => {
    const { root, manager } = undoable({ n: 0 }, { limit: 2 });
    root.n = 1;
    root.n = 2;
    manager.undo();
    const group = manager.beginGroup();
    root.n = 8;
    root.n = 9;
    close(group, root);
    group.cancel();
    expect([root.n, (manager.redo(), root.n), undoAll(manager)]).toEqual([1, 2, 2]);
  });
});

describe('U3 undo is exact', () => {
  test.each([
    ['editing list[1] and shifting', (root) => ((root.list[1] = 'new'), root.list.shift())],
    ['creating an item and selecting it', (root) => (root.list.push({ n: 3 }), (root.selected = root.list.at(-1)))],
    [
      'deleting an item with every link to it',
      (root) => (root.list.shift(), delete root.selected, delete root.list[0].peer),
    ],
    ['renaming', (root, storage) => (storage.getNodeInfo(root.list).id = 'renamed')],
  ])('%s', (_, edit) => {
    const first = { n: 1 };
    const { storage, root, manager } = undoable({ selected: first, list: [first, { peer: first, n: 2 }] });
    const [before, proxies] = [textOf(storage, root), reachable(root)];
    storage.transact(() => edit(root, storage));
    const after = textOf(storage, root);
    storage.treeshake(root);
    manager.undo();
    expect(textOf(storage, root)).toBe(before);
    expect(reachable(root).every((proxy, position) => proxy === proxies[position])).toBe(true);
    storage.treeshake(root);
    manager.redo();
    expect(textOf(storage, root)).toBe(after);
  });

  test('links the loaded twin of a node that was disposed', () => {
    const { storage, root, manager, idOf } = undoable({ item: { n: 1 } });
    const [id, nodes] = [idOf(root.item), dumpNodesFromStorage({ storage, nodes: root.item }).output];
    delete root.item;
    storage.treeshake(root);
    loadIntoStorage({ storage, nodes });
    manager.undo();
    expect(root.item).toBe(storage.get(id));
  });

  test('works on linked data', () => {
    const linked = new LinkedData();
    const price = linked.import(1);
    const { value } = linked.import({ price: price.ref });
    const manager = new UndoManager(linked.storage);
    price.value = 2;
    value.price = 3;
    undoAll(manager);
    expect([value.price, price.dependents.length]).toEqual([1, 1]);
  });

  test('lets go of nodes that only dropped steps needed', async () => {
    const { storage, root, manager } = undoable({ item: {} }, { limit: 1 });
    const item = new WeakRef(root.item);
    delete root.item;
    storage.treeshake(root);
    expect(await isCollected(item)).toBe(false);
    root.other = 1;
    expect([await isCollected(item), manager.canUndo]).toEqual([true, true]);
  });

  test('undo and redo reproduce every state of random work, across treeshakes', () => {
    fc.assert(
      fc.property(fc.array(edits(4), { maxLength: 12, size: 'max' }), (batches) => {
        const { storage, root, manager } = undoable(startingData());
        const states = [textOf(storage, root)];
        for (const [position, batch] of batches.entries()) {
          const [previous, shape] = [manager.nextUndo, shapeOf(root)];
          const applyAll = () =>
            batch.forEach((edit) => (applyEdit(root, edit), edit.j % 4 || storage.treeshake(root)));
          if (position % 2) storage.transact(applyAll);
          else {
            const group = manager.beginGroup();
            applyAll();
            if (position % 6 === 4) group.cancel();
            else group.end();
          }
          if (manager.nextUndo !== previous) states.push(textOf(storage, root));
          else {
            expect(shapeOf(root)).toStrictEqual(shape);
            // An equal copy is no step, and keeps its own ids.
            fc.pre(textOf(storage, root) === states.at(-1));
          }
        }
        for (const [move, expected] of [
          ['undo', states.toReversed()],
          ['redo', states],
          ['undo', states.toReversed()],
        ]) {
          for (const state of expected.slice(1)) {
            storage.treeshake(root);
            manager[move]();
            expect(textOf(storage, root)).toBe(state);
          }
        }
        expectCountsMatchRecount(storage);
      }),
      seeded(200),
    );
  });

  testWithDocument('the editing trace replays, undoes to empty and redoes', 'sveltecomponent.json.gz', (bytes) => {
    const { txns, endContent } = JSON.parse(gunzipSync(bytes));
    const { storage, root, manager } = undoable([]);
    for (const { patches } of txns)
      storage.transact(() => patches.forEach(([at, count, text]) => root.splice(at, count, ...text)));
    expect(root.join('')).toBe(endContent);
    undoAll(manager);
    expect(root.length).toBe(0);
    while (manager.redo());
    expect(root.join('')).toBe(endContent);
  });
});

describe('U4 untracked edits in between', () => {
  test('a key that someone else overwrote is left, even with the same value again', () => {
    const { storage, root, manager, byOthers } = undoable({ a: 0, b: 0 });
    storage.transact(() => (root.a = root.b = 1));
    byOthers(() => (root.a = 2));
    byOthers(() => (root.a = 1));
    manager.undo();
    expect(root).toEqual({ a: 1, b: 0 });
  });

  const move = (list, from, to) => list.splice(to, 0, ...list.splice(from, 1));

  test.each([
    ['insert, insert before', (list) => list.push('x'), (list) => list.unshift('x', 'y'), 'xyabc', 'xyabcx'],
    [
      'insert, insert inside',
      (list) => list.splice(1, 0, 'x', 'y'),
      (list) => list.splice(2, 0, 'z'),
      'azbc',
      'axzybc',
    ],
    ['insert, remove part', (list) => list.push('x', 'y'), (list) => list.splice(2, 2), 'ab', 'aby'],
    ['insert, reverse', (list) => list.push('x'), (list) => list.reverse(), 'cba', 'xcba'],
    ['insert, move it', (list) => list.push('x'), (list) => move(list, 3, 1), 'abc', 'axbc'],
    ['remove, remove before', (list) => list.splice(1, 1), (list) => list.shift(), 'bc', 'c'],
    ['overwrite, shift', (list) => (list[1] = 'x'), (list) => list.shift(), 'bc', 'xc'],
    ['overwrite, overwrite', (list) => (list[1] = 'x'), (list) => (list[1] = 'y'), 'ayc', 'ayc'],
    ['move, remove it', (list) => move(list, 0, 2), (list) => list.pop(), 'bc', 'bc'],
    ['sort, remove one', (list) => list.reverse(), (list) => list.shift(), 'ab', 'ba'],
  ])('%s', (_, mine, theirs, undone, redone) => {
    const { storage, root, manager, byOthers } = undoable([...'abc']);
    storage.transact(() => mine(root));
    byOthers(() => theirs(root));
    expect([(manager.undo(), root.join('')), (manager.redo(), root.join(''))]).toEqual([undone, redone]);
  });

  test('an item that I moved to another list and they moved on is not doubled', () => {
    const { storage, root, manager, byOthers } = undoable({ a: [{}], b: [], c: [] });
    storage.transact(() => root.b.push(root.a.pop()));
    byOthers(() => root.c.push(root.b.pop()));
    manager.undo();
    expect(root).toEqual({ a: [], b: [], c: [{}] });
  });

  test('in a random shared list, undoing all leaves exactly what the others did', () => {
    const aStep = fc.tuple(
      fc.constantFrom('mine', 'mine', 'theirs', 'undo', 'redo'),
      fc.nat(3),
      fc.nat(20),
      fc.nat(20),
    );
    fc.assert(
      fc.property(fc.array(aStep, { maxLength: 60, size: 'max' }), (steps) => {
        const { storage, root, manager, byOthers } = undoable([...'abcd']);
        const expected = new Set(root);
        for (const [position, [who, action, i, j]] of steps.entries()) {
          const at = i % (root.length + 1);
          function edit() {
            if (action === 0) move(root, at, j % (root.length + 1));
            else if (action === 1)
              for (const item of root.splice(at, 1 + (j % 2))) who === 'theirs' && expected.delete(item);
            else {
              const items = Array.from({ length: action - 1 }, (_, n) => `${position}.${n}`);
              root.splice(at, 0, ...items);
              if (who === 'theirs') for (const item of items) expected.add(item);
            }
          }
          if (who === 'mine') storage.transact(edit);
          else if (who === 'theirs') byOthers(edit);
          else manager[who]();
          expect(new Set(root).size).toBe(root.length);
        }
        const last = [...root];
        const undone = undoAll(manager);
        expect([...root].sort()).toEqual([...expected].sort());
        for (let count = 0; count < undone; count++) manager.redo();
        expect([...root]).toEqual(last);
      }),
      seeded(500),
    );
  });
});
