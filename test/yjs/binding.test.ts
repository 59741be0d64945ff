import { describe, expect, test } from 'vitest';
import * as Y from 'yjs';
import { effect, loadIntoStorage, parseDump, ScatterStorage, snapshot, UndoManager } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { bindYjs } from 'data-scatter/yjs';
import { menu, schemas } from '../linked-data/menu';
import { fixtureData, fixtureRegistry } from '../support/fixture-data';
import { expectError, expectSameGraph, readFixture, reopen, textOf } from '../support/helpers';
import * as peers from './peers';

const { expectConverged, sync } = peers;

const move = (list, from, to) => list.splice(to, 0, ...list.splice(from, 1));
const names = (list) => list.map((item) => item.name ?? item).join('');
const named = (letters) => [...letters].map((name) => ({ name }));

describe.each([1, 2])('in layout %i', (layout) => {
  const createPeer = (options?) => peers.createPeer({ layout, ...options });
  const createPair = (data) => peers.createPair(data, layout);

  /** Runs one edit on each of two peers at once, and returns the root that they agree on. */
  function merge(data, editA, editB) {
    const [a, b] = createPair(data);
    editA(a.root, a);
    editB(b.root, b);
    sync(a, b);
    expectConverged(a, b);
    return a.root;
  }

  describe('Y1 binding', () => {
    test('binding writes nothing, and the root appears reactively', () => {
      const [a, b] = [createPeer(), createPeer()];
      const seen = [];
      effect(() => void seen.push(b.root?.title));
      expect(a.binding.setRoot({ title: 'Plan' })).toBe(a.root);
      sync(a, b);
      expect([seen, b.sent, createPeer({ from: a }).sent]).toEqual([[undefined, 'Plan'], [], []]);
    });

    test('links, cycles, schemas, rich leaves and odd strings arrive', () => {
      const [a, b] = [1, 2].map(() => createPeer({ storage: new ScatterStorage({ schemaRegistry: fixtureRegistry }) }));
      const data = Object.assign(fixtureData(), { '\ud800': ['\udc00'], shape: 1, id: 2, items: 3, '': 4 });
      const board = a.storage.create('board', data);
      a.storage.getNodeInfo(board).id = 'half \ud83d';
      a.binding.setRoot(board);
      sync(a, b);
      expectSameGraph(b.root, data);
      expectConverged(a, b);
    });

    test('a document of format version 1 opens whole', () => {
      const peer = createPeer({ storage: new ScatterStorage({ schemaRegistry: fixtureRegistry }) });
      peer.receive(readFixture('yjs-v1.bin'));
      expectSameGraph(peer.root, fixtureData());
      expect(peer.storage.getNodeInfo(peer.root.cards[0])).toMatchObject({
        id: 'renamed',
        schema: { $schemaId: 'card' },
      });
    });

    test('two roots set at once become one, also when both came from one file', () => {
      const [a, b] = [createPeer(), createPeer()];
      for (const peer of [a, b]) peer.binding.setRoot({ list: [1, 2] });
      const files = [1, 2].map(() => reopen(a.storage, a.root));
      const [c, d] = files.map(({ storage }) => createPeer({ storage }));
      [c, d].forEach((peer, n) => peer.binding.setRoot(files[n].root));
      sync(a, b);
      sync(c, d);
      for (const { root } of [a, c]) root.list.push(3);
      sync(a, b);
      sync(c, d);
      expect([b.root, d.root]).toEqual([{ list: [1, 2, 3] }, { list: [1, 2, 3] }]);
      expect([c.root === files[0].root, d.root === files[1].root]).toEqual([true, true]);
    });

    test('the root is retained until destroy, and binding again takes up the same nodes', () => {
      const [a, b] = createPair({ child: { n: 1 } });
      const { child } = b.root;
      expect(b.storage.treeshake([]).ids).toEqual([]);
      expectError(() => b.storage.getNodeInfo(b.root).dispose(), 'NODE_IN_USE');
      b.binding.destroy();
      a.root.child.n = child.unsent = 2;
      sync(a, b);
      expect([child.n, b.sent]).toEqual([1, []]);
      const again = bindYjs(b.storage, b.doc);
      expect([again.getRoot().child === child, child]).toEqual([true, { n: 2 }]);
      again.destroy();
      expect(b.storage.treeshake([]).ids).toHaveLength(2);
      expectError(() => again.setRoot({}), 'UNSUPPORTED_OPERATION');
    });

    test('linked data syncs, links to primitives included', () => {
      const [first, second] = [new LinkedData({ schemas }), new LinkedData({ schemas })];
      const [a, b] = [first, second].map(({ storage }) => createPeer({ storage }));
      a.binding.setRoot(first.import(menu(), 'dish').value);
      const salt = first.import('salt');
      a.root.extra = a.root.parts[0] = salt.ref;
      sync(a, b);
      second.getNode(salt.id).value = 'pepper';
      sync(a, b);
      expect([a.root.extra, a.root.parts[0]]).toEqual(['pepper', 'pepper']);
      expectConverged(a, b);
    });
  });

  describe('Y2 transactions', () => {
    test('one transaction is one small update, and a rolled-back one none', () => {
      const [a] = createPair({ rows: Array.from({ length: 10_000 }, (_, n) => ({ n })) });
      const { rows } = a.root;
      a.storage.transact(() => {
        rows[7].n = -1;
        move(rows, 1, 9000);
        rows.shift();
      });
      expect(() => a.storage.transact(() => (rows.pop(), JSON.parse('{')))).toThrow(SyntaxError);
      a.storage.treeshake([]);
      expect(a.sent).toHaveLength(2);
      expect(a.sent[1].length).toBeLessThan(200);
    });

    test('remote edits are one commit with the binding as origin, and keep proxies', () => {
      const [a, b] = createPair({ list: named('ab') });
      const [first] = b.root.list;
      const origins = [];
      b.storage.on('commit', ({ origin }) => origins.push(origin));
      a.root.list[0].name = 'c';
      a.root.list.reverse();
      b.receive(Y.mergeUpdates(a.sent));
      expect([origins, b.root.list[1] === first, first.name, b.sent]).toEqual([[b.binding], true, 'c', []]);
    });

    test('an update that arrives inside a transaction waits for its end', () => {
      const [a, b] = createPair({ list: [1, 2, 3] });
      a.root.list.shift();
      b.storage.transact(() => {
        b.receive(a.sent[1]);
        b.root.list.splice(2, 1, b.root.list.length * 10);
      });
      sync(a, b);
      expect(b.root.list).toEqual([2, 30]);
      expectConverged(a, b);
    });

    test('a value that cannot be shared is refused, and nothing changes', () => {
      const [a] = createPair({ list: [] });
      const holder = a.storage.create(null, { run() {} });
      expectError(() => a.root.list.push(1, holder), 'UNSERIALIZABLE_VALUE', /"run"/);
      expectError(() => a.binding.setRoot({ symbol: Symbol() }), 'UNSERIALIZABLE_VALUE');
      expectError(() => (a.root.list.length = 2 ** 30), 'LIMIT_EXCEEDED');
      expect([a.root, a.sent.length, a.storage.nodes.size]).toEqual([{ list: [] }, 1, 3]);
    });

    test('ids follow renames, also swapped ones', () => {
      const [a, b] = createPair({ x: {}, y: {} });
      const [x, y] = a.storage.getNodeInfos([a.root.x, a.root.y]);
      const ids = [x.id, y.id];
      a.storage.transact(() => ([x.id, y.id, x.id] = ['spare', ...ids]));
      sync(a, b);
      expect(b.storage.get(ids[0])).toBe(b.root.y);
      expectConverged(a, b);
    });

    test('an undo that meets nodes which were loaded again sends what it did', () => {
      const [a, b] = createPair({ outer: { inner: { n: 1 } } });
      const text = textOf(a.storage, a.root.outer.inner);
      const undo = new UndoManager(a.storage);
      delete a.root.outer;
      a.storage.treeshake([]);
      loadIntoStorage({ storage: a.storage, nodes: parseDump(text.replace('"n":1', '"n":2')) });
      undo.undo();
      sync(a, b);
      expect(b.root).toEqual({ outer: { inner: { n: 2 } } });
      expectConverged(a, b);
    });
  });

  describe('Y3 merging', () => {
    test('different keys and inserts into one list all survive', () => {
      const edit = (key) => (root) => root.list.splice(1, 0, (root[key] = key), 'same');
      const root = merge({ list: ['(', ')'] }, edit('b'), edit('a'));
      expect(Object.keys(root)).toEqual(['list', 'a', 'b']);
      expect(root.list.join(' ')).toMatch(/^\( (a same b|b same a) same \)$/);
    });

    test('an edit follows an item that is moved to another list', () => {
      const moveOver = ({ from, to }) => to.push(from.shift());
      const root = merge({ from: named('ab'), to: [] }, moveOver, ({ from }) => (from[0].name = 'A'));
      expect([names(root.from), names(root.to)]).toEqual(['b', 'A']);
    });

    test.each([
      ['nodes', named('abcd')],
      ['primitives', [...'abcd']],
    ])('two moves of one item leave it there once: %s', (_, list) => {
      expect(
        names(
          merge(
            list,
            (root) => move(root, 0, 3),
            (root) => move(root, 0, 2),
          ),
        ),
      ).toMatch(/^(bcad|bcda)$/);
      const linkFirst = (root, { storage }) => storage.transact(() => (root.push(root[0]), root.shift()));
      expect(names(merge(list, linkFirst, linkFirst))).toBe('bcda');
      expect(
        names(
          merge(
            list,
            (root) => root.reverse(),
            (root) => root.reverse(),
          ),
        ),
      ).toHaveLength(4);
    });

    test('a deliberate second link stays', () => {
      const moveAndLink = (root) => (move(root, 0, 2), root.push(root[2]));
      expect([...names(merge(named('abc'), moveAndLink, (root) => move(root, 0, 1)))].sort().join('')).toBe('aabc');
    });

    test('an item that two peers moved goes for good when one removes it', () => {
      const [a, b] = createPair(named('abc'));
      move(a.root, 0, 2);
      move(b.root, 0, 1);
      sync(a, b);
      a.root.splice(names(a.root).indexOf('a'), 1);
      sync(a, b);
      expect(names(b.root)).toBe('bc');
    });

    test('a link to a node that another peer removed and treeshook does not dangle', () => {
      const remove = (root, { storage }) => (delete root.item, storage.treeshake([]));
      const root = merge({ item: { inner: [1] } }, remove, (root) => (root.selected = root.item));
      expect(root).toEqual({ selected: { inner: [1] } });
    });

    test('a link that arrives before its target is left out until then', () => {
      const [a, b] = createPair({ list: [1] });
      const c = createPeer({ from: a });
      a.root.item = { n: 1 };
      b.receive(a.sent[1]);
      b.root.list.unshift(b.root.item);
      c.receive(b.sent[0]);
      c.root.list.push(2);
      expect(c.root).toEqual({ list: [1, 2] });
      c.receive(a.sent[1]);
      expect(c.root.list).toEqual([{ n: 1 }, 1, 2]);
    });
  });

  test('Y3 refs that two peers close into a loop throw when read, until one gets a value', () => {
    const faces = [new LinkedData(), new LinkedData()];
    const [a, b] = faces.map(({ storage }) => createPeer({ storage }));
    const nodes = ['x', 'y'].map((value) => faces[0].import(value));
    a.binding.setRoot(faces[0].import(nodes.map(({ ref }) => ref)).value);
    sync(a, b);
    expect(snapshot(a.root)).toEqual(['x', 'y']);
    faces.forEach((face, n) => (face.getNode(nodes[n].id).value = face.getNode(nodes[1 - n].id).ref));
    sync(a, b);
    expectError(() => snapshot(a.root), 'INFINITE_LOOP');
    nodes[0].value = 'z';
    expect(snapshot(a.root)).toEqual(['z', 'z']);
  });

  describe('Y4 undo', () => {
    test("undoes only this user's edits, with key order", () => {
      const [a, b] = createPair({ first: 1, second: 2, list: ['x'] });
      const undo = new UndoManager(a.storage);
      a.storage.transact(() => (delete a.root.second, a.root.list.push('mine')));
      b.root.list.unshift('theirs');
      b.root.first = 9;
      sync(a, b);
      undo.undo();
      sync(a, b);
      expect([JSON.stringify(b.root), undo.canUndo]).toEqual(['{"first":9,"second":2,"list":["theirs","x"]}', false]);
    });

    test('many deleted keys come back in order', () => {
      const keys = Array.from({ length: 200 }, (_, n) => `k${(n * 7) % 200}`);
      const [a, b] = createPair(Object.fromEntries(keys.map((key) => [key, 0])));
      const undo = new UndoManager(a.storage);
      for (const key of keys.slice(1, -1)) delete a.root[key];
      while (undo.undo());
      sync(a, b);
      expect([Object.keys(a.root), Object.keys(b.root)]).toEqual([keys, keys]);
    });
  });
});
