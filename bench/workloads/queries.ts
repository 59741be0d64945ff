import { equal } from 'node:assert/strict';
import { createRecordType, Store, StoreSchema, type BaseRecord, type RecordId } from '@tldraw/store';
import { applySnapshot, getSnapshot, toTreeNode } from 'mobx-keystone';
import { createIndexes, createStore } from 'tinybase';
import { createSchemaRegistry, indexBy, reconcile, ScatterStorage, snapshot, UndoManager } from 'data-scatter';
import { makeList, pick, type Item } from './documents';
import { heapUsed, time, type Workload } from './measures';

// Indexes and reconciling beside the libraries that are known for them, and the cost of undo's bookkeeping.

const GROUP_SIZE = 100;

/** Moves an item to another group, and reads how many that group then has. */
type Regroup = (index: number, group: number) => number;

function regrouping(prepare: (groups: number[]) => Regroup): Workload {
  return (_library, size) => {
    const groups = Array.from({ length: size }, (_, n) => Math.floor(n / GROUP_SIZE));
    const counts = new Array<number>(size / GROUP_SIZE).fill(GROUP_SIZE);
    const regroup = prepare(groups);
    const targets = pick(1000, size);
    return () => {
      const [cost] = time(() => {
        for (const index of targets) {
          counts[groups[index]!]!--;
          const group = (groups[index] = (groups[index]! + 1) % counts.length);
          equal(regroup(index, group), ++counts[group]!);
        }
      });
      return cost / targets.length;
    };
  };
}

function replacingOne<T extends readonly Item[]>(
  prepare: (items: Item[]) => [read: () => T, apply: (items: Item[]) => void],
): Workload {
  return (_library, size) => {
    const [read, apply] = prepare(makeList(size));
    let next = 0;
    return () => {
      const index = (++next * 7919) % size;
      const changed = read().map((item, at) => (at === index ? { ...item, value: -next } : item));
      const [cost] = time(() => apply(changed));
      equal(read()[index]!.value, -next);
      return cost;
    };
  };
}

interface Shape extends BaseRecord<'shape', RecordId<Shape>> {
  group: number;
}

export const queryWorkloads = {
  indexUpdate: regrouping((groups) => {
    const schemaRegistry = createSchemaRegistry({
      shape: { type: 'object', properties: { group: { type: 'number', default: 0 } } },
      shapes: { type: 'array', items: 'shape' },
    });
    const shapes = new ScatterStorage({ schemaRegistry }).create(
      'shapes',
      groups.map((group) => ({ group })),
    );
    const byGroup = indexBy(shapes, schemaRegistry.get('shape'), ({ group }) => group);
    return (index, group) => byGroup.get((shapes[index]!.group = group)).length;
  }),
  indexUpdateTinyBase: regrouping((groups) => {
    const store = createStore().setTable('shapes', Object.fromEntries(groups.map((group, n) => [n, { group }])));
    const indexes = createIndexes(store).setIndexDefinition('byGroup', 'shapes', 'group');
    return (index, group) => {
      store.setCell('shapes', `${index}`, 'group', group);
      return indexes.getSliceRowIds('byGroup', `${group}`).length;
    };
  }),
  indexUpdateTldraw: regrouping((groups) => {
    const shape = createRecordType<Shape>('shape', { scope: 'document' });
    const store = new Store({ schema: StoreSchema.create<Shape>({ shape }), props: {} });
    const shapes = groups.map((group) => shape.create({ group }));
    store.put(shapes);
    const byGroup = store.query.index('shape', 'group');
    return (index, group) => {
      store.put([{ ...shapes[index]!, group }]);
      return byGroup.get().get(group)!.size;
    };
  }),
  reconcileOne: replacingOne((items) => {
    const list = new ScatterStorage().create(null, items);
    return [() => snapshot(list) as Item[], (changed) => reconcile(list, changed)];
  }),
  reconcileOneKeystone: replacingOne((items) => {
    const list = toTreeNode(items);
    return [() => getSnapshot(list) as Item[], (changed) => applySnapshot(list, changed)];
  }),
  /** A write to a key and to the end of a list, with `size` steps on the stack that touch both objects. */
  untrackedEdit(_library, size) {
    const storage = new ScatterStorage();
    const root = storage.create(null, { mine: 0, theirs: 0, list: [0] });
    new UndoManager(storage);
    for (let step = 1; step <= size; step++) storage.transact(() => (root.list[0] = root.mine = step));
    const edit = (): number => (root.list.push(++root.theirs), root.list.pop()!);
    return () => {
      const [cost] = time(() => {
        for (let count = 0; count < 1000; count++) equal(storage.transact(edit, { origin: 'peer' }), root.theirs);
      });
      return cost / 1000;
    };
  },
  typingHistory: () => () => {
    const storage = new ScatterStorage();
    const note = storage.create(null, { text: 'text '.repeat(20_000) });
    const history = new UndoManager(storage);
    const before = heapUsed();
    for (const index of pick(2000, 100_000)) note.text = `${note.text.slice(0, index)}x${note.text.slice(index)}`;
    const heap = heapUsed() - before;
    while (history.undo());
    equal(note.text, 'text '.repeat(20_000));
    return heap / 1e6;
  },
} satisfies Record<string, Workload>;
