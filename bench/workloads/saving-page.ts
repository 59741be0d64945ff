import { ScatterStorage } from 'data-scatter';
import { indexedDbStore, persist, type DocumentStore, type SavedDocument } from 'data-scatter/persist';
import type { Item } from './documents';

// What bench/saving.ts runs in Chromium. Each call gets a fresh page.

interface Document {
  tree: Item;
  list: number[];
  text: string;
}

function makeTree(count: number): Item {
  const items = Array.from({ length: count }, (_, value): Item => ({
    name: `item ${value}`,
    value,
    isDone: value % 3 === 0,
  }));
  items.forEach((item, index) => index && (items[Math.floor((index - 1) / 10)]!.children ??= []).push(item));
  return items[0]!;
}

function listItems(root: Item): Item[] {
  const items = [root];
  for (const item of items) items.push(...(item.children ?? []));
  return items;
}

const resultOf = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));

function openByHand(name: string): Promise<IDBDatabase> {
  const request = indexedDB.open(name);
  request.onupgradeneeded = () => request.result.createObjectStore('one');
  return resultOf(request);
}

async function timed<T>(work: () => Promise<T>): Promise<[number, T]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

function expectSize(root: Item, size: number): void {
  if (listItems(root).length !== size) throw new Error('The document did not come back whole.');
}

const open = <T>(name: string): Promise<SavedDocument<T>> =>
  persist<T>(new ScatterStorage(), indexedDbStore(name), {
    initial: () => Promise.reject(new Error('Nothing was saved.')),
  });

const EDITS = {
  write: (_: Document, items: Item[], n: number) => (items[(n * 7919) % items.length]!.value = -n),
  push: ({ list }: Document, _: Item[], n: number) => list.push(n),
  keystroke: (root: Document, _: Item[], n: number) =>
    (root.text = `${root.text.slice(0, n % 1000)}x${root.text.slice((n % 1000) + (n % 2))}`),
};

export const workloads = {
  async save(name: string, size: number): Promise<number> {
    const storage = new ScatterStorage();
    const root = storage.create(null, makeTree(size));
    return (await timed(() => persist(storage, indexedDbStore(name), { initial: () => root })))[0];
  },
  async saveByHand(name: string, size: number): Promise<number> {
    const root = new ScatterStorage().create(null, makeTree(size));
    const [cost] = await timed(async () => {
      const transaction = (await openByHand(name)).transaction('one', 'readwrite');
      transaction.objectStore('one').put(JSON.stringify(root), 'document');
      await new Promise((resolve) => (transaction.oncomplete = resolve));
    });
    return cost;
  },
  async open(name: string, size: number): Promise<number> {
    const [cost, saved] = await timed(() => open<Item>(name));
    expectSize(saved.root, size);
    return cost;
  },
  async openByHand(name: string, size: number): Promise<number> {
    const [cost, root] = await timed(async () => {
      const text = await resultOf((await openByHand(name)).transaction('one').objectStore('one').get('document'));
      return new ScatterStorage().create<Item>(null, JSON.parse(text));
    });
    expectSize(root, size);
    return cost;
  },
  /** 100,000 edits, ten to a write. The page is then left without closing the document. Returns the longest task. */
  async edit(name: string): Promise<number> {
    const saved = await open<Item>(name);
    const items = listItems(saved.root);
    const stop = watchTasks();
    for (let n = 0; n < 100_000; n++) {
      items[(n * 7919) % items.length]!.value = -n;
      if (n % 10 === 9) await saved.flush();
    }
    return stop();
  },
  /** One write for each edit, until the journal has been folded once. The store only counts. */
  async bytes(kind: keyof typeof EDITS, size: number): Promise<{ perEdit: number; longestTask: number }> {
    let [written, headers, packs] = [0, 0, 0];
    const store: DocumentStore = {
      open: async () => ({ header: undefined, records: [] }),
      async write({ header, put, remove }) {
        if (header !== undefined) headers++;
        for (const [key, record] of put) {
          written += key.length + record.length;
          if (record.length > 10_000) packs++;
        }
        written += remove.join('').length;
      },
      close() {},
    };
    const initial = (): Document => ({
      tree: makeTree(size),
      list: Array.from({ length: 100_000 }, (_, n) => n),
      text: 'text '.repeat(20_000),
    });
    const saved = await persist(new ScatterStorage(), store, { initial });
    const items = listItems(saved.root.tree);
    let [edits, longestTask] = [0, 0];
    for (written = packs = 0; headers < 2;) {
      EDITS[kind](saved.root, items, ++edits);
      const before = packs;
      const [cost] = await timed(() => saved.flush());
      if (packs > before) longestTask = Math.max(longestTask, cost);
    }
    return { perEdit: written / edits, longestTask };
  },
};

/** Measures the longest pause between two turns of the event loop. */
function watchTasks(): () => number {
  const { port1, port2 } = new MessageChannel();
  let [last, longest] = [performance.now(), 0];
  port1.onmessage = () => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
    setTimeout(() => port2.postMessage(0));
  };
  port2.postMessage(0);
  return () => (port1.close(), longest);
}

Object.assign(globalThis, { workloads });
