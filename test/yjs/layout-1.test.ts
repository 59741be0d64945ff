import { describe, expect, test } from 'vitest';
import * as Y from 'yjs';
import { ScatterStorage } from 'data-scatter';
import { copyToNewDoc } from 'data-scatter/yjs';
import { fixtureData, fixtureRegistry } from '../support/fixture-data';
import { expectError, expectSameGraph, readFixture, textOf } from '../support/helpers';
import { createPair, createPeer, expectConverged, sync } from './peers';

const move = (list, from, to) => list.splice(to, 0, ...list.splice(from, 1));
const names = (list) => list.map((item) => item.name ?? item).join('');
const named = (letters) => [...letters].map((name) => ({ name }));
const fixturePeer = (options) =>
  createPeer({ storage: new ScatterStorage({ schemaRegistry: fixtureRegistry }), ...options });

function merge(data, editA, editB) {
  const [a, b] = createPair(data, 1);
  editA(a.root, a);
  editB(b.root, b);
  sync(a, b);
  expectConverged(a, b);
  return a.root;
}

describe('Y6 a released document', () => {
  test('stays editable, and takes edits that the released version made offline', () => {
    const peer = fixturePeer();
    peer.receive(readFixture('yjs-v1.bin'));
    peer.root.cards.unshift({ text: 'new' });
    peer.receive(readFixture('yjs-v1-offline-edit.bin'));
    expect([peer.root.title, peer.root.cards[0].text, peer.root.cards.at(-1).text]).toEqual(['Offline', 'new', 'late']);
    expect(peer.doc.getMap('ds2').size).toBe(0);
    expectConverged(peer);
  });

  test.each([1, 2 ** 32 - 1])(
    'beats a starter that client %i has edited, and stays readable for old apps',
    (clientId) => {
      const peer = fixturePeer({ clientId });
      peer.binding.ensureRoot({ cards: [] }).cards.push('mine');
      peer.receive(readFixture('yjs-v1.bin'));
      expectSameGraph(peer.root, fixtureData());
      expect(peer.doc.getMap('data-scatter').get('version')).toBe(1);
    },
  );

  test('is copied into the newest layout with its ids, or not at all', () => {
    const old = fixturePeer();
    old.receive(readFixture('yjs-v1.bin'));
    const copy = fixturePeer({ from: { doc: copyToNewDoc(old.doc, { schemaRegistry: fixtureRegistry }) } });
    expect(textOf(copy.storage, copy.root)).toBe(textOf(old.storage, old.root));
    expect(copy.doc.getMap('data-scatter').get('version')).toBe(3);
    expectError(() => copyToNewDoc(old.doc), 'UNKNOWN_SCHEMA');
    expectError(() => old.binding.purge({ olderThanMs: 0 }), 'UNSUPPORTED_OPERATION', /copyToNewDoc/);
  });

  test('keeps the conflict results of layout 1', () => {
    const data = { n: 0, list: named('a'), left: [], right: [], pair: [0], x: {}, y: {} };
    const both = (edit) =>
      merge(
        data,
        (root) => edit(root, 0),
        (root) => edit(root, 1),
      );
    expect([1, 2]).toContain(both((root, n) => (root.n = n + 1)).n);
    expect(both((root, n) => (n ? delete root.n : (root.n = 5))).n).toBe(5);
    expect(both((root, n) => (root.pair[0] = n + 1)).pair).toHaveLength(2);
    expect(names(both((root, n) => (n ? root.list.pop() : move(root.list, 0, 0))).list)).toBe('a');
    const split = both((root, n) => root[n ? 'left' : 'right'].push(root.list.pop()));
    expect([names(split.left), split.left[0] === split.right[0]]).toEqual(['a', true]);
    const nest = (root, n) => ((root['xy'[n]].child = root['yx'[n]]), delete root['yx'[n]]);
    expect(Object.keys(both(nest))).not.toEqual(expect.arrayContaining([expect.stringMatching(/^[xy]$/)]));
  });
});

describe('Y5 malformed content', () => {
  const mapOf = (entries) => new Y.Map(Object.entries(entries));
  const [object, list] = [{ n: 1 }, [1]];
  test.each([
    ['a slot that is no text', ({ child }) => child.set('"n"', { a: 1 }), { object: {}, list }],
    ['a nested Yjs type', ({ child }) => child.set('"n"', new Y.Text('x')), { object: {}, list }],
    ['a slot that is no JSON', ({ child }) => child.set('"n"', '1 {'), { object: {}, list }],
    ['a bad rank', ({ child }) => child.set('"n"', 'x 1'), { object: {}, list }],
    ['a hole in an object', ({ child }) => child.set('"n"', '1 ["holes",1]'), { object: {}, list }],
    ['an unknown field', ({ child }) => child.set('__proto__', '1 1'), { object, list }],
    ['a bad id', ({ child }) => child.set('id', '7'), { object, list }],
    ['a bad shape', ({ child }) => child.set('shape', '["","cube"]'), { list }],
    ['an unknown schema', ({ child }) => child.set('shape', '["nope","object"]'), { list }],
    ['an array without items', ({ nodes, key }) => nodes.set(key, mapOf({ shape: '["","array"]' })), { list }],
    ['an entry that is no map', ({ nodes, key }) => nodes.set(key, 5), { list }],
    ['a deleted entry', ({ nodes, key }) => nodes.delete(key), { list }],
    ['bad items', ({ items }) => items.insert(0, [7, 't ["holes",1e9]', 't ["plain",{}]', null]), { object, list }],
    ['a bad root', ({ doc }) => doc.getMap('data-scatter').set('root', 7), { object, list }],
  ])('%s is reported and left out, and editing goes on', (_, damage, shown) => {
    const [a, b] = createPair({ object, list }, 1);
    const errors = [];
    for (const { binding } of [a, b]) binding.on('error', (error) => errors.push(error.code));
    const nodes = a.doc.getMap('data-scatter/nodes');
    const [key, listKey] = a.storage.getNodeInfos([a.root.object, a.root.list]).map(({ id }) => id);
    damage({ doc: a.doc, nodes, key, child: nodes.get(key), items: nodes.get(listKey).get('items') });
    sync(a, b);
    expect([a.root, b.root]).toEqual([shown, shown]);
    expect(errors.join()).toMatch(/^((MALFORMED_DATA|UNKNOWN_SCHEMA|LIMIT_EXCEEDED),?){2,}$/);
    b.root.list.splice(0, 1, 2, 3);
    sync(a, b);
    expect([a.root.list, textOf(a.storage, a.root)]).toEqual([[2, 3], textOf(b.storage, b.root)]);
  });
});
