import { equal } from 'node:assert/strict';
import { LoroDoc, LoroList, LoroMap, type Container } from 'loro-crdt';
import * as Y from 'yjs';
import { createSchemaRegistry, ScatterStorage, spliceText } from 'data-scatter';
import { bindYjs } from 'data-scatter/yjs';
import { makeAnimation, pick, readAny, readTrace } from './documents';
import { heapUsed, time } from './measures';

// Shared documents, beside what one would write by hand. Each workload gives several figures at once.

/* eslint-disable @typescript-eslint/no-explicit-any -- documents of any shape */

export type Figures = Record<string, number>;
type Path = (string | number)[];

/** One peer's document. Each edit is one update. */
interface Peer {
  read(): any;
  encode(): Uint8Array;
  onUpdate(listener: (update: Uint8Array) => void): void;
  receive(update: Uint8Array): void;
  at(path: Path): any;
  assign(object: any, fields: object): void;
  insert(list: any, index: number, value: object): void;
  type(patches: [number, number, string][]): void;
}

interface Sharer {
  share(data: any, schema?: 'board' | 'note'): Peer;
  open(state: Uint8Array): Peer;
}

const number = { type: 'number' } as const;
const point = { type: 'object', properties: { x: number, y: number } } as const;
const schemaRegistry = createSchemaRegistry({
  point,
  shape: {
    type: 'object',
    properties: {
      x: number,
      y: number,
      pos: 'point',
      style: { type: 'object' },
      points: { type: 'array', items: 'point' },
    },
  },
  board: { type: 'object', properties: { shapes: { type: 'array', items: 'shape' } } },
  note: { type: 'object', properties: { text: { type: 'string', merge: 'text' } } },
});

const onYjs = (doc: Y.Doc): Pick<Peer, 'encode' | 'onUpdate' | 'receive'> => ({
  encode: () => Y.encodeStateAsUpdate(doc),
  onUpdate: (listener) => void doc.on('update', listener),
  receive: (update) => Y.applyUpdate(doc, update),
});

function ours(state?: Uint8Array, data?: any, schema?: string): Peer {
  const doc = new Y.Doc();
  if (state) Y.applyUpdate(doc, state);
  const storage: ScatterStorage = new ScatterStorage({ schemaRegistry });
  const binding = bindYjs(storage, doc);
  const root = binding.getRoot() ?? binding.setRoot(schema ? storage.create(schema, data) : data);
  return {
    ...onYjs(doc),
    read: () => root,
    at: (path) => path.reduce((value, key) => value[key], root),
    assign: (object, fields) => storage.transact(() => Object.assign(object, fields)),
    insert: (list, index, value) => list.splice(index, 0, value),
    type: (patches) => storage.transact(() => patches.forEach((patch) => spliceText(root, 'text', ...patch))),
  };
}

function toYjs(value: any): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return Y.Array.from(value.map(toYjs) as any[]);
  return new Y.Map(Object.entries(value).map(([key, inner]) => [key, toYjs(inner)]));
}

function byHand(state?: Uint8Array, data?: any, schema?: string): Peer {
  const doc = new Y.Doc();
  const root = doc.getMap<any>('root');
  const assign: Peer['assign'] = (map, fields) =>
    doc.transact(() => Object.entries(fields).forEach(([key, value]) => map.set(key, toYjs(value))));
  if (state) Y.applyUpdate(doc, state);
  else if (schema === 'note') root.set('text', new Y.Text());
  else assign(root, data);
  return {
    ...onYjs(doc),
    read: () => root.toJSON(),
    at: (path) => path.reduce((value: any, key) => value.get(key), root),
    assign,
    insert: (list, index, value) => list.insert(index, [toYjs(value)]),
    type(patches) {
      const text = root.get('text') as Y.Text;
      doc.transact(() => {
        for (const [index, count, letters] of patches) {
          text.delete(index, count);
          text.insert(index, letters);
        }
      });
    },
  };
}

function putInLoro(parent: any, key: string | number, value: any): void {
  const isList = typeof key === 'number';
  if (typeof value !== 'object' || value === null) return isList ? parent.insert(key, value) : parent.set(key, value);
  const blank: Container = Array.isArray(value) ? new LoroList() : new LoroMap();
  const child = isList ? parent.insertContainer(key, blank) : parent.setContainer(key, blank);
  for (const [inner, item] of Array.isArray(value) ? value.entries() : Object.entries(value))
    putInLoro(child, inner, item);
}

function loro(state?: Uint8Array, data?: any, schema?: string): Peer {
  const doc = new LoroDoc();
  const root = doc.getMap('root');
  const assign: Peer['assign'] = (map, fields) => {
    for (const [key, value] of Object.entries(fields)) putInLoro(map, key, value);
    doc.commit();
  };
  if (state) doc.import(state);
  else if (schema !== 'note') assign(root, data);
  const text = doc.getText('text');
  return {
    read: () => (text.length ? { text: text.toString() } : root.toJSON()),
    encode: () => doc.export({ mode: 'snapshot' }),
    onUpdate: (listener) => void doc.subscribeLocalUpdates(listener),
    receive: (update) => void doc.import(update),
    at: (path) => path.reduce((value: any, key) => value.get(key), root),
    assign,
    insert(list, index, value) {
      putInLoro(list, index, value);
      doc.commit();
    },
    type(patches) {
      for (const patch of patches) text.splice(...patch);
      doc.commit();
    },
  };
}

const sharerOf = (make: typeof ours): Sharer => ({
  share: (data, schema) => make(undefined, data, schema),
  open: make,
});
export const sharers = { ours: sharerOf(ours), yjs: sharerOf(byHand), loro: sharerOf(loro) };

const makeShape = (n: number): object => ({
  kind: 'rect',
  name: `Shape ${n}`,
  x: (n * 37) % 2000,
  y: (n * 91) % 1500,
  pos: { x: (n * 37) % 2000, y: (n * 91) % 1500 },
  style: { fill: `#${((n * 7919) % 4096).toString(16)}`, width: 2 },
  points: [
    { x: 0, y: 0 },
    { x: n % 300, y: n % 200 },
  ],
});
const makeBoard = (): object => ({ shapes: Array.from({ length: 10_000 }, (_, n) => makeShape(n)) });

function whole(make: () => object, schema?: 'board'): (sharer: Sharer) => Figures {
  return ({ share, open }) => {
    const data = make();
    const [shareTime, state] = time(() => share(data, schema).encode());
    const before = heapUsed();
    const [openTime, [peer, sum]] = time(() => {
      const opened = open(state);
      return [opened, readAny(opened.read())] as const;
    });
    const heap = heapUsed() - before;
    equal(sum, readAny(data));
    equal(readAny(peer.read()), sum);
    return { bytes: state.length, shareTime, openTime, heap };
  };
}

function edits(make: () => object, schema: 'board' | 'note', edit: (peer: Peer) => void): (sharer: Sharer) => Figures {
  return ({ share, open }) => {
    const sender = share(make(), schema);
    const state = sender.encode();
    const receiver = open(state);
    const updates: Uint8Array[] = [];
    sender.onUpdate((update) => updates.push(update));
    const [sendTime] = time(() => edit(sender));
    const [receiveTime] = time(() => updates.forEach(receiver.receive));
    equal(readAny(receiver.read()), readAny(sender.read()));
    if (schema === 'note') equal(receiver.read().text, readTrace().endContent);
    const wire = updates.reduce((sum, { length }) => sum + length, 0);
    return { wire, growth: receiver.encode().length - state.length, sendTime, receiveTime };
  };
}

/** 100 shapes, each dragged for 200 frames. */
function dragging(fields: (x: number, y: number) => object): (peer: Peer) => void {
  return (peer) => {
    for (const index of pick(100, 10_000)) {
      const shape = peer.at(['shapes', index]);
      for (let frame = 1; frame <= 200; frame++) peer.assign(shape, fields(index + 3 * frame, index + 2 * frame));
    }
  };
}

export const sharingWorkloads = {
  board: whole(makeBoard, 'board'),
  animation: whole(makeAnimation),
  frames: edits(
    makeBoard,
    'board',
    dragging((x, y) => ({ x, y })),
  ),
  positions: edits(
    makeBoard,
    'board',
    dragging((x, y) => ({ pos: { x, y } })),
  ),
  inserts: edits(makeBoard, 'board', (peer) => {
    const list = peer.at(['shapes']);
    for (const index of pick(500, 10_000)) peer.insert(list, index, makeShape(index));
  }),
  typing: edits(
    () => ({ text: '' }),
    'note',
    (peer) => readTrace().txns.forEach(({ patches }) => peer.type(patches)),
  ),
};
