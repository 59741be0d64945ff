import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { applyPatches, LinkedData, ModificationObserver } from 'data-scatter/linked-data';
import {
  expectCountsMatchRecount,
  expectError,
  expectSameGraph,
  shapeOf,
  stateOf,
  testWithDocument,
} from '../support/helpers';
import { applyEdit, edits, seeded, startingData } from '../support/random-edits';
import { menu, schemas } from './menu';

function record(linked, edit) {
  const observer = new ModificationObserver(() => {});
  observer.observeLinkedData(linked);
  edit();
  const records = observer.takeRecords();
  observer.disconnect();
  const play = (side) => records.forEach((one) => (one.node.value = applyPatches(one.node.value, one[side])));
  return { records, undo: () => play('revertPatches'), redo: () => play('patches') };
}

function setUp() {
  const linked = new LinkedData({ schemas });
  return { linked, node: linked.import(menu(), 'dish') };
}

describe('L5 ModificationObserver', () => {
  test('calls back once a batch, with itself, until disconnected', async () => {
    const { linked, node } = setUp();
    const callback = vi.fn((observer) => observer.takeRecords());
    const observer = new ModificationObserver(callback);
    observer.observeLinkedData(linked);
    node.value.name = 'one';
    node.value.name = 'two';
    await null;
    node.value.name = 'three';
    node.value.name = 'two';
    await null;
    node.value.name = 'four';
    observer.disconnect();
    await null;
    expect(callback.mock.calls).toHaveLength(1);
    expect(callback.mock.calls[0][0]).toBe(observer);
  });

  test('gives one record for each changed node, with paths inside it', () => {
    const { linked, node } = setUp();
    const { records } = record(linked, () => {
      node.value.notes.steps[0].minutes = 6;
      node.value.parts.push('dill');
    });
    const byId = new Map(records.map((one) => [one.node.id, one]));
    const [parts] = node.dependencies;
    const dill = parts.dependencies.at(-1);
    expect(byId.size).toBe(3);
    expect(byId.get('soup')).toMatchObject({
      isNewNode: false,
      patches: [{ op: 'replace', path: ['notes', 'steps', 0, 'minutes'], value: 6 }],
      revertPatches: [{ value: 5 }],
    });
    expect(byId.get(parts.id).patches[0].value).toBe(dill.ref);
    expect(byId.get(dill.id)).toMatchObject({ isNewNode: true, patches: [{ op: 'replace', path: [], value: 'dill' }] });
  });

  test('observeNode leaves linked nodes out', () => {
    const { linked, node } = setUp();
    const observer = new ModificationObserver(() => {});
    observer.observeNode(linked.getNode('0'));
    node.value.name = node.value.parts[1].name = 'same';
    expect(observer.takeRecords().map((one) => one.node.id)).toEqual(['0']);
    expect(observer.takeRecords()).toEqual([]);
  });

  test('a move in a long array is two small patches', () => {
    const linked = new LinkedData();
    const { value } = linked.import(Array.from({ length: 5000 }, (_, n) => n));
    const { records } = record(linked, () => value.splice(4000, 0, ...value.splice(3, 1)));
    expect(records[0].patches).toEqual([
      { op: 'remove', path: [3] },
      { op: 'add', path: [4000], value: 3 },
    ]);
  });
});

describe('L6 applyPatches', () => {
  test('copies plain data, and follows refs for it', () => {
    const { linked, node } = setUp();
    const { records } = record(linked, () => {
      delete node.value.notes;
      node.value.b = { name: 'bread' };
    });
    const plain = menu();
    const patched = applyPatches(plain, records[0].patches);
    expectSameGraph([plain, patched], [menu(), node.export()]);
    expectSameGraph(applyPatches(patched, records[0].revertPatches), menu());
  });

  test.each([
    ['CHANGE_CONFLICT', { op: 'replace', path: ['nowhere', 'x'], value: 1 }],
    ['CHANGE_CONFLICT', { op: 'remove', path: ['absent'] }],
    ['CHANGE_CONFLICT', { op: 'add', path: ['notes', 'steps', 2], value: 1 }],
    ['CHANGE_CONFLICT', { op: 'add', path: ['__proto__', 'polluted'], value: 1 }],
    ['CHANGE_CONFLICT', { op: 'splice', path: ['notes', 0], count: 0, values: [] }],
    ['MALFORMED_DATA', { op: 'move', path: ['notes'] }],
    ['MALFORMED_DATA', null],
  ])('refuses with %s and changes nothing: %j', (code, patch) => {
    const { linked, node } = setUp();
    const before = stateOf(linked.storage);
    for (const value of [node.value, menu()])
      expectError(() => applyPatches(value, [{ op: 'add', path: ['b'], value: {} }, patch]), code);
    expect(stateOf(linked.storage)).toEqual(before);
  });

  test('undoes two refs that swapped direction', () => {
    const linked = new LinkedData();
    const target = linked.import(1);
    const pointer = linked.import(target.ref);
    const { undo, redo } = record(linked, () => {
      pointer.value = 2;
      target.value = pointer.ref;
    });
    undo();
    expect([pointer.value, pointer.dependencies[0] === target]).toEqual([1, true]);
    redo();
    expect([target.value, target.dependencies[0] === pointer]).toEqual([2, true]);
  });

  test('brings back nodes that were treeshaken', () => {
    const { linked, node } = setUp();
    const { undo } = record(linked, () => {
      node.value.parts[1].name = 'edited, then removed';
      node.value.parts.length = 0;
      delete node.value.notes;
      linked.storage.treeshake(node);
    });
    undo();
    expectSameGraph(node.export(), menu());
  });

  test('the undo and redo loops restore exports, ids and links after random edits', () => {
    fc.assert(
      fc.property(edits(8), edits(10), edits(10), (...batches) => {
        const linked = new LinkedData({ schemas });
        const top = linked.import(startingData(), 'dish');
        const extras = [linked.import('text'), linked.import({ d: [] }), linked.import(3, 'dish')];
        function edit(one) {
          const [extra, other] = [extras[one.i % 3], extras[one.j % 3]];
          if (one.at % 7 === 0) top.value[`ref${one.j % 2}`] = extra.ref;
          else if (one.at % 7 > 1) applyEdit(top.value, one);
          else {
            try {
              extra.value = [other.ref, one.j, { d: [other.ref] }, [top.ref]][one.value % 4];
            } catch (error) {
              expect(error.code).toBe('INFINITE_LOOP');
            }
          }
        }
        const state = () => {
          const nodes = new Set([top, ...extras]);
          const links = [];
          for (const node of nodes) links.push([node.id, node.dependencies.map((next) => (nodes.add(next), next.id))]);
          return [shapeOf([top, ...extras].map((node) => node.export())), links];
        };
        batches.shift().forEach(edit);
        const history = batches.map((batch) => ({
          before: state(),
          ...record(linked, () => batch.forEach(edit)),
          after: state(),
        }));
        for (let round = 0; round < 2; round++) {
          for (const { undo, before } of history.toReversed()) expect((undo(), state())).toStrictEqual(before);
          for (const { redo, after } of history) expect((redo(), state())).toStrictEqual(after);
        }
        expectCountsMatchRecount(linked.storage);
      }),
      seeded(300),
    );
  });
});

testWithDocument('the drawing, edited and undone, equals its file', 'algorithms.excalidrawlib', (bytes) => {
  const listOf = (items) => ({ type: 'array', items });
  const linked = new LinkedData({
    schemas: {
      library: { type: 'object', properties: { libraryItems: listOf('item') } },
      item: { type: 'object', key: 'id', properties: { elements: listOf({ type: 'object', key: 'id' }) } },
    },
  });
  const data = JSON.parse(bytes);
  const library = linked.import(data, 'library');
  const { undo } = record(linked, () => {
    for (const { elements } of library.value.libraryItems) {
      for (const element of elements) {
        element.x += 10;
        delete element.angle;
        if (element.startBinding) element.startBinding.target = linked.getNode(element.startBinding.elementId)?.ref;
      }
      elements.reverse().splice(1, 1, { id: 'added' });
    }
  });
  expect(library.export()).not.toEqual(data);
  undo();
  expect(JSON.stringify(library.export({ writeKey: true }))).toBe(JSON.stringify(data));
});
