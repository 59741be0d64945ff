import { describe, expect, test } from 'vitest';
import * as Y from 'yjs';
import { createSchemaRegistry, enforceSchemas, ScatterStorage, spliceText, toPlain, UndoManager } from 'data-scatter';
import { createPeer, createRoom, expectConverged, sync } from './peers';

const cards = (letters) => [...letters].map((id) => ({ id, name: id }));
const ids = (list) => list.map((item) => item.id ?? item).join('');
const sorted = (list) => [...ids(list)].sort().join('');
const block = (id, ...children) => ({ id, children });
const outline = ({ id, children }) => id + (children.length ? `(${children.map(outline).join(' ')})` : '');
const swap = (list, i, j) => ([list[i], list[j]] = [list[j], list[i]]);
const move = (list, from, to) => list.splice(to, 0, ...list.splice(from, 1));

describe.each([[[1, 2]], [[2, 1]]])('Y7 with the client ids %j', (clientIds) => {
  /** Both edit apart, and then sync. Receiving must make neither write, and a latecomer must see the same. */
  function apart(peers, editA, editB) {
    [editA, editB].forEach((edit, n) => edit(peers[n].root, peers[n]));
    const counts = () => peers.map(({ sent }) => sent.length);
    const before = counts();
    sync(...peers);
    expect(counts()).toEqual(before);
    expectConverged(...peers);
    return peers[0].root;
  }
  const merge = (data, editA, editB) => apart(createRoom(data, clientIds), editA, editB);
  const both = (data, edit) => merge(data, ...[0, 1].map((n) => (root, peer) => edit(root, n, peer)));

  function roomWith(properties, data, more = {}) {
    const schemaRegistry = createSchemaRegistry({ doc: { type: 'object', properties }, ...more });
    const join = (clientId, from?) => createPeer({ storage: new ScatterStorage({ schemaRegistry }), clientId, from });
    const first = join(clientIds[0]);
    first.binding.setRoot(first.storage.create('doc', data));
    return [first, join(clientIds[1], first)];
  }

  describe('a copy is an edit of what it was made from', () => {
    test.each([
      ['a write', (r) => (r.style.b = 2)],
      ['a spread', (r) => (r.style = { ...r.style, b: 2 })],
    ])('a spread object keeps %s of the other', (_, edit) => {
      const spread = (r) => (r.style = { ...r.style, a: 1 });
      expect(merge({ style: { a: 0, b: 0 } }, spread, edit).style).toEqual({ a: 1, b: 2 });
      expect(merge({ style: {} }, spread, edit).style).toEqual({ a: 1, b: 2 });
    });

    test('nested spreads merge at each level', () => {
      const root = both({ s: { keep: 1, font: { size: 1, face: 'a' } } }, (r, n) => {
        r.s = { ...r.s, font: { ...r.s.font, ...(n ? { size: 2 } : { face: 'b' }) } };
      });
      expect(root.s).toEqual({ keep: 1, font: { size: 2, face: 'b' } });
    });

    test('a record keeps what both add, and what a copy leaves out', () => {
      const add = (r, n) => (r.byId = { ...r.byId, [`n${n}`]: { n } });
      expect(both({ byId: { x: {} } }, add).byId).toEqual({ x: {}, n0: { n: 0 }, n1: { n: 1 } });
      const omit = (r) => (r.byId = Object.fromEntries(Object.entries(r.byId).filter(([key]) => key !== 'x')));
      expect(merge({ byId: { x: {}, y: {} } }, omit, (r) => add(r, 1)).byId).toEqual({ y: {}, n1: { n: 1 } });
      expect(merge({ byId: { x: {} } }, omit, (r) => add(r, 1)).byId).toEqual({ n1: { n: 1 } });
    });

    test('a mapped item keeps its new name and its new place', () => {
      const finish = (r) => (r.l = r.l.map((x) => (x.id === 'a' ? { ...x, done: true } : x)));
      const renamed = merge({ l: cards('abc') }, finish, (r) => (r.l[0].name = 'A'));
      expect(renamed.l).toEqual([{ id: 'a', name: 'A', done: true }, ...cards('bc')]);
      const moved = merge({ l: cards('abc') }, finish, (r) => move(r.l, 0, 2));
      expect(moved.l).toEqual([...cards('bc'), { id: 'a', name: 'a', done: true }]);
    });

    test.each([0, '', null])('in a grid of %j, a mapped cell leaves the other rows where they are', (blank) => {
      const grid = () => [0, 1, 2].map(() => [blank, blank, blank]);
      const fill = (g, n) => g.map((row, y) => row.map((cell, x) => (x === n && y === n ? 7 : cell)));
      for (const other of [1, 2]) {
        const { g } = both({ g: grid() }, (r, n) => (r.g = fill(r.g, n * other)));
        expect(g).toEqual(fill(fill(grid(), 0), other));
      }
    });

    test.each([
      ['in one transaction', (edit, { storage }) => storage.transact(edit)],
      ['in two statements', (edit) => edit()],
    ])('a copy that is put into another list has moved: %s', (_, run) => {
      function finish(r, peer) {
        const [card] = r.todo;
        run(() => ((r.todo = r.todo.slice(1)), (r.done = [...r.done, { ...card, done: true }])), peer);
      }
      const data = { todo: cards('ab'), done: [] };
      expect(merge(data, finish, (r) => (r.todo[0].note = 1)).done).toEqual([
        { id: 'a', name: 'a', done: true, note: 1 },
      ]);
      expect(ids(merge(data, finish, finish).done)).toBe('a');
      expect(ids(merge({ todo: [{ id: 'a', done: false }], done: [] }, finish, finish).done)).toBe('a');
    });

    test('a deep copy in which a group was dissolved keeps the edits to its children', () => {
      const root = merge(
        block('', block('g', { ...block('x'), name: 'x' }), block('z')),
        (r) => (r.children = toPlain(r.children).flatMap((one) => (one.id === 'g' ? one.children : one))),
        ({ children: l }) => ((l[0].children[0].n = 1), l[1].children.push(l.shift())),
      );
      expect([outline(root), root.children[0].n]).toEqual(['(x z(g))', 1]);
    });

    test.each([
      ['filter and spread', (r, item) => (r.l = [...r.l.filter(({ id }) => id !== 'b'), item])],
      ['pop and push', ({ l }, item, { storage }) => storage.transact(() => (l.pop(), l.push(item)))],
    ])('an item with another id only takes the place of the old one: %s', (_, exchange) => {
      const make = (id) => ({ id, done: false });
      for (const old of ['ab', 'b']) {
        const data = { l: [...old].map(make) };
        const exchangeFor = (id) => (r, peer) => exchange(r, make(id), peer);
        expect(sorted(merge(data, exchangeFor('x'), exchangeFor('y')).l)).toBe(old.replace('b', 'xy'));
        expect(merge(data, exchangeFor('x'), (r) => (r.l.at(-1).done = true)).l.at(-1)).toEqual(make('x'));
      }
    });

    test.each([0, '', null, false])(
      'in a row of %j, a value that goes to another cell leaves those between',
      (blank) => {
        const put = (r, from, to) =>
          (r.g = r.g.map((cell, at) => (at === from ? blank : at === to ? r.g[from] : cell)));
        const data = { g: [1, blank, blank, blank, blank, 2] };
        expect(
          merge(
            data,
            (r) => put(r, 0, 3),
            (r) => (r.g[1] = 7),
          ).g,
        ).toEqual([blank, 7, blank, 1, blank, 2]);
        expect(both(data, (r, n) => put(r, 5 * n, 3 - n)).g).toEqual([blank, blank, 2, 1, blank, blank]);
        const { g } = both(data, (r, n) => ((r.g[4 - n] = r.g[5 * n]), (r.g[5 * n] = blank)));
        expect(g).toEqual([blank, blank, blank, 2, 1, blank]);
      },
    );

    test('a line or a block without an id that Enter splits keeps what the other typed in its start', () => {
      const split = (t) => [t.slice(0, 4), t.slice(4)];
      const t = 'helo brave world';
      const { lines } = merge(
        { lines: [t] },
        (r) => r.lines.splice(0, 1, ...split(t)),
        (r) => (r.lines[0] = `!${t}`),
      );
      expect(lines).toEqual(['!helo', ' brave world']);
      const { l } = merge(
        { l: [t, 'end'].map((t) => ({ type: 'p', t })) },
        (r) => (r.l = r.l.flatMap((one, at) => (at ? one : split(one.t).map((t) => ({ ...one, t }))))),
        (r) => (r.l[0].isBold = true),
      );
      expect(l.map((one) => [one.t, one.isBold])).toEqual([
        ['helo', true],
        [' brave world', undefined],
        ['end', undefined],
      ]);
    });

    test('taking the last item from a list, also in a wrapper, keeps what the other pushed', () => {
      const push = (r) => r.column.cards.push('new');
      const data = { column: { cards: ['a'] } };
      expect(merge(data, (r) => (r.column = { cards: [] }), push).column.cards).toEqual(['new']);
      expect(merge(data, (r) => (r.column.cards = ['x', 'y']), push).column.cards.toSorted()).toEqual([
        'new',
        'x',
        'y',
      ]);
    });

    test('an item that both turn into another kind is there once', () => {
      const member = (kind) => ({ type: 'object', key: 'id', properties: { kind: { const: kind } } });
      const items = { oneOf: ['p', 'h', 'q'].map(member), discriminator: 'kind' };
      const peers = roomWith({ l: { type: 'array', items } }, { l: [{ id: 'a', kind: 'p' }] });
      const turn = (kind) => (r) => (r.l = r.l.map((one) => ({ ...one, kind })));
      expect(ids(apart(peers, turn('h'), turn('q')).l)).toBe('a');
    });

    test('rows without ids are known by their titles when their numbers shift onto each other', () => {
      const l = ['milk', 'eggs', 'jam'].map((title, n) => ({ title, x: n, y: n }));
      const shift = (r) => (r.l = r.l.map((row) => ({ ...row, x: row.x + 1, y: row.y + 1 })));
      expect(merge({ l }, shift, (r) => r.l.splice(1, 1)).l).toEqual([
        { title: 'milk', x: 1, y: 1 },
        { title: 'jam', x: 3, y: 3 },
      ]);
    });

    test('a mapped list inside a spread keeps what was pushed', () => {
      const scale = (r) => (r.chart = { ...r.chart, data: r.chart.data.map((n) => n * 10) });
      expect(merge({ chart: { data: [1, 2, 3] } }, scale, (r) => r.chart.data.push(0)).chart.data).toEqual([
        10, 20, 30, 0,
      ]);
    });

    test('a filter and a spread in one transaction are no overwrite', () => {
      const exchange = (r, n, { storage }) =>
        storage.transact(() => ((r.l = r.l.filter((id) => id !== 'b')), (r.l = [...r.l, 'xy'[n]])));
      expect(sorted(both({ l: ['a', 'b'] }, exchange).l)).toBe('axy');
    });

    test('a rolling log keeps what both add', () => {
      const roll = ({ l }, n, { storage }) => storage.transact(() => (l.push(7 + n), l.shift()));
      expect(both({ l: [1, 5, 2] }, roll).l.toSorted()).toEqual([2, 5, 7, 8]);
      expect(both({ l: [1, 5, 2] }, (r, n) => (r.l = [...r.l, 7 + n].slice(-3))).l.toSorted()).toEqual([2, 5, 7, 8]);
    });

    test('a spread that only types keeps the typing of the other', () => {
      const peers = roomWith(
        { note: { type: 'object', properties: { t: { type: 'string', merge: 'text' } } } },
        { note: { t: 'b' } },
      );
      expect(
        apart(
          peers,
          (r) => (r.note = { t: `${r.note.t}c` }),
          (r) => (r.note.t = 'ab'),
        ).note.t,
      ).toBe('abc');
    });

    test('a mapped list keeps what was pushed', () => {
      const copyAll = (r) => (r.l = r.l.map((x) => ({ ...x })));
      expect(merge({ l: cards('ab') }, copyAll, (r) => r.l.push(...cards('c'))).l).toEqual(cards('abc'));
      const double = (r) => (r.l = r.l.map((n) => n * 2));
      expect(merge({ l: [1, 2, 3] }, double, (r) => r.l.push(7)).l).toEqual([2, 4, 6, 7]);
    });

    test('both add to a list that they rebuild, or that was not there', () => {
      expect(sorted(both({}, (r, n) => (r.c = [...(r.c ?? []), 'xy'[n]])).c)).toBe('xy');
      const vote = (r, n) => (r.l = [...r.l.filter(({ id }) => id !== 'xy'[n]), { id: 'xy'[n], vote: 1 }]);
      expect(sorted(both({ l: [] }, vote).l)).toBe('xy');
      const again = both({ l: [...'xy'].map((id) => ({ id, vote: 0 })) }, vote).l;
      expect([sorted(again), again.map((item) => item.vote)]).toEqual(['xy', [1, 1]]);
    });

    test('edits that keep the length of a list keep it together', () => {
      const { size } = merge(
        { size: [100, 200] },
        (r) => (r.size = [200, 100]),
        (r) => (r.size[0] = 300),
      );
      expect([
        [200, 100],
        [300, 100],
      ]).toContainEqual([...size]);
    });

    test('an object with a second link, or with none of the old values, is replaced', () => {
      const style = { a: 0, b: 0 };
      const linked = merge(
        { style, other: style },
        (r) => (r.style = { ...r.style, a: 1 }),
        (r) => (r.style.b = 2),
      );
      expect(linked).toEqual({ style: { a: 1, b: 0 }, other: { a: 0, b: 2 } });
      expect(
        merge(
          { style },
          (r) => (r.style = { c: 1 }),
          (r) => (r.style.b = 2),
        ).style,
      ).toEqual({ c: 1 });
    });

    test("merge: 'whole' keeps one value or the other", () => {
      const peers = roomWith({ range: { type: 'object', merge: 'whole' } }, { range: { from: 1, to: 9 } });
      const { range } = apart(
        peers,
        (r) => (r.range = { ...r.range, from: 8 }),
        (r) => (r.range = { ...r.range, to: 2 }),
      );
      expect([
        { from: 8, to: 9 },
        { from: 1, to: 2 },
      ]).toContainEqual({ ...range });
    });

    test('the writer gets a new node, and the peer keeps the one that it had', () => {
      const [a, b] = createRoom({ style: { a: 0, b: 0 } }, clientIds);
      const [mine, theirs] = [a.root.style, b.root.style];
      apart(
        [a, b],
        (r) => (r.style = { ...mine, a: 1 }),
        () => {},
      );
      expect([a.root.style === mine, mine.a, b.root.style === theirs, theirs.a]).toEqual([false, 0, true, 1]);
    });
  });

  describe('an item has one place', () => {
    test.each([
      ['nodes', cards],
      ['strings', (letters) => [...letters]],
    ])('swaps of %s leave each there once', (_, make) => {
      const peers = createRoom({ l: make('abc') }, clientIds);
      expect(
        sorted(
          apart(
            peers,
            ({ l }) => swap(l, 0, 1),
            ({ l }) => swap(l, 0, 2),
          ).l,
        ),
      ).toBe('abc');
      const { l } = apart(
        peers,
        ({ l }, { storage }) => storage.transact(() => swap(l, 0, 2)),
        () => {},
      );
      expect(sorted(l)).toBe('abc');
    });

    test('the children of a group that one dissolves and the other moves are there once', () => {
      const ungroup = ({ children }) => children.splice(0, 1, ...children[0].children);
      const indent = ({ children }) => children[1].children.push(children.shift());
      const root = merge(block('', block('g', block('x'), block('y')), block('z')), ungroup, indent);
      expect(outline(root)).toBe('(x y z(g))');
    });

    test('a card that is moved to another record and back, and to a third, is in one', () => {
      const carry = (from, to) => ((to.x = from.x), delete from.x);
      const root = merge(
        { p: { x: { n: 1 } }, q: {}, r: {} },
        ({ p, q }) => (carry(p, q), carry(q, p)),
        ({ p, r }) => carry(p, r),
      );
      expect(Object.values(root).flatMap(Object.keys)).toEqual(['x']);
    });

    test('what is inserted between two items that a conflict put at one place stays between them', () => {
      const peers = createRoom(block('', block('x'), block('y')), clientIds);
      apart(
        peers,
        ({ children: l }) => l[1].children.push(l.shift()),
        ({ children: l }) => ((l[0] = block('z')), l.pop()),
      );
      const expected = [...peers[0].root.children].map(({ id }) => id);
      expect(expected.toSorted()).toEqual(['x', 'z']);
      for (const added of ['ab', 'c', 'd']) {
        apart(
          peers,
          (r) => r.children.splice(1, 0, ...[...added].map((id) => block(id))),
          () => {},
        );
        expected.splice(1, 0, ...added);
        expect(ids(peers[1].root.children)).toBe(expected.join(''));
      }
    });

    test('an item that is moved into a new one returns if that is overwritten, although it was swapped meanwhile', () => {
      const peers = createRoom({ p: [block('x')], q: [block('y')] }, clientIds);
      apart(
        peers,
        ({ q }) => q.push(block('z')),
        () => {},
      );
      const root = apart(
        peers,
        ({ q }) => (q[1] = block('w')),
        ({ p, q }) => (q[1].children.push(p.pop()), swap(q, 1, 0)),
      );
      expect([root.p.map(outline), sorted(root.q)]).toEqual([['x'], 'wy']);
    });

    test('a holder that was treeshaken while its node was copied comes back with the copy', () => {
      const style = { a: 0, b: 0 };
      const peers = createRoom({ style, old: [{ style }] }, clientIds);
      const root = apart(
        peers,
        (r, { storage }) => (r.old.pop(), storage.treeshake([]), (r.style = { ...r.style, a: 1 })),
        (r) => (r.kept = r.old[0]),
      );
      expect(root.kept.style).toBe(root.style);
    });

    test('a second move that arrives before the first does not show the item twice', () => {
      const [a, b, c] = createRoom({ p: cards('x'), q: [], r: [] }, [...clientIds, 3]);
      a.root.q.push(a.root.p.pop());
      sync(a, b);
      b.root.r.push(b.root.q.pop());
      b.sent.forEach(c.receive);
      expect(c.root).toEqual({ p: [], q: [], r: cards('x') });
    });
  });

  describe('a writer takes away only what it has seen', () => {
    test('a key that is written and deleted, and an item that is moved and removed', () => {
      expect(
        merge(
          {},
          (r) => ((r.k = 1), delete r.k),
          (r) => (r.k = 2),
        ).k,
      ).toBe(2);
      const root = merge(
        { p: cards('x'), q: [], r: [] },
        ({ p, q }) => (q.push(p.pop()), q.pop()),
        ({ p, r }) => r.push(p.pop()),
      );
      expect(root).toEqual({ p: [], q: [], r: cards('x') });
    });

    test('a container that is made, filled and undone', () => {
      function fillAndUndo(root, { storage }) {
        const history = new UndoManager(storage);
        root.labels = {};
        root.labels.a = 1;
        while (history.undo());
      }
      expect(merge({}, fillAndUndo, (r) => ((r.labels = {}), (r.labels.b = 2))).labels).toEqual({ b: 2 });
    });

    const indent =
      (n) =>
      ({ children }) =>
        children[1 - n].children.push(...children.splice(n, 1));
    const find = (parent, id) => parent.children.flatMap((child) => (child.id === id ? [parent] : find(child, id)));
    const takeOut = (root, id) => {
      const [{ children }] = find(root, id);
      return children.splice(ids(children).indexOf(id), 1)[0];
    };
    describe.each([
      ['has fallen back', indent(0), ({ children }) => children.splice(1, 1)],
      ['has made a loop', indent(0), indent(1)],
    ])('after a move %s, an edit elsewhere leaves it to the other', (_, editA, editB) => {
      function conflict() {
        const peers = createRoom(block('', block('x'), block('y'), block('z')), clientIds);
        return [peers, apart(peers, editA, editB).children[0].id];
      }
      test('to remove the node', () => {
        const [peers, id] = conflict();
        expect(
          outline(
            apart(
              peers,
              (r) => (r.n = 1),
              (r) => takeOut(r, id),
            ),
          ),
        ).toBe('(z)');
      });
      test('to move the node', () => {
        const [peers, id] = conflict();
        const root = apart(
          peers,
          (r) => (r.n = 1),
          (r) => r.children.at(-1).children.push(takeOut(r, id)),
        );
        expect(outline(root)).toMatch(new RegExp(`^\\(z\\(${id}`));
      });
    });

    test.each([
      ['edits something else', (r) => (r.n = 1)],
      ['copies the items', (r) => (r.q = [...r.q])],
      ['maps the items', (r) => (r.q = r.q.map((item) => ({ ...item })))],
      ['refills the list', ({ q }) => q.splice(0, q.length, ...q.toReversed())],
    ])('a client that lacks a schema changes nothing that it cannot see when it %s', (_, edit) => {
      const [newer] = roomWith({}, { p: [], q: cards('ab') }, { video: { type: 'object' } });
      const { p, q } = newer.root;
      q.splice(1, 0, newer.storage.create('video', { id: 'v', parts: [] }));
      p.push(...cards('c'));
      q[1].parts.push(p.pop());
      const schemaRegistry = createSchemaRegistry({ doc: { type: 'object' } });
      const older = createPeer({ storage: new ScatterStorage({ schemaRegistry }), clientId: clientIds[1] });
      older.binding.on('error', () => {});
      sync(newer, older);
      edit(older.root);
      sync(newer, older);
      expect([p, sorted(newer.root.q), newer.root.q.find(({ id }) => id === 'v').parts]).toEqual([
        [],
        'abv',
        cards('c'),
      ]);
      expectConverged(newer);
    });
  });

  describe('text', () => {
    test('a nullable one is sent when it gets a value, and when it loses it', () => {
      const peers = roomWith({ t: { type: 'string', merge: 'text', nullable: true } }, { t: null });
      for (const t of ['hi', null, '', 'ho'])
        expect(
          apart(
            peers,
            () => {},
            (r) => (r.t = t),
          ).t,
        ).toBe(t);
    });

    test('typing follows an item that is moved', () => {
      const root = merge(
        { lines: ['one', 'two'] },
        (r) => (r.lines[0] += '!'),
        (r) => move(r.lines, 0, 1),
      );
      expect(root.lines).toEqual(['two', 'one!']);
    });

    test('typing goes with a deleted one, and comes back with it', () => {
      const type = (r) => (r.text += ' new');
      expect(merge({ text: 'hello' }, type, (r) => delete r.text)).toEqual({});
      for (const syncsFirst of [false, true]) {
        const peers = createRoom({ text: 'hello' }, clientIds);
        const history = new UndoManager(peers[1].storage);
        type(peers[0].root);
        delete peers[1].root.text;
        if (syncsFirst) sync(...peers);
        expect(
          apart(
            peers,
            () => {},
            () => history.undo(),
          ).text,
        ).toBe('hello new');
      }
    });

    const rows = Array.from({ length: 200 }, (_, n) => `row ${n}: the cat sat`).join('\n');
    test.each([
      ['replaceAll', (r) => (r.text = r.text.replaceAll('cat', 'tiger'))],
      [
        'spliceText',
        (r, { storage }) =>
          storage.transact(() => {
            for (let at; (at = r.text.indexOf('cat')) >= 0;) spliceText(r, 'text', at, 3, 'tiger');
          }),
      ],
    ])('many edits by %s leave typing in its row', (_, edit) => {
      const typeIn = (text) => text.replace('row 80: the', 'row 80: surely the');
      const { text } = merge({ text: rows }, edit, (r) => (r.text = typeIn(r.text)));
      expect(text).toBe(typeIn(rows).replaceAll('cat', 'tiger'));
    });
  });

  describe('Y3 a live peer and a latecomer see the same', () => {
    const latecomerTo = (peer, options?) =>
      createPeer({ storage: new ScatterStorage(peer.storage), from: peer, options });

    test.each([
      ['beside it', (r) => (r.other = 1)],
      ['in its list', (r) => r.l.push(3)],
      ['that mends it', (r) => (r.n = 5)],
    ])('after a refused value and an edit %s', (_, edit) => {
      const number = { type: 'number' };
      const [loose, strict] = roomWith({ n: number, l: { type: 'array', items: number } }, { n: 1, l: [1, 2] });
      strict.binding.on('error', () => {});
      enforceSchemas(strict.storage);
      loose.root.n = loose.root.l[0] = 'bad';
      for (const editor of [strict, loose]) {
        sync(loose, strict);
        edit(editor.root);
        sync(loose, strict);
        const storage = new ScatterStorage(strict.storage);
        enforceSchemas(storage);
        const late = createPeer({ storage, from: strict });
        late.binding.on('error', () => {});
        expect(JSON.stringify(strict.root)).toBe(JSON.stringify(late.root));
      }
    });

    test('with defaults, in the order of keys too', () => {
      const properties = {
        a: { type: 'number', default: 1 },
        b: { type: 'array', default: [] },
        c: { type: 'string', default: 'c' },
      };
      const [old] = roomWith({}, { z: 0 });
      const schemaRegistry = createSchemaRegistry({ doc: { type: 'object', properties } });
      const options = { defaults: true };
      old.binding.on('error', () => {});
      const live = createPeer({ storage: new ScatterStorage({ schemaRegistry }), from: old, options });
      for (const edit of [
        () => (old.root.y = 1),
        () => (live.root.c = 'd'),
        () => live.root.b.push(1),
        () => (live.root.x = 1),
        () => (old.root.a = 2),
        () => delete old.root.c,
      ]) {
        edit();
        sync(old, live);
        expect(JSON.stringify(live.root)).toBe(JSON.stringify(latecomerTo(live, options).root));
      }
    });

    test('after a Y.UndoManager has reverted our entries, and has put them back', () => {
      const peers = createRoom({ text: 'plan', p: cards('ab'), q: [], n: 0 }, clientIds);
      const [{ root, doc, binding }] = peers;
      const history = new Y.UndoManager(doc.getMap('ds2'), { trackedOrigins: new Set([binding]), captureTimeout: 0 });
      const states = [JSON.stringify(root)];
      for (const edit of [
        () => (root.n = 1),
        () => root.p.push(...cards('c')),
        () => root.p.splice(2, 0, ...cards('de')),
        () => (root.text += ' B'),
        () => doc.transact(() => root.q.push(root.p.shift()), binding),
        () => (root.p[1].name = 'D'),
        () => (root.n = 2),
      ]) {
        edit();
        states.push(JSON.stringify(root));
      }
      for (const [method, expected] of [
        ['undo', states.toReversed()],
        ['redo', states],
      ]) {
        for (const state of expected.slice(1)) {
          history[method]();
          sync(...peers);
          expectConverged(...peers);
          if (method === 'undo') expect(JSON.stringify(root)).toBe(state);
        }
      }
    });
  });
});
