import {
  createSchemaRegistry,
  ScatterStorage,
  type FromSchemaRegistry,
  type NodeInfo,
  type PatchedSchema,
} from 'data-scatter';
import { expectType } from '../../expect-type.js';

const registry = createSchemaRegistry({
  task: { type: 'object', properties: { title: { type: 'string' } }, required: ['title'] },
  tasks: { type: 'array', items: 'task' },
});
type Task = FromSchemaRegistry<typeof registry, 'task'>;
const storage = new ScatterStorage({ schemaRegistry: registry });

expectType<Task>()(storage.create('task'));
expectType<Task>()(storage.create('task', undefined));
expectType<Task>()(storage.create(registry.get('task')));
expectType<Task>()(storage.create<'task'>('task', { title: '' }));

// The method as a value.
storage.create.call(storage, null, { n: 1 });
storage.create.apply(storage, [null, { n: 1 }]);
storage.create.bind(storage, null)({ n: 1 });
expectType<Task>()(storage.create.bind(storage)('task'));
export const forward = (...args: Parameters<typeof storage.create>) => storage.create(...args);
export const args: Parameters<typeof storage.create> = [null, {}];
export const result: ReturnType<typeof storage.create> = {};
export const createTask: (name: 'task') => Task = storage.create;

// Subclasses, and storages in place of each other.
export class Logged<B> extends ScatterStorage<B> {
  make<N extends keyof B & string>(name: N): unknown {
    return this.create(name, undefined);
  }
}
export class Counted extends ScatterStorage {
  override create(schema: string | PatchedSchema | null, data?: unknown) {
    return super.create(schema as string, data);
  }
}
export const untyped: ScatterStorage = storage;
export const smaller: typeof storage = new ScatterStorage({ schemaRegistry: registry.extend({ todo: 'task' }) });

// Values that are typed `any`.
declare const info: NodeInfo;
expectType<Task>()(storage.clone<Task>(info.proxy));
storage.clone(info.proxy, { skips: info.proxy.skips }).title;
