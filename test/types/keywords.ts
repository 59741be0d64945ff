import { createSchemaRegistry, ScatterStorage, type RegistryDefinitions, type SchemaDefinition } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { expectType } from './expect-type.js';

const schemaRegistry = createSchemaRegistry({
  tags: { type: 'array', items: { type: 'string', minLength: 1, maxLength: 9, pattern: '^a' }, uniqueItems: true },
  point: { type: 'array', items: { type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 1 }, merge: 'whole' },
  item: {
    type: 'object',
    merge: 'whole',
    minProperties: 1,
    maxProperties: 3,
    properties: {
      count: { type: 'integer', minimum: 0, maximum: 10, multipleOf: 2, default: 0 },
      tags: { $ref: 'tags', minItems: 1, maxItems: 5 },
    },
  },
});
expectType<{ count: number; tags?: string[] }>()(new ScatterStorage({ schemaRegistry }).create('item'));

export const bounded: SchemaDefinition = { type: 'array', items: { $ref: 'tags', minItems: 1 }, merge: 'whole' };
const counts = { counts: { type: 'array', items: { type: 'integer' } } } satisfies RegistryDefinitions;
expectType<number[]>()(new ScatterStorage({ schemaRegistry: createSchemaRegistry(counts) }).create('counts'));
expectType<number[]>()(new LinkedData({ schemas: counts }).import([], 'counts').value);
