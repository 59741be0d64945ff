import { expect } from 'vitest';
import * as Y from 'yjs';
import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
import { bindYjs } from 'data-scatter/yjs';
import { expectCountsMatchRecount, textOf } from '../support/helpers';

let nextClientId = 10;

export function createPeer({
  storage = new ScatterStorage(),
  clientId = nextClientId++,
  from = undefined,
  layout = 2,
  options = {},
} = {}) {
  const doc = new Y.Doc();
  // Yjs settles conflicts by client id, which is otherwise random.
  doc.clientID = clientId;
  if (from) Y.applyUpdate(doc, Y.encodeStateAsUpdate(from.doc));
  else if (layout === 1) doc.getMap('data-scatter').set('version', 1);
  const sent = [];
  doc.on('update', (update, origin) => origin !== 'network' && sent.push(update));
  const binding = bindYjs(storage, doc, options);
  return {
    storage,
    doc,
    binding,
    sent,
    receive: (update) => Y.applyUpdate(doc, update, 'network'),
    get root() {
      return binding.getRoot();
    },
  };
}

export function sync(...peers) {
  const states = peers.map(({ doc }) => Y.encodeStateAsUpdate(doc));
  for (const peer of peers) states.forEach(peer.receive);
}

export function createPair(data, layout = 2) {
  const a = createPeer({ layout });
  a.binding.setRoot(data);
  return [a, createPeer({ from: a })];
}

/** All peers, and one that joins now, have the same nodes with the same ids, keys and links. */
export function expectConverged(...peers) {
  const [first] = peers;
  const joiner = createPeer({ from: first, storage: new ScatterStorage(first.storage) });
  joiner.binding.on('error', () => {});
  for (const { storage, root } of peers) {
    expect(textOf(storage, root)).toBe(textOf(joiner.storage, joiner.root));
    expectCountsMatchRecount(storage);
  }
}

export const schemaRegistry = createSchemaRegistry({
  note: {
    type: 'object',
    properties: {
      text: { type: 'string', merge: 'text' },
      lines: { type: 'array', items: { type: 'string', merge: 'text' } },
    },
  },
});

/** Peers with the given client ids who share a document, whose root has the schema `note`. */
export function createRoom(data, clientIds = [1, 2]) {
  const join = (clientId, from?) => createPeer({ storage: new ScatterStorage({ schemaRegistry }), clientId, from });
  const first = join(clientIds[0]);
  first.binding.setRoot(first.storage.create('note', data));
  return [first, ...clientIds.slice(1).map((clientId) => join(clientId, first))];
}
