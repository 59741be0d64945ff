import { createSchemaRegistry, ScatterStorage, type SchemaDefinition, type SchemaReference } from 'data-scatter';
import { expectType } from '../../expect-type.js';

// Names that became keywords or types later, with other meanings.
declare module 'data-scatter' {
  interface SchemaBase {
    required?: boolean;
    pattern?: RegExp;
    minimum?: string;
    merge?: (ours: number, theirs: number) => number;
  }
  interface ObjectSchema {
    icon?: string;
  }
  interface ArraySchema {
    icon?: string;
    uniqueItems?: 'by id';
  }
  interface PrimitiveSchema {
    icon?: string;
  }
  interface PrimitiveTypeLUT {
    integer: bigint;
    vector: [number, number];
  }
}

const count: SchemaDefinition = { type: 'integer', required: true, merge: (ours, theirs) => ours + theirs };
const schemaRegistry = createSchemaRegistry({
  count,
  ids: { type: 'array', uniqueItems: 'by id' },
  point: {
    type: 'object',
    required: true,
    properties: { id: { type: 'integer', minimum: '0', pattern: /\d/ }, at: { type: 'vector' } },
  },
});
const at = [1, 2];
const point = new ScatterStorage({ schemaRegistry }).create('point', { at });
expectType<bigint | undefined>()(point.id);
expectType<[number, number] | undefined>()(point.at);
expectType<RegExp | undefined>()(schemaRegistry.get('point').pattern);
expectType<boolean | undefined>()(schemaRegistry.get('point').required);

export const isRequired = (definition: SchemaDefinition) => expectType<boolean | undefined>()(definition.required);
export const iconOf = (reference: SchemaReference) => (typeof reference === 'string' ? undefined : reference.icon);
