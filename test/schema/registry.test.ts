import { describe, expect, test } from 'vitest';
import { createSchemaRegistry, isPatchedSchema, ScatterStorage } from 'data-scatter';
import { expectError } from '../support/helpers';

const registry = createSchemaRegistry({
  shape: {
    type: 'object',
    properties: { label: { type: 'string' }, owner: 'group', peers: { type: 'array', items: 'shape' } },
    patternProperties: { '^on': 'shape' },
  },
  group: { type: 'object', title: 'Group', extends: ['shape'], properties: { owner: null, size: { type: 'number' } } },
  frame: { type: 'object', extends: ['group'] },
  figure: 'shape',
});
const [shape, group, frame] = ['shape', 'group', 'frame'].map((name) => registry.get(name));

describe('S1 references', () => {
  test('resolves names, aliases and schema paths', () => {
    expect(registry.get('figure')).toBe(shape);
    expect(registry.get('shape/properties/owner')).toBe(group);
    expect(registry.get('shape/properties/peers/items')).toBe(shape);
    expect(shape.properties.peers.$schemaId).toBe('shape/properties/peers');
    for (const name of ['nothing', 'constructor', 'shape/title', 'shape/__proto__'])
      expect(registry.get(name)).toBeNull();
  });

  test('takes a schema of another registry, and a base', () => {
    expect(createSchemaRegistry({ list: { type: 'array', items: shape } }).get('list').items).toBe(shape);
    expect(createSchemaRegistry({ list: { type: 'array', items: 'group' } }, registry).get('list').items).toBe(group);
  });

  test('follows data paths in every form', () => {
    for (const path of ['peers[0].owner', 'peers.3.owner', ['peers', 1, 'owner'], 'onTop["owner"]']) {
      expect(shape.getSchemaAtPath(path)).toBe(group);
    }
    expect(shape.properties.peers.getSchemaAtPath(2)).toBe(shape);
    for (const path of ['peers.length', 'label.x', 'toString']) expect(shape.getSchemaAtPath(path)).toBeNull();
  });

  test('keeps the declared content and tells its kind', () => {
    expect([group.title, group.isObject(), group.isArray()]).toEqual(['Group', true, false]);
    expect([shape, { type: 'object' }, null].map(isPatchedSchema)).toEqual([true, false, false]);
  });

  test.each(['__proto__', 'constructor', 'length', ''])('takes "%s" as a schema and a property name', (name) => {
    const odd = createSchemaRegistry({ [name]: { type: 'object', properties: { [name]: name } } });
    expect(odd.get(name).getDirectChildSchema(name)).toBe(odd.get(name));
  });
});

describe('S2 inheritance', () => {
  test('inherits properties and patterns, and removes with null', () => {
    expect(Object.keys(frame.properties)).toEqual(['label', 'peers', 'size']);
    expect(frame.getDirectChildSchema('onClick')).toBe(shape);
    expect(frame.getDirectChildSchema('owner')).toBeNull();
    expect([shape, frame, null].map((other) => frame.isExtendedFrom(other))).toEqual([true, true, false]);
    expect(shape.isExtendedFrom(frame)).toBe(false);
  });

  test('extending a registry leaves old references alone', () => {
    const bigger = registry.extend({ group: { type: 'object', extends: [group], properties: { tint: 'shape' } } });
    expect(bigger.get('group').properties.tint).toBe(shape);
    expect(bigger.get('shape').properties.owner).toBe(group);
    expect(registry.get('group')).toBe(group);
    expect(
      createSchemaRegistry({ other: { type: 'array' } })
        .extend(registry)
        .get('frame'),
    ).toBe(frame);
  });
});

test.each([
  [{ a: { type: 'object', properties: { x: 'typo' } } }, /a\/properties\/x.*typo/],
  [{ a: 'b', b: 'a' }, /alias loop: a -> b -> a/],
  [{ a: { type: 'object', extends: ['b'] }, b: { type: 'object', extends: ['a'] } }, /cycle: a -> b -> a/],
  [{ a: { type: 'object', patternProperties: { '(': 'a' } } }, /a\/patternProperties\/\(/],
  [{ a: { type: 'array', items: 5 } }, /a\/items/],
])('S3 refuses a broken definition and names the place: %j', (definitions, message) => {
  expectError(() => createSchemaRegistry(definitions), 'INVALID_SCHEMA', message);
});

describe('S4 defaults', () => {
  const schemaRegistry = createSchemaRegistry({
    row: {
      type: 'object',
      properties: {
        tags: { type: 'array', default: ['new'] },
        since: { type: 'any', default: new Date(5) },
        done: { type: 'boolean', default: false },
        next: 'row',
      },
    },
    endless: { type: 'object', default: {}, properties: { again: 'endless' } },
  });

  test('gives each new node its own copy', () => {
    const row = new ScatterStorage({ schemaRegistry }).create('row', { done: true, next: {} });
    expect(row).toMatchObject({ done: true, tags: ['new'], next: { done: false, tags: ['new'], since: new Date(5) } });
    expect(row.tags).not.toBe(row.next.tags);
    expect(row.since).not.toBe(row.next.since);
  });

  test('refuses a default that contains itself', () => {
    expectError(() => new ScatterStorage({ schemaRegistry }).create('endless'), 'INVALID_SCHEMA', /contains itself/);
  });
});
