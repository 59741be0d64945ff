import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
import { expectCountsMatchRecount, expectError, expectSameGraph, setUp, stateOf } from '../support/helpers';

describe('V1 plain values are copied into nodes', () => {
  test.each([
    ['frozen', Object.freeze({ list: Object.freeze([1]) })],
    ['null-prototype', Object.assign(Object.create(null), { list: [1] })],
    ['other-realm', runInNewContext('({ list: [1] })')],
  ])('copies a %s object', (_, input) => {
    const { storage, root } = setUp();
    root.value = input;
    root.value.list.push(2);
    expect(root.value).toEqual({ list: [1, 2] });
    expect([input.list.length, storage.nodes.size]).toEqual([1, 3]);
  });

  test('reads a getter once', () => {
    let reads = 0;
    const { root } = setUp({
      inner: {
        get count() {
          return ++reads;
        },
      },
    });
    expect([root.inner.count, root.inner.count, reads]).toEqual([1, 1, 1]);
  });

  test('keeps sharing and cycles within one assignment only', () => {
    const shared = {};
    const input = { left: shared, right: [shared] };
    shared.top = input;
    const { root } = setUp();
    root.first = input;
    root.second = input;
    expectSameGraph(root.first, input);
    expect(root.first).not.toBe(root.second);
  });
});

describe('V2 nodes are linked, or copied to fit the slot', () => {
  const schemaRegistry = createSchemaRegistry({
    box: { type: 'object', properties: { inner: 'box', list: { type: 'array', items: 'box' } } },
    crate: { type: 'object', extends: ['box'] },
  });

  test('links the same schema, a subtype, and anything in an untyped slot', () => {
    const storage = new ScatterStorage({ schemaRegistry });
    const [box, crate, loose] = [storage.create('box'), storage.create('crate'), storage.create(null)];
    box.list = [box, crate];
    box.other = loose;
    expect([box.list[0] === box, box.list[1] === crate, box.other === loose]).toEqual([true, true, true]);
  });

  test('copies a node of another schema and links its children', () => {
    const storage = new ScatterStorage({ schemaRegistry });
    const [box, loose] = [storage.create('box'), storage.create(null, { child: {} })];
    box.inner = loose;
    expect(box.inner).not.toBe(loose);
    expect(box.inner.child).toBe(loose.child);
    expect(storage.getNodeInfo(box.inner).schema).toBe(schemaRegistry.get('box'));
  });

  test('copies a subtype under disallowSubTypeAssign', () => {
    const storage = new ScatterStorage({ schemaRegistry, disallowSubTypeAssign: true });
    const crate = storage.create('crate');
    expect(storage.create('box', { inner: crate }).inner).not.toBe(crate);
  });

  test('deep-copies a node of another storage', () => {
    const [source, { storage, root }] = [setUp({ list: [{}] }), setUp()];
    source.root.list[0].top = source.root;
    root.copy = source.root;
    expectSameGraph(root.copy, source.root);
    expect([storage.nodes.size, storage.getNodeInfo(source.root.list)]).toEqual([4, null]);
  });

  test('V5 stores a value that does not match its schema', () => {
    const storage = new ScatterStorage({ schemaRegistry });
    const box = storage.create('box', { inner: [1], list: 'text' });
    expect(box).toEqual({ inner: [1], list: 'text' });
    expect(storage.getNodeInfo(box.inner).schema).toBeNull();
  });
});

test('V3 a disposed node reads as empty and cannot be written or linked', () => {
  const { storage, root } = setUp({ object: { a: 1 }, list: [1] });
  const { object, list } = root;
  root.object = root.list = null;
  storage.treeshake(root);
  expect([{ ...object }, [...list], list.length, JSON.stringify(list), 'a' in object]).toEqual([
    {},
    [],
    0,
    '[]',
    false,
  ]);
  const before = stateOf(storage);
  for (const write of [
    () => (object.a = 2),
    () => delete object.a,
    () => list.push(1),
    () => (root.x = [{}, object]),
  ]) {
    expectError(write, 'DISPOSED_NODE');
  }
  expect(stateOf(storage)).toEqual(before);
});

test('V4 other objects are leaves, kept by reference', () => {
  const leaves = [new Date(), new Map(), new Set(), /x/, new Uint8Array(1), new (class {})(), () => {}];
  const { storage, root } = setUp({ leaves });
  leaves.forEach((leaf, index) => expect(root.leaves[index]).toBe(leaf));
  expect(storage.nodes.size).toBe(2);
});

test.each(['__proto__', 'constructor', 'length', ''])('V6 "%s" is an ordinary key and id', (key) => {
  const { storage, root } = setUp(JSON.parse(`{"nested":{"${key}":{"a":1}}}`));
  root[key] = { polluted: true };
  expect(JSON.stringify(root)).toBe(`{"nested":{"${key}":{"a":1}},"${key}":{"polluted":true}}`);
  expect([Object.getPrototypeOf(root), root.polluted, {}.polluted]).toEqual([Object.prototype, undefined, undefined]);
  storage.getNodeInfo(root).id = key;
  expect(storage.get(key)).toBe(root);
  expect(Object.keys(storage.getNodeInfo(root).refs)).toEqual(['nested', key]);
});

test.each([
  (root) => (root[Symbol('s')] = 1),
  (root) => (root.x = { [Symbol('s')]: 1 }),
  (root) => Object.defineProperty(root, 'x', { get: () => 1 }),
  (root) => Object.setPrototypeOf(root, null),
  (root) => Object.freeze(root),
  (root) => (root.list.name = 1),
])('V7 refuses %s', (action) => {
  const { storage, root } = setUp({ list: [] });
  const before = stateOf(storage);
  expectError(() => action(root), 'UNSUPPORTED_OPERATION');
  expect(stateOf(storage)).toEqual(before);
});

describe('V8 a node behaves as the plain value would', () => {
  const make = () => [{ n: 3 }, , 'b', { n: 1 }, undefined, 7];
  const calls = [
    ['push', 1, { n: 9 }],
    ['pop'],
    ['shift'],
    ['unshift', [1], 2],
    ['reverse'],
    ['sort'],
    ['splice'],
    ['splice', 2],
    ['splice', -2, 1, {}, 5],
    ['splice', 1, undefined],
    ['splice', NaN, Infinity],
    ['fill', {}, 1, -1],
    ['fill', 0],
    ['copyWithin', 0, 3],
    ['slice', 1, -1],
    ['concat', [1]],
    ['join'],
    ['indexOf', 'b'],
    ['includes', undefined],
    ['at', -1],
    ['flat'],
    ['toReversed'],
    ['with', 0, 1],
    ['map', (item, index, all) => all.length + index],
    ['filter', Boolean],
    ['findLast', Boolean],
    ['reduce', (count) => count + 1, 0],
  ];

  describe.each([false, true])('borrowed from Array.prototype: %s', (isBorrowed) => {
    test.each(calls)('%s', (name, ...args) => {
      // A borrowed fill assigns once for each index, which makes a node each time.
      if (isBorrowed && name === 'fill') args[0] = 4;
      const { storage, root } = setUp(make());
      const plain = make();
      const result = (isBorrowed ? Array.prototype : root)[name].apply(root, args);
      const expected = plain[name](...args);
      expectSameGraph([root, result], [plain, expected]);
      expectCountsMatchRecount(storage);
    });
  });

  test('length and holes', () => {
    const { root } = setUp([1, 2, 3]);
    root[5] = {};
    delete root[0];
    expect(Object.keys(root)).toEqual(['1', '2', '5']);
    root.length = 2;
    expectSameGraph(root, [, 2]);
    expect(() => (root.length = -1)).toThrow(RangeError);
  });

  test('a callback gets the node, so its writes are seen', () => {
    const { storage, root } = setUp([1, 2]);
    root.forEach((item, index, all) => (all[index] = { item }));
    expect(storage.nodes.size).toBe(3);
  });

  test('a comparator that throws leaves the array as it was', () => {
    const { root } = setUp([3, 1, 2]);
    expect(() =>
      root.sort(() => {
        throw new Error('no order');
      }),
    ).toThrow('no order');
    expect(root).toEqual([3, 1, 2]);
  });

  test('prints its data', () => {
    expect(inspect(setUp({ a: [{ b: 1 }] }).root)).toBe('{ a: [ { b: 1 } ] }');
  });
});
