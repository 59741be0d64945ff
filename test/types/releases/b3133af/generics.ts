import {
  createSchemaRegistry,
  ScatterStorage,
  type FromSchemaRegistry,
  type ObjectSchema,
  type PatchedSchema,
  type PrimitiveTypeLUT,
  type SchemaDefinition,
  type SchemaDefinitions,
  type SchemaReference,
  type SchemaRegistry,
} from 'data-scatter';
import { expectType } from '../../expect-type.js';

const open = <B>(schemaRegistry: SchemaRegistry<B>) => new ScatterStorage({ schemaRegistry });

export const listOf = <const S extends SchemaDefinition>(items: S) =>
  createSchemaRegistry({ list: { type: 'array', items } });
expectType<number[]>()(open(listOf({ type: 'number', description: 'A count' })).create('list'));
listOf({ type: 'object', required: true });

export const boxOf = <const T>(value: T) =>
  createSchemaRegistry({ box: { type: 'object', properties: { value: { type: 'string', default: value } } } });
expectType<string>()(open(boxOf('a')).create('box').value);

export const derive = <const S extends ObjectSchema>(base: S) =>
  createSchemaRegistry({ derived: { type: 'object', extends: [base] } });
expectType<number | undefined>()(
  open(derive({ type: 'object', properties: { n: { type: 'number' } } })).create('derived').n,
);

export const recordOf = <const P extends Record<string, SchemaReference>>(properties: P) =>
  createSchemaRegistry({ record: { type: 'object', properties } });
export const valueOf = <T extends keyof PrimitiveTypeLUT>(type: T) => createSchemaRegistry({ value: { type } });
export const withRoot = <const D extends SchemaDefinitions>(definitions: D) =>
  createSchemaRegistry({ ...definitions, root: { type: 'object' } });
export const withList = <B>(base: SchemaRegistry<B>) => base.extend({ list: { type: 'array', items: 'item' } });
export const define = (definitions: Parameters<typeof createSchemaRegistry>[0]) => createSchemaRegistry(definitions);

export const make = <B, N extends keyof B & string>(
  storage: ScatterStorage<B>,
  name: N,
): FromSchemaRegistry<SchemaRegistry<B>, N> => storage.create(name, undefined);
export const makeLike = <S extends PatchedSchema>(storage: ScatterStorage, schema: S) => storage.create(schema);
export const makePlain = <T extends object>(storage: ScatterStorage, data?: T): T => storage.create(null, data);
