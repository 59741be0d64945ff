import Ajv from 'ajv/dist/2020';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as Y from 'yjs';
import {
  createSchemaRegistry,
  dumpNodesFromStorage,
  enforceSchemas,
  fromJson,
  loadIntoStorage,
  ScatterStorage,
  toPlain,
  validate,
} from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { bindYjs } from 'data-scatter/yjs';
import { expectError, reachable } from '../support/helpers';
import { seeded } from '../support/random-edits';

const holderOf = (slot) => createSchemaRegistry({ root: { type: 'object', properties: { a: slot } } });
const issuesOf = (slot, a) => validate({ a }, holderOf(slot).get('root'));

function enforced(slot, a) {
  const storage = new ScatterStorage({ schemaRegistry: holderOf(slot) });
  const root = storage.create('root', { a });
  enforceSchemas(storage);
  return root;
}

describe.each([
  ['integer', {}, 1e21, 1.5, 'an integer, but found 1.5'],
  ['number', { minimum: 0 }, -0, -1, 'at least 0, but found -1'],
  ['number', { maximum: 1 }, 1, 2, 'at most 1, but found 2'],
  ['number', { exclusiveMinimum: 0 }, 0.1, 0, 'more than 0, but found 0'],
  ['number', { exclusiveMaximum: 1 }, 0.9, 1, 'less than 1, but found 1'],
  ['number', { multipleOf: 0.01 }, 19.99, 19.991, 'a multiple of 0.01, but found 19.991'],
  ['number', { multipleOf: 3 }, -3e300, 1e300, 'a multiple of 3, but found 1e+300'],
  ['string', { minLength: 2 }, 'ab', '😀', 'at least 2 characters, but found 1'],
  ['string', { maxLength: 2 }, '😀😀', 'abc', 'at most 2 characters, but found 3'],
  ['string', { pattern: '\\p{Lu}' }, 'aÉ', 'é', 'a match for /\\p{Lu}/, but found "é"'],
  ['array', { minItems: 2 }, [1, 2], [1], 'at least 2 items, but found 1'],
  ['array', { maxItems: 0 }, [], [1], 'at most 0 items, but found 1'],
  ['array', { uniqueItems: true }, [1, '1', [], {}], [0, -0], 'unique items, but found that 0 and 1 are equal'],
  ['object', { minProperties: 2 }, { x: 1, y: 1 }, { x: 1, y: undefined }, 'at least 2 properties, but found 1'],
  ['object', { maxProperties: 0 }, {}, { x: 1 }, 'at most 0 properties, but found 1'],
])('%s with %o', (type, keywords, valid, invalid, words) => {
  test.each([
    ['beside the type', { type, ...keywords }],
    ['beside $ref', { $ref: { type }, ...keywords }],
    ['behind $ref', { $ref: { type, ...keywords }, title: 'A' }],
    ['beside oneOf', { oneOf: [{ type }], ...keywords }],
    ['in a member of a union', { oneOf: [{ $ref: { type }, ...keywords }] }],
  ])('%s', (_, slot) => {
    expect(issuesOf(slot, valid)).toEqual([]);
    expect(issuesOf(slot, invalid)).toEqual([{ path: ['a'], message: `Expected ${words}.` }]);
    const root = enforced(slot, invalid);
    root.a = valid;
    expectError(() => (root.a = invalid), 'INVALID_VALUE');
    expect(root.a).toEqual(valid);
  });
});

test('validate and enforceSchemas agree with Ajv on keywords in any place', () => {
  const someOf = (fields) =>
    fc.uniqueArray(fc.constantFrom(...Object.keys(fields)), { maxLength: 2 }).chain((names) => {
      return fc.record(Object.fromEntries(names.map((name) => [name, fields[name]])));
    });
  const aKey = fc.constantFrom('a', 'b', 'c');
  const [low, high] = [fc.nat(2), fc.integer({ min: 1, max: 3 })];
  const scalar = someOf({
    ...{ minimum: low, maximum: high, exclusiveMinimum: low, exclusiveMaximum: high, minLength: low, maxLength: high },
    ...{ multipleOf: fc.constantFrom(0.5, 2), pattern: fc.constantFrom('^.$', 'x'), enum: fc.constant([1, 2, 'x']) },
  });
  const ofList = { minItems: low, maxItems: high, uniqueItems: fc.constant(true) };
  const ofObject = { minProperties: low, maxProperties: high, required: fc.uniqueArray(aKey, { maxLength: 1 }) };
  const container = someOf({ ...ofList, ...ofObject });
  const having = (form, keywords) => fc.tuple(fc.record(form), keywords).map(([a, b]) => ({ ...a, ...b }));
  const aLeaf = having({ type: fc.constantFrom('integer', 'number', 'string', 'any') }, scalar);
  const { aSchema } = fc.letrec((tie) => ({
    aList: having({ type: fc.constant('array'), items: tie('aSchema') }, someOf(ofList)),
    anObject: having(
      { type: fc.constant('object'), properties: fc.dictionary(aKey, tie('aSchema')) },
      someOf(ofObject),
    ),
    aHolder: fc.oneof(tie('aList'), tie('anObject')),
    aReference: having({ $ref: tie('aHolder') }, container),
    aSchema: fc.oneof(
      { maxDepth: 3 },
      aLeaf,
      having({ $ref: aLeaf }, scalar),
      having({ oneOf: fc.array(aLeaf, { minLength: 1, maxLength: 2 }) }, scalar),
      having({ type: fc.constant('any') }, container),
      tie('aHolder'),
      tie('aReference'),
      having({ $ref: tie('aReference') }, container),
      having({ oneOf: fc.tuple(fc.constant({ type: 'string' }), tie('aReference')) }, container),
    ),
  }));
  const forAjv = (definition) =>
    JSON.parse(JSON.stringify(definition), (key, value) => {
      if (key === 'type' && value === 'any') return undefined;
      return value?.$ref ? { ...value, $ref: undefined, allOf: [value.$ref] } : value;
    });

  function sample(schema, next) {
    const pick = (list) => list[next() % list.length];
    if (schema?.$ref || schema?.oneOf) return sample(schema.$ref ?? pick(schema.oneOf), next);
    if (schema?.type === 'array') return Array.from({ length: next() % 4 }, () => sample(schema.items, next));
    if (schema?.type === 'object') {
      const keys = ['a', 'b', 'c'].filter(() => next() % 2);
      return Object.fromEntries(keys.map((key) => [key, sample(schema.properties[key], next)]));
    }
    if (schema?.type === 'string') return pick(['', 'x', '😀', 'xyz']);
    if (schema && schema.type !== 'any') return pick([0, 1, 1.5, 2, 4]);
    return pick([1, 2, 'x', [], [1], [[1], [2]], {}, { a: 1 }, { a: 2, b: 1 }]);
  }

  const ajv = new Ajv({ strict: false });
  const verdicts = { true: 0, false: 0 };
  const check = (slot, numbers) => {
    const next = () => numbers.next().value;
    const isValid = ajv.compile({ properties: { a: forAjv(slot) } });
    const root = enforced(slot, undefined);
    for (let step = 0; step < 40; step++) {
      const a = sample(slot, next);
      expect(issuesOf(slot, a).length === 0).toBe(isValid({ a }));
      const [at, action, key, value] = [next(), next() % 7, 'abc'[next() % 3], sample(undefined, next)];
      const edit = (top) => {
        const containers = reachable(top.a);
        const target = containers[at % containers.length];
        if (!target || action < 2) top.a = structuredClone(a);
        else if (Array.isArray(target)) target.splice(at % 3, action % 2, ...(action < 5 ? [value] : []));
        else if (action < 5) target[key] = value;
        else delete target[key];
      };
      const [before, after] = [toPlain(root), toPlain(root)];
      edit(after);
      const isAllowed = isValid(after);
      if (isAllowed) edit(root);
      else expectError(() => edit(root), 'INVALID_VALUE');
      expect(root).toEqual(isAllowed ? after : before);
      verdicts[isAllowed]++;
    }
  };
  fc.assert(fc.property(aSchema, fc.infiniteStream(fc.noBias(fc.nat(9999))), check), seeded(250));
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1000);
});

test('a subtype has the bounds of each base as well as its own', () => {
  const small = { type: 'object', maxProperties: 2, properties: { x: { type: 'integer', minimum: 0 } } };
  const slot = { type: 'object', extends: [small, { type: 'object', minProperties: 1 }], maxProperties: 5 };
  const values = [{ x: 0 }, {}, { x: -1 }, { x: 0, y: 0, z: 0 }];
  expect(values.map((value) => issuesOf(slot, value).length)).toEqual([0, 1, 1, 1]);
  const root = enforced(slot, { y: 0, z: 0 });
  expectError(() => (root.a.x = 1), 'INVALID_VALUE', /at most 2 properties/);
});

test('a subtype need not have a required property that it removed, also behind $ref', () => {
  const schemaRegistry = createSchemaRegistry({
    base: { type: 'object', properties: { x: { type: 'number' } }, required: ['x'] },
    bare: { type: 'object', extends: ['base'], properties: { x: null } },
    slot: { $ref: 'base', maxProperties: 1 },
  });
  const bare = new ScatterStorage({ schemaRegistry }).create('bare');
  expect(validate(bare, schemaRegistry.get('slot'))).toEqual([]);
});

test('a node has to satisfy each slot that it is in, and none that it has left', () => {
  const schemaRegistry = createSchemaRegistry({
    list: { type: 'array' },
    root: { type: 'object', properties: { any: 'list', filled: { $ref: 'list', minItems: 1 } } },
  });
  const storage = new ScatterStorage({ schemaRegistry });
  const root = storage.create('root', { any: [1] });
  enforceSchemas(storage);
  root.filled = root.any;
  expectError(() => root.any.pop(), 'INVALID_VALUE', /at "filled"/);
  delete root.filled;
  root.any.pop();
  expectError(() => (root.filled = root.any), 'INVALID_VALUE');
});

test('bounds hold for linked data', () => {
  const tags = { $ref: { type: 'array', items: { type: 'string', minLength: 1 } }, maxItems: 1 };
  const linked = new LinkedData({ schemas: { page: { type: 'object', properties: { tags } } } });
  enforceSchemas(linked.storage);
  const page = linked.import({ tags: ['a'] }, 'page');
  expectError(() => page.value.tags.push('b'), 'INVALID_VALUE');
  expectError(() => (page.value.tags[0] = ''), 'INVALID_VALUE');
  const other = linked.import([], linked.storage.schemaRegistry.get('page/properties/tags/$ref'));
  page.value.tags = other.ref;
  expectError(() => other.value.push('a', 'b'), 'INVALID_VALUE');
});

describe('uniqueItems', () => {
  const isUnique = (items) => !issuesOf({ type: 'array', uniqueItems: true }, items).length;
  function chain(depth, end) {
    for (let level = 0; level < depth; level++) end = { next: end };
    return end;
  }
  function ring(...names) {
    const links = names.map((name) => ({ name }));
    links.forEach((link, index) => (link.next = links[(index + 1) % links.length]));
    return links[0];
  }

  test('ignores the order of keys', () => {
    expect(isUnique(JSON.parse('[{"x":1,"y":2},{"y":2,"x":1}]'))).toBe(false);
  });

  test('takes any depth, and cycles', () => {
    expect(isUnique([chain(50_000, 1), chain(50_000, 2), chain(50_000, 3)])).toBe(true);
    expect(isUnique([chain(50_000, 1), chain(50_000, 2), chain(50_000, 2)])).toBe(false);
    expect([isUnique([ring('a'), ring('a', 'b')]), isUnique([ring('a'), ring('a', 'a')])]).toEqual([true, false]);
  });

  test('takes a long list whose items differ only further in', () => {
    const items = Array.from({ length: 30_000 }, (_, n) => chain(3, new Date(n)));
    expect([isUnique(items), isUnique([...items, { ...items[777] }])]).toEqual([true, false]);
  });

  test.each([
    ['beside the type', { type: 'array', uniqueItems: true }],
    ['beside $ref', { $ref: { type: 'array' }, uniqueItems: true }],
  ])('%s leaves out only the repeat when two peers add the same item', (_, slot) => {
    const [a, b] = [0, 1].map(() => {
      const [storage, doc] = [new ScatterStorage({ schemaRegistry: holderOf(slot) }), new Y.Doc()];
      enforceSchemas(storage);
      const binding = bindYjs(storage, doc);
      const codes = new Set();
      binding.on('error', ({ code }) => codes.add(code));
      return { storage, doc, binding, codes };
    });
    const send = (from, to) => Y.applyUpdate(to.doc, Y.encodeStateAsUpdate(from.doc));
    a.binding.setRoot(a.storage.create('root', { a: ['old'] }));
    send(a, b);
    for (const { binding } of [a, b]) binding.getRoot().a.push('new');
    send(a, b);
    send(b, a);
    for (const { binding, codes } of [a, b]) {
      expect([binding.getRoot().a, [...codes]]).toEqual([['old', 'new'], ['INVALID_VALUE']]);
    }
  });
});

test('fields of these names that the standard does not allow are mere annotations', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const names = 'minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength'.split(' ');
  names.push('minItems', 'maxItems', 'minProperties', 'maxProperties');
  const slots = [
    ...names.flatMap((name) => ['9', true, null, {}, NaN, 9n, Symbol(), () => 9].map((own) => ({ [name]: own }))),
    ...[{ multipleOf: 0 }, { multipleOf: Infinity }, { maxLength: -1 }, { uniqueItems: 'id' }],
    ...[{ pattern: '*.txt' }, { pattern: 7 }, { pattern: { stripes: 2 } }],
  ];
  for (const slot of slots) {
    const root = enforced({ type: 'any', ...slot }, undefined);
    for (const value of [1, 'text', [1, 1], { x: 1 }]) {
      root.a = value;
      expect(issuesOf({ type: 'any', ...slot }, root.a)).toEqual([]);
    }
  }
});

test('stored data that breaks the keywords opens whole, and the rest of it can be edited under enforcement', () => {
  const properties = {
    count: { type: 'integer', minimum: 0, default: 3 },
    tags: { $ref: { type: 'array' }, maxItems: 1, uniqueItems: true },
    title: { type: 'string' },
  };
  const schemaRegistry = createSchemaRegistry({ page: { type: 'object', properties, maxProperties: 1 } });
  const data = { count: -1.5, tags: ['a', 'a'], title: 'Old' };
  const first = new ScatterStorage({ schemaRegistry });
  expect(first.create('page').count).toBe(3);
  const { output } = dumpNodesFromStorage({ storage: first, nodes: fromJson(first, 'page', data) });
  const storage = new ScatterStorage({ schemaRegistry });
  const page = loadIntoStorage({ storage, nodes: output }).loaded[0].proxy;
  expect(page).toEqual(data);
  enforceSchemas(storage);
  storage.transact(() => (page.title = 'New'));
  expect(validate(page, schemaRegistry.get('page'))).toHaveLength(4);
});
