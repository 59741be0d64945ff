import {
  createSchemaRegistry,
  ScatterStorage,
  type ObjectSchema,
  type PatchedSchema,
  type SchemaDefinition,
  type SchemaDefinitions,
  type SchemaReference,
  type WalkDecision,
} from 'data-scatter';
import { expectType } from '../../expect-type.js';

const definitions = {
  note: {
    type: 'object',
    properties: {
      text: { type: 'string', merge: 'text', nullable: true, default: '' },
      at: { type: 'array', prefixItems: [{ type: 'number' }], default: [0] },
      counts: { type: 'object', additionalProperties: { type: 'number' }, default: {} },
    },
  },
} satisfies SchemaDefinitions;
const note = new ScatterStorage({ schemaRegistry: createSchemaRegistry(definitions) }).create('note');
expectType<string | null>()(note.text);
expectType<Record<string, number>>()(note.counts);

export const references: SchemaReference[] = [
  { const: 1 },
  { oneOf: ['a', { const: 'b' }], discriminator: 'kind' },
  { $ref: 'a', nullable: true, byKey: true },
];
export const tagged: ObjectSchema = { type: 'object', properties: { kind: { const: 'rect' } } };
export const checked: SchemaDefinition = {
  type: 'object',
  required: ['id'],
  key: { import: 'id', export: (value, id) => (value.slug = id) },
  check: { '~standard': { validate: (value) => ({ value }) } },
};
const members = [{ type: 'number' as const }, { const: 'auto' }];
createSchemaRegistry({ size: { oneOf: members } });

// Reading definitions and schemas.
export const requires = (definition: SchemaDefinition, key: string): boolean =>
  definition.type === 'object' && !!definition.required?.includes(key);
export const firstItems = (definition: SchemaDefinition) =>
  definition.type === 'array' ? definition.prefixItems?.map((item) => item) : [];
export const membersOf = (reference: SchemaReference): readonly SchemaReference[] | undefined =>
  typeof reference !== 'string' && 'oneOf' in reference ? reference.oneOf : [];
export const typeOf = (reference: Exclude<SchemaReference, string>): string => reference.type ?? 'any';

declare const schema: PatchedSchema;
expectType<readonly string[] | undefined>()(schema.required);
expectType<readonly PatchedSchema[] | undefined>()(schema.oneOf);
expectType<number | undefined>()(schema.minItems);
export const merge: 'text' | undefined = schema.merge;

export const fromParameter = (given: Parameters<typeof createSchemaRegistry>[0]): SchemaDefinitions => given;
export const decision: WalkDecision = { skips: ['a', (key, info) => key === 0 && info.isArray] };
