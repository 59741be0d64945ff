import {
  createSchemaRegistry,
  dumpNodesFromStorage,
  loadIntoStorage,
  ScatterStorage,
  type FromSchemaRegistry,
  type LoadResult,
} from 'data-scatter';
import { expectType } from './expect-type.js';

const registry = createSchemaRegistry({
  layer: {
    type: 'object',
    properties: {
      name: { type: 'string', default: '' },
      blend: { type: 'string', enum: ['normal', 'multiply'] },
      size: { type: 'number' },
      parent: 'folder',
      mask: 'layer',
    },
  },
  folder: {
    type: 'object',
    extends: ['layer'],
    properties: { mask: null, size: { type: 'boolean' }, layers: { type: 'array', items: 'sheet', default: [] } },
  },
  sheet: 'layer',
  flags: { type: 'object', patternProperties: { '^is': { type: 'boolean' } } },
});
type Layer = FromSchemaRegistry<typeof registry, 'layer'>;
type Folder = FromSchemaRegistry<typeof registry, 'folder'>;

const storage = new ScatterStorage({ schemaRegistry: registry });
const folder = storage.create('folder', { layers: [{ blend: 'normal' }] });
expectType<Folder>()(folder);
expectType<string>()(folder.name);
expectType<boolean | undefined>()(folder.size);
expectType<Layer[]>()(folder.layers);
expectType<number | undefined>()(folder.layers[0].parent?.layers[0].mask?.size);
expectType<'normal' | 'multiply' | undefined>()(folder.blend);
expectType<boolean>()(storage.create('flags').isOpen);
expectType<{ n: number }>()(storage.create(null, { n: 1 }));
// @ts-expect-error removed with null
folder.mask;
// @ts-expect-error not in the enum
folder.blend = 'screen';
// @ts-expect-error no such schema
storage.create('typo');
// @ts-expect-error wrong type
storage.create('layer', { size: 'big' });

export const bigger = registry.extend({
  layer: {
    type: 'object',
    extends: [registry.get('layer')],
    properties: { locked: { type: 'boolean' }, above: 'layer' },
  },
});
declare const layer: FromSchemaRegistry<typeof bigger, 'layer'>;
expectType<boolean | undefined>()(layer.above?.locked);
expectType<string>()(layer.name);
// @ts-expect-error an old reference keeps its old target
layer.mask?.locked;

const merged = createSchemaRegistry({ names: { type: 'array', items: { type: 'string' } } }).extend(registry);
expectType<string[]>()(new ScatterStorage({ schemaRegistry: merged }).create('names'));
expectType<string>()(new ScatterStorage({ schemaRegistry: merged }).create('layer').name);

const untyped: ScatterStorage = storage;
const nodes = dumpNodesFromStorage({ storage: untyped, nodes: folder }).output;
expectType<LoadResult>()(loadIntoStorage({ storage, nodes, loader: () => null }));
expectType<Promise<LoadResult>>()(loadIntoStorage({ storage, nodes, loader: async () => null }));
expectType<void>()(storage.walk(folder, (step) => (step.isVisited ? 'skip-children' : undefined)));
expectType<Promise<void>>()(storage.walk(folder, async () => {}));
storage.on('nodeCreated', (node) => expectType<string>()(node.id));
// @ts-expect-error no such event
storage.on('typo', () => {});

// A walk takes a live list of nodes.
const walked = new ScatterStorage();
const selection = walked.create(null, [{ n: 1 }]);
walked.walk(selection, () => ({ skips: selection }));
