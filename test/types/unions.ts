import {
  createSchemaRegistry,
  idOf,
  ScatterStorage,
  withDefaults,
  type FromSchemaRegistry,
  type InitialData,
  type ObjectSchema,
  type SchemaDefinitions,
  type StorageOf,
} from 'data-scatter';
import { expectType } from './expect-type.js';

const registry = createSchemaRegistry({
  rect: { type: 'object', properties: { kind: { const: 'rect' }, w: { type: 'number', default: 1 } } },
  arrow: {
    type: 'object',
    properties: { kind: { const: 'arrow' }, from: 'shape', to: { $ref: 'shape', nullable: true, default: null } },
    required: ['from'],
    additionalProperties: false,
  },
  thickArrow: { type: 'object', extends: ['arrow'] },
  shape: { oneOf: ['rect', 'arrow'], discriminator: 'kind' },
  size: { oneOf: [{ type: 'number' }, { const: 'auto' }], default: 'auto' },
  json: {
    oneOf: [{ type: 'string' }, { type: 'array', items: 'json' }, { type: 'object', additionalProperties: 'json' }],
  },
  page: {
    type: 'object',
    properties: {
      shapes: { type: 'array', items: 'shape', default: [] },
      byName: { type: 'object', additionalProperties: 'rect', default: {} },
      at: { type: 'array', prefixItems: [{ type: 'number' }, { type: 'string' }], default: [0, 'px'] },
      row: { type: 'array', prefixItems: [{ type: 'string' }], items: { type: 'number' }, default: ['sum'] },
      width: { $ref: 'size', title: 'Width' },
      note: { type: 'string', merge: 'text', nullable: true },
    },
  },
});
type Rect = FromSchemaRegistry<typeof registry, 'rect'>;
type Shape = FromSchemaRegistry<typeof registry, 'shape'>;

const storage: StorageOf<typeof registry> = new ScatterStorage({ schemaRegistry: registry });
const page = storage.create('page', { shapes: [{ kind: 'rect' }, { kind: 'arrow', from: { kind: 'rect' } }] });
const rect = storage.create('rect');
expectType<{ kind: 'rect'; w: number }>()(rect);
expectType<[number, string]>()(page.at);
expectType<[string, ...number[]]>()(page.row);
expectType<Rect>()(page.byName.any);
expectType<number | 'auto'>()(page.width);
expectType<string | null | undefined>()(page.note);
expectType<string>()(idOf(page));
expectType<Shape>()(storage.create('shape', { kind: 'arrow', from: rect }));
storage.create('json', { a: ['b', { c: [] }] });
for (const shape of page.shapes) {
  if (shape.kind === 'rect') expectType<number>()(shape.w);
  else {
    expectType<Shape>()(shape.from);
    expectType<Shape | null>()(shape.to);
  }
}

const draft: InitialData<typeof registry, 'shape'> = { kind: 'arrow', from: rect };
page.shapes.push(withDefaults(registry.get('shape'), draft), withDefaults(registry.get('rect'), {}));
// @ts-expect-error it is required
storage.create('arrow', {});
// @ts-expect-error also where it is inherited
storage.create('thickArrow', { to: null });
// @ts-expect-error only the tag can pick a member
storage.create('page', { shapes: [{ w: 2 }] });
// @ts-expect-error a tag cannot change
rect.kind = 'arrow';

// Explicit type arguments, generic helpers and definitions that are not literal.
expectType<{ n: number }>()(storage.create<{ n: number }>(null, { n: 1 }));
expectType<{ n: number }>()(storage.create<{ n: number }>(null));
expectType<Rect>()(storage.create<'rect'>('rect'));
expectType<Rect>()(storage.create(registry.get('rect'), undefined));
export const register = <const D extends SchemaDefinitions>(definitions: D) => createSchemaRegistry(definitions);
export const make = <Name extends 'rect' | 'page'>(name: Name): FromSchemaRegistry<typeof registry, Name> =>
  storage.create(name);
export const open = <T extends object>(data: T): T => storage.create(null, data);
export const openAs = <T extends object>(data: T): T => storage.create<T>(null, data);
export const fromAny = <B>(other: ScatterStorage<B>, name: keyof B & string) => other.create(name);
declare const loose: SchemaDefinitions;
declare const one: ObjectSchema;
new ScatterStorage({ schemaRegistry: createSchemaRegistry(loose) }).create('anything', { at: 'all' });
createSchemaRegistry({ one, list: { type: 'array', items: 'one' } });
createSchemaRegistry({ more: { type: 'array', items: 'shape' } }, registry).extend({ most: 'more' });
export const inner = <T extends { n: number }>(data: T): number => storage.create<T>(null, data).n;
const untyped = storage.create(null);
untyped.anything.goes = storage.create(null, [1]).map((n) => n.toFixed());
export const contextual: { n: 1 | 2 } = storage.create(null, { n: 1 });
