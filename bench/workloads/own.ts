import { deepEqual, equal } from 'node:assert/strict';
import { effect, ScatterStorage, snapshot, toPlain, UndoManager } from 'data-scatter';
import { persist, type DocumentStore } from 'data-scatter/persist';
import { bindYjs } from 'data-scatter/yjs';
import { Doc } from 'yjs';
import { countContainers, listItems, makeList, makeTree, pick, readTree, type Item } from './documents';
import { editWorkloads } from './edits';
import { graphWorkloads } from './graph';
import { heapUsed, time, type Workload } from './measures';
import { queryWorkloads } from './queries';

// The workloads that compare data-scatter with itself, at two sizes or over time.

function onTree(work: (storage: ScatterStorage, root: Item) => number, expected: (plain: Item) => number): Workload {
  return (_library, size) => () => {
    const storage = new ScatterStorage();
    const root = storage.create(null, makeTree(size));
    const [cost, result] = time(() => work(storage, root));
    equal(result, expected(makeTree(size)));
    return cost;
  };
}

export const ownWorkloads = {
  ...editWorkloads,
  ...graphWorkloads,
  ...queryWorkloads,
  walk: onTree((storage, root) => {
    let steps = 0;
    storage.walk(root, () => void steps++);
    return steps;
  }, countContainers),
  clone: onTree((storage, root) => readTree(storage.clone(root)), readTree),
  toPlain: onTree((_storage, root) => readTree(toPlain(root)), readTree),
  firstSnapshot: onTree((_storage, root) => readTree(snapshot(root) as Item), readTree),
  treeshake: onTree(
    (storage, root) => {
      root.children!.length = 5;
      return storage.treeshake(root).ids.length;
    },
    (plain) => countContainers(plain.children!.slice(5)) - 1,
  ),

  /** One in twenty objects is watched. Each edit is undoable, written to a store and sent as an update. */
  async attachedEdit(_library, size) {
    const storage = new ScatterStorage();
    const counts = { writes: 0, updates: 0, calls: 0 };
    const store: DocumentStore = {
      open: async () => ({ header: undefined, records: [] }),
      write: async ({ put }) => void (counts.writes += Math.sign(put.size)),
      close() {},
    };
    const saved = await persist(storage, store, { initial: () => makeTree(size) });
    const doc = new Doc();
    bindYjs(storage, doc).setRoot(saved.root);
    doc.on('update', () => counts.updates++);
    new UndoManager(storage, { limit: 100 });
    const watched = listItems(saved.root).filter((_, index) => index % 20 === 0);
    for (const item of watched) effect(() => void (counts.calls += +(item.value >= 0)));
    const targets = pick(20_000, watched.length).map((index) => watched[index]!);
    return async () => {
      Object.assign(counts, { writes: 0, updates: 0, calls: 0 });
      gc!();
      const start = performance.now();
      for (const item of targets) {
        item.value++;
        await saved.flush();
      }
      const cost = performance.now() - start;
      deepEqual(Object.values(counts), [targets.length, targets.length, targets.length]);
      return cost / targets.length;
    };
  },

  /** The growth of the heap in MB after `size` edits, of which half replace a node. */
  longSession: (_library, size) => () => {
    const before = heapUsed();
    const storage = new ScatterStorage();
    const list = storage.create(null, makeList(1000));
    const manager = new UndoManager(storage, { limit: 100 });
    effect(() => void list[0]!.value);
    for (let edit = 1; edit <= size; edit++) {
      if (edit % 2) list[edit % 1000]!.value = -edit;
      else list[edit % 1000] = { name: `edit ${edit}`, value: edit, isDone: false };
      if (edit % 5000 === 0) storage.treeshake(list);
    }
    const heap = heapUsed() - before;
    deepEqual([storage.nodes.size, list[0]!.value, manager.canUndo], [1001, size, true]);
    return heap / 1e6;
  },
} satisfies Record<string, Workload>;
