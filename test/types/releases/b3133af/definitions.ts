import {
  createSchemaRegistry,
  isPatchedSchema,
  ScatterStorage,
  type ArraySchema,
  type ObjectSchema,
  type PatchedSchema,
  type PrimitiveSchema,
  type SchemaDefinition,
  type SchemaDefinitions,
  type SchemaReference,
} from 'data-scatter';
import { expectType } from '../../expect-type.js';

// Extra fields, also under names that became keywords, and defaults that do not fit.
const schemaRegistry = createSchemaRegistry({
  thing: {
    type: 'object',
    description: 'A thing',
    required: true,
    merge: 'deep',
    properties: {
      count: { type: 'number', minimum: 0, const: { since: 1 } },
      name: { type: 'string', default: null, pattern: /^a/, nullable: 'never', check: (name: string) => !!name },
      size: { type: 'string', enum: ['s', 'm'], default: 'xl', $ref: '#/size', oneOf: 2 },
    },
  },
});
const thing = new ScatterStorage({ schemaRegistry }).create('thing', { count: 1 });
expectType<number | undefined>()(thing.count);
expectType<string>()(thing.name);
expectType<'s' | 'm'>()(thing.size);

interface Form extends ObjectSchema {
  label: string;
  required: boolean;
  minimum: string;
}
const form: Form = { type: 'object', label: 'Form', required: true, minimum: '2020-01-01' };
export const forms: SchemaDefinitions = { form, forms: { type: 'array', items: form } };
createSchemaRegistry({ form }).extend({ other: form });

type Field = SchemaDefinition & { required?: boolean; pattern?: RegExp; check?: (text: string) => boolean };
const field: Field = { type: 'object', required: true, pattern: /a/, check: (text) => text.length > 0 };
createSchemaRegistry({ field });

export interface ResolvedField extends PatchedSchema {
  pattern?: RegExp;
  merge?: 'deep';
}

export const keyed: SchemaDefinition = {
  type: 'object',
  key: { import: (value) => value.id, export: (value, id) => (value.id = id) },
};

// Names that only the run time knows.
export const withPlugin = (base: typeof schemaRegistry) => base.extend({ list: { type: 'array', items: 'plugin' } });

// Reading definitions.
export const typeOf = (reference: SchemaReference): string =>
  typeof reference === 'string' ? reference : reference.type.toUpperCase();

export function narrow(reference: SchemaReference): ObjectSchema | ArraySchema | PrimitiveSchema | undefined {
  if (typeof reference === 'string' || isPatchedSchema(reference)) return undefined;
  switch (reference.type) {
    case 'object':
    case 'array':
    case 'string':
    case 'number':
    case 'boolean':
    case 'null':
    case 'any':
      return reference;
    default:
      return reference satisfies never;
  }
}

const widths = { object: 4, array: 4, string: 2, number: 1, boolean: 1, null: 0, any: 2 };
export const widthOf = (schema: SchemaDefinition | PatchedSchema): number => widths[schema.type];
export const idIn = (definition: SchemaDefinition, value: object) =>
  definition.type === 'object' && typeof definition.key === 'object' ? definition.key.import(value) : undefined;
export const titled = (definition: SchemaDefinition) => ({ ...definition, title: definition.type });
export const nested = (reference: SchemaReference) => (typeof reference === 'string' ? undefined : reference);
export const asDefinition: SchemaDefinition = schemaRegistry.get('thing');

// The parameter's own type can be read, and passed on.
export const fromParameter = (given: Parameters<typeof createSchemaRegistry>[0]): SchemaDefinitions => given;
export const fromExtend = (given: Parameters<typeof schemaRegistry.extend>[0]): SchemaDefinitions => given;
