import {
  computed,
  createSchemaRegistry,
  effect,
  enforceSchemas,
  NodeContentObserver,
  ScatterStorage,
  snapshot,
  UndoManager,
} from 'data-scatter';
import { persist } from 'data-scatter/persist';
import { bindYjs } from 'data-scatter/yjs';
import { applyUpdate, Doc, encodeStateAsUpdate } from 'yjs';
import { memoryStore } from '../../persist/memory-store';

/** No document takes more writes than this. */
export const SIZE = 20;

const count = (make) => Array.from({ length: SIZE }, (_, n) => make(n));

/** Each can be repeated, and each repeat leaves a trace. */
export const writes = {
  'set a key': ({ root }, n) => (root.n = n + 1),
  'add a key': ({ root }, n) => (root.keyed[`new${n}`] = n),
  'delete a key': ({ root }, n) => delete root.keyed[`k${n}`],
  'replace a link by a scalar': ({ root }, n) => (root.keyed[`k${n}`] = n),
  'define a key': ({ root }, n) => Object.defineProperty(root, 'n', { value: n + 1 }),
  'edit a text': ({ root }, n) => (root.text = `${n}${root.text}`),
  'assign nested objects': ({ root }, n) => (root.item = { n, inner: [{ deep: [n] }, root.list] }),
  'set an index': ({ root }, n) => (root.list[n] = n),
  'set an index past the end': ({ root }, n) => (root.list[root.list.length + 1] = { n }),
  'delete an index': ({ root }, n) => delete root.list[n],
  'set the length': ({ root }) => root.list.length--,
  push: ({ root }, n) => root.list.push(n, { n }),
  pop: ({ root }) => root.list.pop(),
  shift: ({ root }) => root.list.shift(),
  unshift: ({ root }, n) => root.list.unshift(n),
  splice: ({ root }, n) => root.list.splice(1, 2, { n }, n),
  reverse: ({ root }) => root.list.reverse(),
  sort: ({ root }, n) => root.list.sort((a, b) => (n % 2 ? a.n - b.n : b.n - a.n)),
  fill: ({ root }, n) => root.list.fill({ n }, 1, 4),
  copyWithin: ({ root }) => root.list.copyWithin(0, 1),
  'move in a transaction': ({ storage, root: { list } }) => storage.transact(() => list.push(list.shift())),
  'nested transactions': ({ storage, root }, n) =>
    storage.transact(() => {
      root.n++;
      storage.transact(() => delete root.keyed[`k${n}`]);
      root.list.push({ n });
    }),
  'roll back': ({ storage, root }, n) => {
    try {
      storage.transact(() => {
        delete root.keyed.k1;
        root.list.splice(0, 2, { n });
        throw 'no';
      });
    } catch (error) {
      if (error !== 'no') throw error;
    }
    root.n++;
  },
  'create a node': ({ storage }, n) => storage.create(null, { inner: [n] }),
  'unlink and clean up': ({ storage, root }) => storage.transact(() => (root.list.pop(), storage.treeshake(root))),
};

/** Each attaches something to a document, and returns a function that says what it has heard. */
const listeners = {
  effects({ root }) {
    const seen = [];
    const text = computed(() => JSON.stringify(root));
    const hash = computed(() => [...text.value].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) | 0, 0));
    effect(() => void seen.push(hash.value));
    effect(() => void seen.push(snapshot(root).list.length));
    return () => [seen, text.value, snapshot(root)];
  },
  answers({ storage, root }) {
    const tally = storage.createLocal(null, { sizes: [], commits: 0 });
    effect(() => void tally.sizes.push({ size: root.list.length + root.n }));
    storage.on('commit', ({ origin }) => origin || storage.transact(() => tally.commits++, { origin: 'tally' }));
    return () => tally;
  },
  observers({ storage, root }) {
    const heard = [];
    for (const event of ['commit', 'nodeCreated', 'nodeLostLastReferrer']) storage.on(event, () => heard.push(event));
    const observer = new NodeContentObserver(storage);
    observer.startGatherMutation();
    observer.startCollectDep();
    JSON.stringify(root);
    observer.stopCollectDep().startWatch(() => heard.push('watcher'));
    return () => [heard, [...observer.stopGatherMutation().values()].map((actions) => [...actions.keys()])];
  },
  rules({ storage, root }) {
    enforceSchemas(storage);
    storage.beforeCommit(() => root.revision++);
    return () => root.revision;
  },
  async saving({ storage, root }) {
    const store = memoryStore();
    const saved = await persist(storage, store, { initial: () => root });
    return async () => {
      await saved.close();
      const reopened = await persist(new ScatterStorage(), memoryStore(store), { initial: () => ({}) });
      await reopened.close();
      return reopened.root;
    };
  },
  sync({ storage, root }) {
    const [doc, peerDoc] = [new Doc(), new Doc()];
    bindYjs(storage, doc).setRoot(root);
    const updates = [encodeStateAsUpdate(doc)];
    doc.on('update', (update) => updates.push(update));
    return () => {
      for (const update of updates) applyUpdate(peerDoc, update);
      return bindYjs(new ScatterStorage(), peerDoc).getRoot();
    };
  },
  undo(document) {
    const undo = (document.undo = new UndoManager(document.storage));
    const changes = [];
    undo.on('change', ({ type }) => changes.push(type));
    return () => {
      const states = [];
      while (undo.undo()) states.push(JSON.stringify(document.root));
      while (undo.redo()) states.push(JSON.stringify(document.root));
      return [changes, states];
    };
  },
};

export const audiences = {
  nobody: [],
  watchers: ['effects', 'observers'],
  undo: ['undo'],
  everybody: ['effects', 'answers', 'observers', 'rules', 'saving', 'sync', 'undo'],
};

export async function openDocument(audience) {
  const storage = new ScatterStorage({ schemaRegistry: createSchemaRegistry({}) });
  const root = storage.create(null, {
    n: 0,
    revision: 0,
    text: 'words '.repeat(20),
    list: count((n) => ({ n })),
    keyed: Object.fromEntries(count((n) => [`k${n}`, {}])),
  });
  const document = { storage, root, undo: undefined, describe };
  const reports = [];
  for (const name of audiences[audience]) reports.push([name, await listeners[name](document)]);

  /** The state, and what everyone heard, by name. One more write shows that the storage still works. */
  async function describe() {
    const nodes = [...storage.nodes.values()];
    const parts = { data: JSON.stringify(root), links: nodes.map((node) => node.referredCount).join() };
    root.n = -1;
    for (const [name, report] of reports) parts[name] = JSON.stringify(await report());
    return parts;
  }
  return document;
}
