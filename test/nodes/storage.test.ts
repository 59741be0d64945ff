import { describe, expect, test, vi } from 'vitest';
import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
import { expectError, setUp, stateOf, watch } from '../support/helpers';

const schemaRegistry = createSchemaRegistry({ page: { type: 'object' }, pages: { type: 'array', items: 'page' } });

describe('N1 ids', () => {
  test('start with the schema and differ between storages', () => {
    const ids = [1, 2].map(() => {
      const storage = new ScatterStorage({ schemaRegistry });
      return storage.getNodeInfo(storage.create('page')).id;
    });
    expect(ids[0]).toMatch(/^page#.{12,}$/);
    expect(ids[0]).not.toBe(ids[1]);
  });

  test('come from the generator, with a suffix when taken', () => {
    const nodeIdGenerator = vi.fn((_, schema) => schema.$schemaId);
    const storage = new ScatterStorage({ schemaRegistry, nodeIdGenerator });
    storage.create('pages', [{}, {}]);
    expect([...storage.nodes.keys()]).toEqual(['pages', 'page', expect.stringMatching(/^page#./)]);
    expect(nodeIdGenerator).toHaveBeenCalledWith(storage, schemaRegistry.get('page'));
  });

  test('a generator that throws leaves nothing behind', () => {
    const { storage, root } = setUp({ kept: {} });
    const before = stateOf(storage);
    let left = 1;
    storage.nodeIdGenerator = () => (left-- ? 'one' : 5);
    expectError(() => (root.x = [{ link: root.kept }]), 'INVALID_ARGUMENT');
    expect(stateOf(storage)).toEqual(before);
  });

  test('can be set, unless taken', () => {
    const { storage, root, idOf } = setUp({ child: {} });
    const old = idOf(root);
    storage.getNodeInfo(root).id = 'top';
    expect([storage.get('top'), storage.get(old)]).toEqual([root, undefined]);
    expectError(() => (storage.getNodeInfo(root.child).id = 'top'), 'DUPLICATE_ID', /"top"/);
  });
});

describe('N2 node info', () => {
  test('is found by id, value or itself, and only in its own storage', () => {
    const { storage, root } = setUp({ list: [] });
    const info = storage.getNodeInfo(root);
    expect(storage.getNodeInfos([info.id, root, info, 'typo', {}, setUp().root, Object.create(root)])).toEqual([
      info,
      info,
      info,
    ]);
    expect(storage.getNodeInfos(root.list)).toMatchObject([{ isArray: true }]);
    expect(storage.getNodeInfo(7)).toBeNull();
  });

  test('counts links both ways', () => {
    const { storage, root } = setUp({ item: {}, list: ['x'] });
    root.list.push(root.item, root.item);
    root.list.shift();
    const [top, item, list] = storage.getNodeInfos([root, root.item, root.list]);
    expect([top.refsCount, top.refs.item === item, item.referredCount]).toEqual([2, true, 3]);
    expect(item.referrers().map(({ nodeInfo, key }) => [nodeInfo.id, key])).toEqual([
      [top.id, 'item'],
      [list.id, 0],
      [list.id, 1],
    ]);
  });

  test('disposes only of a node that nothing links to', () => {
    const { storage, root } = setUp({ item: {} });
    const item = storage.getNodeInfo(root.item);
    expectError(() => item.dispose(), 'NODE_IN_USE');
    storage.getNodeInfo(root).dispose();
    expect([...storage.orphanNodes].map(({ id }) => id)).toEqual([item.id]);
  });

  test('the collections are read-only', () => {
    const { storage } = setUp();
    expectError(() => storage.nodes.clear(), 'UNSUPPORTED_OPERATION');
    expectError(() => storage.orphanNodes.add({}), 'UNSUPPORTED_OPERATION');
  });

  test('create refuses an unknown schema and data that is no container', () => {
    const storage = new ScatterStorage({ schemaRegistry });
    expectError(() => storage.create('typo'), 'UNKNOWN_SCHEMA', /typo/);
    expectError(() => storage.create(null, new Date()), 'INVALID_ARGUMENT');
    expect(storage.create('pages')).toEqual([]);
  });
});

describe('transactions', () => {
  test('T1 return the result, nest, and notify once under the outer origin', () => {
    const { storage, root } = setUp({ n: 0 });
    const seen = [];
    storage.on('commit', ({ origin }) => seen.push([origin, root.n]));
    const result = storage.transact(
      () => {
        root.n++;
        return storage.transact(() => ++root.n, { origin: 'inner' });
      },
      { origin: 'outer' },
    );
    root.n = 2;
    expect([result, seen]).toEqual([2, [['outer', 2]]]);
  });

  test('T2 a throw puts everything back and tells nobody', () => {
    const { storage, root } = setUp({ a: 1, b: { c: [1, {}] }, d: 2 });
    const before = stateOf(storage);
    const listener = vi.fn();
    storage.on('commit', listener).on('nodeCreated', listener).on('nodeLostLastReferrer', listener);
    const handle = watch(storage, () => JSON.stringify(root));
    expect(() =>
      storage.transact(() => {
        root.b.c.reverse();
        delete root.a;
        root.b = { e: [] };
        storage.getNodeInfo(root).id = 'renamed';
        storage.treeshake(root);
        throw new Error('stop');
      }),
    ).toThrow('stop');
    expect(stateOf(storage)).toEqual(before);
    expect([listener.mock.calls, handle.calls]).toEqual([[], 0]);
  });

  test('T2 a caught inner failure undoes only the inner part', () => {
    const { storage, root } = setUp();
    storage.transact(() => {
      root.kept = 1;
      expectError(() => storage.transact(() => ((root.lost = 1), storage.create('typo'))), 'UNKNOWN_SCHEMA');
    });
    expect(root).toEqual({ kept: 1 });
  });

  test('T3 refuse an async function', () => {
    const { storage, root } = setUp();
    expectError(() => storage.transact(async () => (root.a = 1)), 'ASYNC_TRANSACTION');
    expectError(() => storage.transact(() => Promise.resolve((root.a = 1))), 'ASYNC_TRANSACTION');
    expect(root).toEqual({});
  });
});

describe('events', () => {
  test('T4 nodeLostLastReferrer is not fired by a sort or a move', () => {
    const { storage, root } = setUp({ from: [{ n: 2 }, { n: 1 }], to: [] });
    const lost = [];
    storage.on('nodeLostLastReferrer', (node) => lost.push(node.proxy.n));
    root.from.sort((a, b) => a.n - b.n);
    storage.transact(() => root.to.push(root.from.shift()));
    expect(lost).toEqual([]);
    root.to.pop();
    expect(lost).toEqual([1]);
  });

  test('T4 nodeCreated comes once the node is in place', () => {
    const { storage, root } = setUp();
    const counts = [];
    storage.on('nodeCreated', (node) => counts.push(node.referredCount));
    root.list = [{}];
    expect(counts).toEqual([1, 1]);
  });

  test('once and off remove listeners', () => {
    const { storage, root } = setUp();
    const [first, second] = [vi.fn(), vi.fn()];
    storage.once('commit', first).on('commit', second);
    root.a = 1;
    root.a = 2;
    storage.off('commit', second);
    root.a = 3;
    expect([first.mock.calls.length, second.mock.calls.length]).toEqual([1, 2]);
  });

  test('T5 a listener that throws stops no other, and the write stays', () => {
    const { storage, root } = setUp();
    const last = vi.fn();
    for (const message of ['first', 'second'])
      storage.on('commit', () => {
        throw new Error(message);
      });
    storage.on('commit', last);
    expect(() => (root.a = 1)).toThrow('first');
    expect([root.a, last.mock.calls.length]).toEqual([1, 1]);
  });

  test('T6 listeners hear commits in order when one of them writes, and a loop ends', () => {
    const { storage, root } = setUp({ n: 0 });
    const heard = [];
    storage.once('commit', () => (root.n = 2)).on('commit', ({ changes }) => heard.push(changes.ops[0].value));
    root.n = 1;
    expect(heard).toEqual([1, 2]);
    storage.on('commit', () => root.n++);
    expectError(() => root.n++, 'INFINITE_LOOP');
  });
});
