import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyChanges, invertChanges, loadIntoStorage, parseDump, ScatterStorage, UndoManager } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { fixtureData, fixtureRegistry } from '../support/fixture-data';
import {
  expectError,
  expectSameGraph,
  readFixture,
  reopen,
  richLeaves,
  setUp,
  stateOf,
  textOf,
} from '../support/helpers';
import { applyEdit, edits, seeded, startingData } from '../support/random-edits';

const viaJson = (value) => JSON.parse(JSON.stringify(value));

function commitsOf(storage) {
  const commits = [];
  storage.on('commit', (commit) => commits.push(commit));
  return commits;
}

/** Checks a change, its replay on a replica and its inverse, and returns its operations. */
function replay(data, edit) {
  const { storage, root } = setUp(data);
  const replica = reopen(storage, root).storage;
  const before = stateOf(storage);
  const commits = commitsOf(storage);
  storage.transact(() => edit(root, storage));
  const changes = viaJson(commits[0].changes);
  expect(changes).toStrictEqual(commits[0].changes);
  applyChanges(replica, changes);
  expect(stateOf(replica)).toEqual(stateOf(storage));
  applyChanges(replica, invertChanges(changes));
  expect(stateOf(replica)).toEqual(before);
  return changes.ops;
}

describe('H1 changes', () => {
  test('a shift on 10,000 items is one small splice', () => {
    const ops = replay(
      Array.from({ length: 10_000 }, (_, n) => n),
      (list) => list.shift(),
    );
    expect(ops).toMatchObject([{ op: 'splice', index: 0, removed: [0], inserted: [] }]);
  });

  test('carry new nodes and rich leaves', () => {
    const ops = replay({}, (root) => Object.assign(root, richLeaves(), { nested: richLeaves() }));
    expect(ops[0]).toMatchObject({ op: 'create', nodes: { length: 3 } });
  });

  test('carry swapped ids, and an id that a disposed node gave up', () => {
    const ops = replay({ a: {}, b: [], c: {} }, (root, storage) => {
      const [a, b, c] = storage.getNodeInfos([root.a, root.b, root.c]);
      const ids = [a.id, b.id, c.id];
      a.id = 'spare';
      [b.id, a.id] = ids;
      root.c = [];
      c.dispose();
      storage.getNodeInfo(root.c).id = ids[2];
    });
    expect(ops.map(({ op }) => op)).toEqual(['rename', 'create', 'set', 'dispose']);
  });

  test('are right when first read after later edits', () => {
    const { storage, root } = setUp();
    const commits = commitsOf(storage);
    root.item = { n: 1, when: new Date(1) };
    root.item.when.setTime(2);
    root.item.n = 2;
    expect(commits[0].changes.ops[0].nodes[0].value).toEqual({ n: 1, when: ['Date', 1] });
  });

  test('a value that cannot be serialized throws only for whoever reads them', () => {
    const { storage, root } = setUp();
    const commits = commitsOf(storage);
    root.callback = () => {};
    expectError(() => commits[0].changes, 'UNSERIALIZABLE_VALUE', /"callback"/);
  });

  test('replay linked data', () => {
    const [source, replica] = [new LinkedData(), new LinkedData()];
    source.storage.on('commit', ({ changes }) => applyChanges(replica.storage, viaJson(changes)));
    const price = source.import(1);
    const { id } = source.import({ price: price.ref });
    price.value = 2;
    expect(replica.getNode(id).value.price).toBe(2);
  });

  test('the stored fixture of version 1 applies and inverts', () => {
    const storage = new ScatterStorage({ schemaRegistry: fixtureRegistry });
    const history = JSON.parse(readFixture('changes-v1.json'));
    for (const changes of history) applyChanges(storage, changes);
    expectSameGraph(storage.get('top'), fixtureData());
    for (const changes of history.reverse()) applyChanges(storage, invertChanges(changes));
    expect(storage.nodes.size).toBe(0);
  });

  test('a replica follows random work through JSON, and the inverses take it back', () => {
    fc.assert(
      fc.property(fc.array(edits(4), { maxLength: 12, size: 'max' }), (batches) => {
        const { storage, root } = setUp(startingData());
        const replica = reopen(storage, root).storage;
        const manager = new UndoManager(storage);
        const saved = textOf(storage, root);
        const history = [];
        storage.on('commit', ({ changes }) => {
          history.push([viaJson(changes), stateOf(replica)]);
          applyChanges(replica, viaJson(changes));
        });
        for (const [position, batch] of batches.entries()) {
          storage.transact(() => {
            for (const edit of batch) {
              applyEdit(root, edit);
              if (edit.j % 5 === 0) storage.treeshake(root);
              if (edit.j % 23 === 0) loadIntoStorage({ storage, nodes: parseDump(saved) });
            }
          });
          if (position % 3 === 2) manager.undo();
          expect(stateOf(replica)).toEqual(stateOf(storage));
        }
        for (const [changes, before] of history.reverse()) {
          applyChanges(replica, invertChanges(changes));
          expect(stateOf(replica)).toEqual(before);
        }
      }),
      seeded(150),
    );
  });
});

describe('H2 applyChanges is all or nothing', () => {
  const dumped = (nodeId, refs = {}) => ({ nodeId, schemaId: '', value: {}, refs });

  test.each([
    ['CHANGE_CONFLICT', { op: 'set', nodeId: 'nowhere', key: 'n', value: 1 }],
    ['CHANGE_CONFLICT', { op: 'set', nodeId: 'n0', key: 'n', old: 5, value: 1 }],
    ['CHANGE_CONFLICT', { op: 'set', nodeId: 'n0', key: 'x', value: ['link', 'nowhere'] }],
    ['CHANGE_CONFLICT', { op: 'set', nodeId: 'n1', key: 'length', old: 1, value: 0 }],
    ['CHANGE_CONFLICT', { op: 'splice', nodeId: 'n1', index: 2, removed: [], inserted: [1] }],
    ['CHANGE_CONFLICT', { op: 'splice', nodeId: 'n1', index: 0, removed: ['b'], inserted: [] }],
    ['CHANGE_CONFLICT', { op: 'create', nodes: [dumped('n1')] }],
    ['CHANGE_CONFLICT', { op: 'create', nodes: [dumped('new', { to: 'nowhere' })] }],
    ['CHANGE_CONFLICT', { op: 'dispose', nodes: [dumped('n1')] }],
    ['CHANGE_CONFLICT', { op: 'rename', ids: [['n0', 'n1']] }],
    ['MALFORMED_DATA', { op: 'set', nodeId: 'n0', key: 'x', value: { raw: true } }],
    ['MALFORMED_DATA', { op: 'set', nodeId: 'n0', key: 'x', value: ['plain', {}] }],
    ['MALFORMED_DATA', { op: 'set', nodeId: 'n0', key: 'x', value: ['holes', 1] }],
    ['MALFORMED_DATA', { op: 'splice', nodeId: 'n1', index: -1, removed: [], inserted: [] }],
    ['MALFORMED_DATA', { op: 'create', nodes: [null] }],
    ['MALFORMED_DATA', { op: 'explode' }],
    ['LIMIT_EXCEEDED', { op: 'splice', nodeId: 'n1', index: 0, removed: [], inserted: [['holes', 4e9]] }],
  ])('%s for %j', (code, change) => {
    let count = 0;
    const { storage } = setUp({ n: 1, list: ['a'] }, { nodeIdGenerator: () => `n${count++}` });
    const before = stateOf(storage);
    expectError(
      () => applyChanges(storage, { version: 1, ops: [{ op: 'set', nodeId: 'n0', key: 'fine', value: 1 }, change] }),
      code,
    );
    expect(stateOf(storage)).toEqual(before);
  });

  test('refuses a newer version and what is no change set', () => {
    expectError(() => applyChanges(new ScatterStorage(), { version: 2, ops: [] }), 'UNSUPPORTED_VERSION');
    expectError(() => invertChanges([]), 'MALFORMED_DATA');
  });
});
