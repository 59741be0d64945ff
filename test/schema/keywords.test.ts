import { describe, expect, test } from 'vitest';
import {
  createSchemaRegistry,
  idOf,
  loadIntoStorage,
  parseDump,
  ScatterStorage,
  toPlain,
  withDefaults,
} from 'data-scatter';
import { persist } from 'data-scatter/persist';
import { registry } from '../../examples/diagram/schemas';
import { memoryStore } from '../persist/memory-store';
import { expectError, reopen, textOf } from '../support/helpers';

function setUp(schemaRegistry = registry, options = {}) {
  const storage = new ScatterStorage({ schemaRegistry, ...options });
  return { storage, schemaOf: (value) => storage.getNodeInfo(value).schema?.$schemaId };
}

describe('S5 unions', () => {
  test('plain data gets the schema and defaults of its member, and a node of any member is linked', () => {
    const { storage, schemaOf } = setUp();
    const { elements } = storage.create('diagram', { elements: [{ kind: 'text' }, { kind: 'oval' }] });
    elements.push({ kind: 'arrow', from: elements[0], to: { kind: 'rect' } });
    expect([...elements, elements[2].to].map(schemaOf)).toEqual(['text', undefined, 'arrow', 'rect']);
    expect([elements[2].from === elements[0], elements[2].to.w, schemaOf(elements[0].at)]).toEqual([
      true,
      100,
      'point',
    ]);
    expect(schemaOf(storage.create('element', { kind: 'group' }))).toBe('group');
    expectError(() => storage.create('element', { kind: 'oval' }), 'INVALID_ARGUMENT');
  });

  test('a node whose tag is changed keeps its schema, and is still linked', () => {
    const { storage, schemaOf } = setUp();
    const { elements } = storage.create('diagram', { elements: [{ kind: 'rect' }] });
    elements[0].kind = 'text';
    elements.push(elements[0]);
    expect([schemaOf(elements[1]), elements[1] === elements[0]]).toEqual(['rect', true]);
  });

  test.each([
    [{ u: { oneOf: [{ type: 'object' }, { type: 'object' }] } }, /discriminator/],
    [{ u: { oneOf: [{ type: 'object' }], discriminator: 'kind' } }, /discriminator/],
    [{ a: { oneOf: ['b'] }, b: { $ref: 'a' } }, /a -> b -> a/],
    [{ a: { oneOf: 'b' } }, /a\/oneOf/],
    [{ a: { $ref: 'nope' } }, /nope/],
  ])('a broken one is refused: %j', (definitions, message) => {
    expectError(() => createSchemaRegistry(definitions), 'INVALID_SCHEMA', message);
  });
});

test('S1 records and tuples give each slot its schema, also after a reload', () => {
  const item = (n) => ({ type: 'object', properties: { n: { type: 'number', default: n } } });
  const { storage } = setUp(
    createSchemaRegistry({
      base: { type: 'object', additionalProperties: item(0) },
      root: {
        type: 'object',
        extends: ['base'],
        properties: { row: { type: 'array', prefixItems: [item(1), item(2)], items: item(3) } },
      },
    }),
  );
  const first = storage.create('root', { row: [], any: {} });
  first.row.push({}, {}, {});
  const { root } = reopen(storage, first);
  root.row[1] = root.other = {};
  expect(root).toEqual({ row: [{ n: 1 }, { n: 2 }, { n: 3 }], any: { n: 0 }, other: { n: 0 } });
});

test.each([
  { additionalProperties: false },
  { additionalProperties: 'nope' },
  { additionalProperties: { $ref: '#/definitions/x' } },
  { additionalProperties: { type: ['string', 'null'] } },
  { additionalProperties: { type: 'object', properties: { a: 'nope' } } },
  { prefixItems: 5, required: true, oneOf: [{ required: ['a'] }], $ref: 'nope', check: 1, discriminator: {} },
])('S3 beside a type, any field is accepted: %j', (fields) => {
  const { storage } = setUp(
    createSchemaRegistry({ a: { type: 'object', ...fields }, b: { type: 'array', ...fields } }),
  );
  expect([storage.create('a', { x: { a: {} } }), storage.create('b', [{}])]).toEqual([{ x: { a: {} } }, [{}]]);
});

describe('V2 a node from another storage', () => {
  const layers = createSchemaRegistry({
    layer: { type: 'object' },
    group: { type: 'object', extends: ['layer'], properties: { layers: { type: 'array', items: 'layer' } } },
    note: { type: 'object' },
  });
  const source = setUp(layers).storage;
  const group = source.create('group', { layers: [source.create('group')], note: source.create('note') });

  test('keeps its schema and those of its children, so that links to them stay links', () => {
    const { storage, schemaOf } = setUp(layers);
    const root = storage.create('group', { layers: [group, group.note], loose: { group } });
    const [copy] = root.layers;
    expect([copy, copy.layers[0], copy.note, root.loose.group].map(schemaOf)).toEqual([
      'group',
      'group',
      'layer',
      'group',
    ]);
    root.other = group;
    root.layers.push(root.other.layers[0]);
    expect([root.layers[2] === root.other.layers[0], schemaOf(root.other.note)]).toEqual([true, 'note']);
  });

  test('gets the schema of the slot where its own is unknown or not allowed', () => {
    const { storage, schemaOf } = setUp(layers, { disallowSubTypeAssign: true });
    expect(schemaOf(storage.create('group', { layers: [group] }).layers[0])).toBe('layer');
    expect(new ScatterStorage().create(null, { group })).toEqual({ group: toPlain(group) });
  });
});

describe('S4 defaults', () => {
  const [older, newer] = [{}, { tags: { type: 'array', default: ['new'] } }].map((properties) =>
    createSchemaRegistry({ page: { type: 'object', properties } }),
  );

  test('withDefaults fills a copy, and leaves nodes as they are', () => {
    const rect = setUp().storage.create('rect', { id: 'r' });
    const data = { kind: 'arrow', id: 'a', from: rect };
    const filled = withDefaults(registry.get('element'), data);
    expect(filled).toEqual({ ...data, to: null, style: { stroke: 'black', fill: null } });
    expect([filled.from === rect, 'to' in data]).toEqual([true, false]);
  });

  test('a load adds them only when asked', () => {
    const { storage } = setUp(older);
    const nodes = parseDump(textOf(storage, storage.create('page')));
    const load = (defaults) => loadIntoStorage({ storage: setUp(newer).storage, nodes, defaults }).loaded[0].proxy;
    expect([load(false), load(true)]).toEqual([{}, { tags: ['new'] }]);
  });

  test('a saved document gets them, and keeps edits to them', async () => {
    const store = memoryStore();
    const open = (schemas, defaults) => {
      const { storage } = setUp(schemas);
      return persist(storage, store, { initial: () => storage.create('page'), defaults });
    };
    await (await open(older, true)).close();
    const saved = await open(newer, true);
    saved.root.tags.push('mine');
    await saved.close();
    expect((await open(newer, false)).root).toEqual({ tags: ['new', 'mine'] });
  });
});

test('N1 idOf takes only nodes', () => {
  const { storage } = setUp();
  const style = storage.create('style');
  expect(storage.get(idOf(style))).toBe(style);
  expectError(() => idOf({ ...style }), 'UNKNOWN_NODE');
});
