import {
  computed,
  createSchemaRegistry,
  dumpNodesFromStorage,
  effect,
  loadIntoStorage,
  parseDump,
  ScatterStorage,
  snapshot,
  stringifyDump,
  UndoManager,
} from 'data-scatter';
import type { Item } from '../workloads/documents';
import type { History, Library } from './library';

const schemaRegistry = createSchemaRegistry({
  item: {
    type: 'object',
    properties: {
      name: { type: 'string', default: '' },
      value: { type: 'number', default: 0 },
      isDone: { type: 'boolean', default: false },
      children: { type: 'array', items: 'item' },
    },
  },
});

const storages = new WeakMap<object, ScatterStorage>();

function open<T extends object>(data: T, schema?: 'item'): T {
  const storage: ScatterStorage = new ScatterStorage({ schemaRegistry });
  const root: T = schema ? storage.create(schema, data) : storage.create(null, data);
  storages.set(root, storage);
  return root;
}

function track(root: object): History {
  const manager = new UndoManager(storages.get(root)!);
  return {
    undoAll() {
      while (manager.undo());
    },
    redoAll() {
      while (manager.redo());
    },
  };
}

export const library: Library = {
  open,
  openTyped: (data) => open(data, 'item'),
  signals: {
    source() {
      const state = open({ value: 0 });
      return { get: () => state.value, set: (value) => void (state.value = value) };
    },
    derive(read) {
      const derived = computed(read);
      return () => derived.value;
    },
    effect,
  },
  batch: (write) => write(),
  watch: (item, onValue) => effect(() => onValue(item.value)),
  reopen(root) {
    const text = stringifyDump(dumpNodesFromStorage({ storage: storages.get(root)!, nodes: root }).output);
    return loadIntoStorage({ storage: new ScatterStorage({ schemaRegistry }), nodes: parseDump(text) }).loaded[0]!
      .proxy;
  },
  snapshot: (root) => snapshot(root) as Item,
  openCounters(count) {
    const items = open(Array.from({ length: count }, () => ({ value: 0 })));
    return {
      ...track(items),
      set: (index, value) => (items[index]!.value = value),
      sum: () => items.reduce((sum, { value }) => sum + value, 0),
    };
  },
  openText() {
    const characters = open<string[]>([]);
    const storage = storages.get(characters)!;
    return {
      ...track(characters),
      edit: (patches) =>
        storage.transact(() => {
          for (const [position, count, text] of patches) characters.splice(position, count, ...text);
        }),
      text: () => characters.join(''),
    };
  },
};
