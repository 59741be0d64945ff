import { deepEqual, equal, notEqual } from 'node:assert/strict';
import {
  countContainers,
  listItems,
  makeAnimation,
  makeList,
  makeTree,
  pick,
  readAny,
  readTrace,
  readTree,
  type Item,
} from './documents';
import { derivedWorkloads } from './derived';
import { heapUsed, time, type Workload } from './measures';

// The workloads that peers run too. Each result is compared with what plain JavaScript gives.

interface Document<T> {
  make(size: number): T;
  read(root: T): number;
}

const tree: Document<Item> = { make: makeTree, read: readTree };
const animation: Document<object> = { make: makeAnimation, read: readAny };

function importing<T extends object>({ make, read }: Document<T>): Workload {
  return (library, size) => () => {
    const data = make(size);
    const expected = read(make(size));
    const [cost, sum] = time(() => read(library.open(data)));
    equal(sum, expected);
    return cost;
  };
}

function saving<T extends object>({ make, read }: Document<T>): Workload {
  return (library, size) => () => {
    const root = library.open(make(size));
    const [cost, sum] = time(() => read(library.reopen(root)));
    equal(sum, read(make(size)));
    return cost;
  };
}

/** Counts the data itself too, since some libraries keep the input and others a copy. */
function weighing<T extends object>({ make, read }: Document<T>): Workload {
  return (library, size) => {
    const [expected, count] = [read(make(size)), countContainers(make(size))];
    const open = (): T => library.open(make(size));
    // Earlier rounds stay, so that freeing them cannot pass for a saving.
    const roots: T[] = [];
    return () => {
      const before = heapUsed();
      roots.push(open());
      equal(read(roots.at(-1)!), expected);
      return (heapUsed() - before) / count;
    };
  };
}

const untyped = {
  import: importing(tree),
  importAnimation: importing(animation),
  save: saving(tree),
  saveAnimation: saving(animation),
  heap: weighing(tree),
  heapAnimation: weighing(animation),

  read(library, size) {
    const root = library.open(makeTree(size));
    const expected = readTree(makeTree(size));
    return () => {
      const [cost, sum] = time(() => readTree(root));
      equal(sum, expected);
      return cost;
    };
  },

  write(library, size) {
    const root = library.open(makeTree(size));
    const items = listItems(root);
    let round = 0;
    return () => {
      const write = (): void => {
        for (let pass = 0; pass < 3; pass++) {
          round--;
          for (const item of items) item.value = round;
        }
      };
      const [cost] = time(() => library.batch(write));
      equal(items.filter(({ value }) => value === round).length, size);
      return cost;
    };
  },

  watch(library) {
    const items = [...library.open(makeList(5000))];
    let [seen, next] = [0, 5000];
    for (const item of items) library.watch(item, (value) => void (seen += value));
    const targets = pick(50_000, items.length).map((index) => items[index]!);
    return () => {
      const first = next;
      seen = 0;
      const [cost] = time(() => {
        for (const item of targets) item.value = next++;
      });
      equal(seen, ((first + next - 1) * targets.length) / 2);
      return cost;
    };
  },

  move(library) {
    const [list, plain] = [library.open(makeList(10_000)), makeList(10_000)];
    const places = pick(4000, plain.length);
    function moveAll(items: Item[]): void {
      for (let n = 0; n < places.length; n += 2) items.splice(places[n + 1]!, 0, items.splice(places[n]!, 1)[0]!);
    }
    return () => {
      const [cost] = time(() => library.batch(() => moveAll(list)));
      for (let n = 0; n < places.length; n += 2) plain.splice(places[n + 1]!, 0, plain.splice(places[n]!, 1)[0]!);
      equal(list.map(({ value }) => value).join(), plain.map(({ value }) => value).join());
      return cost;
    };
  },

  undo: (library) => () => {
    const counters = library.openCounters(1000);
    const targets = pick(10_000, 1000);
    const plain = new Map(targets.map((index, step) => [index, step + 1]));
    const expected = [...plain.values()].reduce((sum, value) => sum + value);
    const [cost, sums] = time(() => {
      targets.forEach((index, step) => counters.set(index, step + 1));
      counters.undoAll();
      const undone = counters.sum();
      counters.redoAll();
      return [undone, counters.sum()];
    });
    deepEqual(sums, [0, expected]);
    return cost;
  },

  undoTrace: (library) => () => {
    const { txns, endContent } = readTrace();
    const editor = library.openText();
    const [cost, texts] = time(() => {
      for (const { patches } of txns) editor.edit(patches);
      editor.undoAll();
      const undone = editor.text();
      editor.redoAll();
      return [undone, editor.text()];
    });
    deepEqual(texts, ['', endContent]);
    return cost;
  },

  snapshot(library, size) {
    const root = library.open(makeTree(size));
    const items = listItems(root);
    const targets = pick(20, size).map((index) => items[index]!);
    return () => {
      const before = library.snapshot(root);
      const [cost, snapshots] = time(() =>
        targets.map((item) => {
          item.value++;
          return library.snapshot(root);
        }),
      );
      notEqual(snapshots[0], before);
      equal(readTree(snapshots.at(-1)!), readTree(before) + targets.length);
      return cost / targets.length;
    };
  },
} satisfies Record<string, Workload>;

function typed(workload: Workload): Workload {
  return (library, size) =>
    workload({ ...library, open: (library.openTyped ?? library.open) as typeof library.open }, size);
}

export const sharedWorkloads = {
  ...untyped,
  ...derivedWorkloads,
  importTyped: typed(untyped.import),
  writeTyped: typed(untyped.write),
  saveTyped: typed(untyped.save),
};
