import {
  createSchemaRegistry,
  fromJson,
  indexBy,
  query,
  ScatterStorage,
  withDefaults,
  type FromSchemaRegistry,
  type InitialData,
  type StorageOf,
} from 'data-scatter';
import { expectType } from '../../expect-type.js';

const registry = createSchemaRegistry({
  rect: { type: 'object', properties: { kind: { const: 'rect' }, w: { type: 'number', default: 1 } } },
  label: { type: 'object', properties: { kind: { const: 'label' }, text: { type: 'string' } }, required: ['text'] },
  shape: { oneOf: ['rect', 'label'], discriminator: 'kind' },
});
type Registry = typeof registry;
type Rect = { kind: 'rect'; w: number };
type Label = { kind: 'label'; text: string };
const storage: StorageOf<Registry> = new ScatterStorage({ schemaRegistry: registry });

const rect = storage.create('rect');
expectType<Rect>()(rect);
expectType<Label>()(storage.createLocal('label', { text: '' }));
expectType<Rect | Label>()(storage.create('shape', { kind: 'label', text: '' }));
expectType<Rect>()(storage.create(registry.get('rect'), undefined));
expectType<{ n: number }>()(storage.create<{ n: number }, null>(null, { n: 1 }));
expectType<{ n: number }>()(storage.createLocal(null, { n: 1 }));
// @ts-expect-error data that is given must have the required fields
storage.create('label', {});

export const make = <Name extends 'rect' | 'label'>(
  name: Name,
  data: InitialData<Registry, Name>,
): FromSchemaRegistry<Registry, Name> => storage.create(name, data);

expectType<Rect[]>()(storage.clone(new Set([rect])));
expectType<Rect[]>()(storage.clone<Rect>(new Set([rect])));
expectType<Rect[]>()(storage.clone([rect]));
expectType<Rect>()(withDefaults(registry.get('rect'), {}));
expectType<Label>()(fromJson(storage, 'label', {}));
expectType<readonly Rect[]>()(query(rect, registry.get('rect'), ({ w }) => w > 1).value);
expectType<readonly Label[]>()(indexBy(rect, registry.get('label'), ({ text }) => text).get(''));
storage.beforeCommit(({ isRemote }) => expectType<boolean>()(isRemote));
