import { describe, expect, test } from 'vitest';
import { createSchemaRegistry, loadIntoStorage, parseDump } from 'data-scatter';
import { isDataNodeRef, toRef, LinkedData } from 'data-scatter/linked-data';
import { expectCountsMatchRecount, expectError, expectSameGraph, stateOf, textOf, watch } from '../support/helpers';
import { menu, schemas } from './menu';

function setUp() {
  const linked = new LinkedData({ schemas });
  return { linked, node: linked.import(menu(), 'dish') };
}

describe('L1 splitting', () => {
  test('makes a node at each position with a schema, and none for other objects', () => {
    const { linked, node } = setUp();
    const [parts] = node.dependencies;
    expect(node.dependencies).toHaveLength(1);
    expect(parts.dependencies.map(({ value }) => value.name ?? value)).toEqual(['salt', 'broth', 'leek']);
    expect([parts.id, parts.schema.$schemaId, parts.dependents]).toEqual([
      expect.stringMatching(/^unnamed_/),
      'parts',
      [node],
    ]);
    expect([linked.toRef(node.value.notes), node.export()]).toEqual([null, menu()]);
  });

  test('makes nodes for what is written later', () => {
    const { linked, node } = setUp();
    node.value.parts.push({ code: 'oil', parts: ['olive'] });
    expect(linked.getNode('oil').dependencies[0].dependencies[0].value).toBe('olive');
  });

  test('ignores a schema while the value does not match', () => {
    const node = new LinkedData({ schemas: createSchemaRegistry(schemas) }).import('text', 'dish');
    node.value = [{ parts: [] }];
    expect([node.dependencies, node.schema.$schemaId]).toEqual([[], 'dish']);
    node.value = { parts: [] };
    expect(node.dependencies).toHaveLength(1);
  });

  test('imports and exports sharing and cycles, also between typed and untyped places', () => {
    const side = { name: 'side' };
    const data = { notes: { side }, parts: [side, side] };
    data.notes.self = data.notes;
    side.parts = [data];
    const node = new LinkedData({ schemas }).import(data, 'dish');
    expectSameGraph(node.export(), data);
    expect(node.dependencies).toHaveLength(2);
  });

  test('fills in defaults', () => {
    const linked = new LinkedData({
      schemas: { row: { type: 'object', properties: { tags: { type: 'array', default: [1] }, next: 'row' } } },
    });
    const { value } = linked.import({ next: {} }, 'row');
    value.tags.push(2);
    expect(value).toEqual({ tags: [1, 2], next: { tags: [1] } });
  });

  test('refuses an unknown schema or option with nothing changed', () => {
    const { linked } = setUp();
    const before = stateOf(linked.storage);
    expectError(() => linked.import({}, 'typo'), 'UNKNOWN_SCHEMA', /typo/);
    expectError(() => linked.import({}, 'dish', { overwrite: 'yes' }), 'INVALID_ARGUMENT');
    expect(stateOf(linked.storage)).toEqual(before);
  });
});

describe('L2 ids', () => {
  test('come from the key, also numbers, and stay when the property changes', () => {
    const { linked, node } = setUp();
    node.value.code = 'other';
    expect([node.id, linked.getNode('soup') === node, linked.getNode('0').value.name]).toEqual(['soup', true, 'broth']);
    expect(linked.getNode('other')).toBeUndefined();
  });

  test('are written on request', () => {
    const { code, parts } = setUp().node.export({ writeKey: true });
    expect([code, parts[0], parts[1].code, parts[2].code]).toEqual([
      'soup',
      'salt',
      0,
      expect.stringMatching(/^unnamed_/),
    ]);
  });

  test('can be read and written by inherited functions', () => {
    const key = { import: (value) => value.meta?.uid, export: (value, uid) => (value.meta = { uid }) };
    const linked = new LinkedData({
      schemas: { base: { type: 'object', key }, item: { type: 'object', extends: ['base'] } },
    });
    expect(linked.import({ meta: { uid: 'u1' } }, 'item').id).toBe('u1');
    const unnamed = linked.import({}, 'item');
    expect(unnamed.export({ writeKey: true })).toEqual({ meta: { uid: unnamed.id } });
  });

  test.each([
    [undefined, 'dish', false],
    [true, 'dish', true],
    ['always', 'drink', true],
    ['same-schema', 'dish', true],
    ['same-schema', 'drink', false],
    [(existing, value) => existing.value.name === 'broth' && value.name === 'stock', 'dish', true],
    [() => false, 'dish', false],
  ])('a taken id with overwrite %s as a %s', (overwrite, schema, replaces) => {
    const { linked, node } = setUp();
    const imported = linked.import({ code: 0, name: 'stock' }, schema, { overwrite });
    expect([imported.id === '0', node.value.parts[1].name]).toEqual([replaces, replaces ? 'stock' : 'broth']);
    expect(imported.schema.$schemaId).toBe(schema);
    expectCountsMatchRecount(linked.storage);
  });

  test('an id used twice in one import goes to the first', () => {
    const linked = new LinkedData({ schemas });
    const data = [
      { code: 'x', n: 1 },
      { code: 'x', n: 2 },
    ];
    expect([linked.import(data, 'parts').export(), linked.getNode('x').value.n]).toEqual([data, 1]);
  });
});

describe('L3 refs', () => {
  test('read through, stay current, and unlink without touching the target', () => {
    const { linked, node } = setUp();
    const price = linked.import(4);
    node.value.notes.deep = { prices: [price.ref] };
    price.value = 5;
    expect([node.value.notes.deep.prices[0], JSON.stringify(node.value.notes.deep), price.dependents]).toEqual([
      5,
      '{"prices":[5]}',
      [node],
    ]);
    node.value.notes.deep.prices[0] = 5;
    price.value = 6;
    expect([node.value.notes.deep.prices[0], price.value, price.dependents]).toEqual([5, 6, []]);
  });

  test('toRef takes a node, a ref or a proxy', () => {
    const { linked, node } = setUp();
    for (const value of [node, node.ref, node.value]) expect(linked.toRef(value)).toBe(node.ref);
    expect([node.ref.node === node, linked.toRef('soup'), linked.toRef(setUp().node)]).toEqual([true, null, null]);
  });

  test('array methods move links as links', () => {
    const linked = new LinkedData({ schemas });
    const list = linked.import(['x', 'c', 'b', 'a'], 'parts');
    const [, c, , a] = list.dependencies;
    const { size } = linked.storage.nodes;
    expect(list.value.shift()).toBe('x');
    list.value.sort();
    expect(list.value.splice(1, 1)).toEqual(['b']);
    a.value = 'z';
    expect([list.dependencies.map(({ id }) => id), [...list.value], linked.storage.nodes.size]).toEqual([
      [a.id, c.id],
      ['z', 'c'],
      size,
    ]);
  });

  test('a loop of refs is an error', () => {
    const linked = new LinkedData();
    const first = linked.import(1);
    const second = linked.import(first.ref);
    for (const { ref } of [first, second]) expectError(() => (first.value = ref), 'INFINITE_LOOP');
    expect(second.value).toBe(1);
  });

  test('a ref of another LinkedData is copied', () => {
    const [{ node }, other] = [setUp(), setUp()];
    node.value.copy = other.node.ref;
    other.node.value.name = 'changed';
    expect(node.value.copy).toEqual(menu());
  });

  test('an assigned value keeps the proxy that others hold', () => {
    const { linked, node } = setUp();
    const held = node.value.parts[1];
    linked.getNode('0').value = { ...held, name: 'stock' };
    expect(held.name).toBe('stock');
  });
});

describe('L4 the storage underneath', () => {
  test('watches through links to primitives, and rolls back', () => {
    const { linked, node } = setUp();
    const [salt] = node.dependencies[0].dependencies;
    const handle = watch(linked.storage, () => node.value.parts.join());
    salt.value = 'pepper';
    expectError(
      () => linked.storage.transact(() => ((salt.value = 'sugar'), linked.import(1, 'typo'))),
      'UNKNOWN_SCHEMA',
    );
    expect([handle.calls, node.value.parts[0]]).toEqual([1, 'pepper']);
  });

  test('dumps, loads and treeshakes', () => {
    const { linked, node } = setUp();
    const price = linked.import(4);
    Object.assign(node.value, { price: price.ref, self: node.ref });
    linked.import('unused');
    expect(linked.storage.treeshake(node).ids).toHaveLength(1);

    const copy = new LinkedData({ schemas });
    loadIntoStorage({ storage: copy.storage, nodes: parseDump(textOf(linked.storage, node)) });
    expectSameGraph(copy.getNode('soup').export({ writeKey: true }), node.export({ writeKey: true }));
    copy.getNode(price.id).value = 9;
    expect(copy.getNode('soup').value.price).toBe(9);
  });
});

test("L3 what users of the spec's package write is accepted", () => {
  const linked = new LinkedData({
    schemas: { page: { type: 'object', key: { import: 'id', export: 'slug' }, properties: { next: 'page' } } },
  });
  const page = linked.import({ id: 'a', next: { id: 'b' } }, 'page');
  expect([toRef(page.value), toRef({}), page.ref.id, isDataNodeRef(page.ref), isDataNodeRef(page)]).toEqual([
    page.ref,
    null,
    'a',
    true,
    false,
  ]);
  expect(linked.import({ id: 'a' }, 'page', { overwrite: 'never' }).id).toMatch(/^unnamed_/);
  expect(page.export({ writeKey: ({ id }) => id === 'b' })).toEqual({ id: 'a', next: { id: 'b', slug: 'b' } });
});
