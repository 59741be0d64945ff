import { describe, expect, test } from 'vitest';
import { idOf, spliceText } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { createPeer, createRoom, expectConverged, sync } from './peers';

const named = (letters) => [...letters].map((name) => ({ name }));
const names = (list) => list.map((item) => item.name ?? item).join('');
const without = (list, name) => list.filter((item) => (item.name ?? item) !== name);
const block = (name, ...children) => ({ name, children });
const outline = ({ name, children }) => name + (children.length ? `(${children.map(outline).join(' ')})` : '');

describe.each([[[1, 2]], [[2, 1]]])('Y7 with the client ids %j', (clientIds) => {
  function merge(data, editA, editB) {
    const [a, b] = createRoom(data, clientIds);
    editA(a.root, a);
    editB(b.root, b);
    const sent = a.sent.length + b.sent.length;
    sync(a, b);
    expectConverged(a, b);
    expect(a.sent.length + b.sent.length).toBe(sent);
    return a.root;
  }
  const both = (data, edit) =>
    merge(
      data,
      (root, peer) => edit(root, 0, peer),
      (root, peer) => edit(root, 1, peer),
    );

  describe.each([
    ['nodes', named],
    ['strings', (letters) => [...letters]],
  ])('in a list of %s', (_, make) => {
    test('a filtered copy keeps what the other pushed', () => {
      const root = merge(
        { l: make('ab') },
        (r) => (r.l = without(r.l, 'a')),
        (r) => r.l.push(...make('c')),
      );
      expect(names(root.l)).toBe('bc');
    });

    test.each([
      ['filter', (root, name) => (root.l = without(root.l, name))],
      ['splice', (root, name) => root.l.splice(0, 3, ...without(root.l, name))],
      ['refilling', (root, name) => ((kept) => ((root.l.length = 0), root.l.push(...kept)))(without(root.l, name))],
      ['shifting by hand', ({ l }, name) => (without(l, name).forEach((item, index) => (l[index] = item)), l.length--)],
    ])('two removals by %s both hold', (_, remove) => {
      const root = both({ l: make('abc') }, (r, n, { storage }) => storage.transact(() => remove(r, 'ac'[n])));
      expect(names(root.l)).toBe('b');
    });

    test('an item that is moved to two columns is in one', () => {
      const root = both({ from: make('x'), to: [[], []] }, ({ from, to }, n) => to[n].push(from.pop()));
      expect(names([...root.from, ...root.to.flat()])).toBe('x');
    });

    test('a move wins over a removal, and over an overwrite', () => {
      for (const edit of [(r) => r.from.pop(), (r) => (r.from[0] = make('z')[0])]) {
        expect(names(merge({ from: make('x'), to: [] }, (r) => r.to.push(r.from.pop()), edit).to)).toBe('x');
      }
    });

    test('runs of inserts stay together, forwards and backwards', () => {
      const root = both({ l: make('()') }, ({ l }, n) =>
        make(['abc', 'zyx'][n]).forEach((item, at) => l.splice(n ? 1 : 1 + at, 0, item)),
      );
      expect(names(root.l)).toMatch(/^\((abcxyz|xyzabc)\)$/);
    });
  });

  test('a large list that one thins out and the other reverses the end of keeps both effects', () => {
    const l = Array.from({ length: 6000 }, (_, n) => ({ n }));
    const root = merge(
      { l },
      (r) => (r.l = r.l.filter(({ n }) => n % 2)),
      (r) => r.l.splice(3, 1, { n: -1 }, { n: -2 }),
    );
    expect([root.l.length, root.l.slice(0, 4).map(({ n }) => n)]).toEqual([3001, [1, -1, -2, 5]]);
  });

  test('of two writes to one index one wins, and coordinates merge by index', () => {
    expect([
      [10, 5],
      [20, 5],
    ]).toContainEqual([...both({ p: [0, 5] }, (r, n) => (r.p[0] = 10 + 10 * n)).p]);
    expect(both({ p: [0, 5] }, (r, n) => (r.p[n] = 7)).p).toEqual([7, 7]);
    expect(both({ p: [0, 5] }, (r, n) => (r.p = n ? [0, 6] : [1, 5])).p).toEqual([1, 6]);
    expect(both({ l: named('a') }, (r, n) => (r.l[0] = { n })).l).toHaveLength(1);
  });

  test('a write wins over a deletion', () => {
    expect(both({ n: 0 }, (r, n) => (n ? delete r.n : (r.n = 5))).n).toBe(5);
  });

  test.each([
    ['linking first', ({ from, to }, n) => (to[n].push(from[0]), from.pop())],
    ['spreading', (r, n) => ((r.to[n] = [...r.to[n], r.from[0]]), (r.from = without(r.from, 'x')))],
    ['wrapping', ({ from, to }, n) => to[n].push([from.pop()])],
    ['selecting on the way', (r, n) => ((r.selected = r.from[0]), r.to[n].push(r.from.pop()))],
  ])('a card that is moved by %s is in one column', (_, move) => {
    expect(names(both({ from: named('x'), to: [[], []] }, move).to.flat(2))).toBe('x');
  });

  test('cards that both take out of a group are there once, and still cannot be lost in a loop', () => {
    const [a, b] = createRoom(block('', block('g', block('x'), block('y'))), clientIds);
    a.root.children.splice(0, 1, ...a.root.children[0].children);
    b.root.children.push(...b.root.children[0].children);
    b.root.children.shift();
    sync(a, b);
    expect(outline(a.root)).toBe('(x y)');
    [a, b].forEach(({ root: { children } }, n) => children[1 - n].children.push(...children.splice(n, 1)));
    sync(a, b);
    expect(outline(a.root)).toMatch(/^\((x\(y\)|y\(x\))\)$/);
  });

  test('a card that is moved to two records is in one', () => {
    const root = both({ from: { x: {} }, to: [{}, {}] }, ({ from, to }, n) => ((to[n].x = from.x), delete from.x));
    expect(root.to.flatMap(Object.keys)).toEqual(['x']);
  });

  test('a deliberate second link stays', () => {
    const root = merge(
      { from: named('x'), a: [], b: [] },
      (r) => r.a.push(r.from[0]),
      (r) => r.b.push(r.from.pop()),
    );
    expect([names(root.from), names(root.a), root.a[0] === root.b[0]]).toEqual(['', 'x', true]);
  });

  test('of two blocks that are moved into each other, one ends inside the other', () => {
    const nest = ({ children }, n) => children[1 - n].children.push(...children.splice(n, 1));
    const data = () => block('', block('x'), block('y'));
    expect(outline(both(data(), nest))).toMatch(/^\((x\(y\)|y\(x\))\)$/);
    const selected = data();
    expect(outline(both({ selected: selected.children[0], ...selected }, nest))).toMatch(/^\((x\(y\)|y\(x\))\)$/);
    const byKeys = both({ x: {}, y: {} }, (root, n) => ((root['xy'[n]].child = root['yx'[n]]), delete root['yx'[n]]));
    expect([{ x: { child: {} } }, { y: { child: {} } }]).toContainEqual(byKeys);
  });

  test('a block that is moved into a removed one stays, and one that the remover saw there goes', () => {
    const data = block('', block('x'), block('y'));
    const indent = ({ children }) => children[1].children.push(children.shift());
    expect(outline(merge(data, indent, (r) => r.children.pop()))).toBe('(x)');
    expect(
      outline(
        merge(
          data,
          (r) => (indent(r), r.children.pop()),
          () => {},
        ),
      ),
    ).toBe('');
  });

  test.each([
    ['one by one', (edit) => edit()],
    ['in one transaction', (edit, { storage }) => storage.transact(edit)],
  ])('containers that both make are one: %s', (_, run) => {
    const root = both({}, (r, n, peer) =>
      run(() => ((r.meta ??= {}), (r.meta.comments ??= []), r.meta.comments.push({ n })), peer),
    );
    expect(root.meta.comments.map(({ n }) => n).sort()).toEqual([0, 1]);
  });

  test('a container that is deleted and made again is empty', () => {
    const remake = (r) => ((r.tags = []), r.tags.push('old'), delete r.tags, (r.tags = []));
    expect(merge({}, remake, () => {}).tags).toEqual([]);
  });

  test('different nodes under one id both survive', () => {
    const root = both({ l: [] }, (r, n, { storage }) => {
      const node = storage.create(null, { n });
      storage.getNodeInfo(node).id = 'same';
      r.l.push(node);
    });
    expect([root.l.map(({ n }) => n).sort(), root.l.filter((node) => idOf(node) === 'same').length]).toEqual([
      [0, 1],
      1,
    ]);
  });

  test('different nodes under one linked-data key both survive', () => {
    const schemas = { list: { type: 'array', items: 'page' }, page: { type: 'object', key: 'slug' } };
    const faces = clientIds.map(() => new LinkedData({ schemas }));
    const [a, b] = faces.map(({ storage }, n) => createPeer({ storage, clientId: clientIds[n] }));
    a.binding.setRoot(faces[0].import([], 'list').value);
    sync(a, b);
    [a, b].forEach(({ root }, n) => root.push({ slug: 'home', n }));
    sync(a, b);
    expect(a.root.map(({ n }) => n).sort()).toEqual([0, 1]);
    expectConverged(a, b);
  });

  test('text merges letter by letter', () => {
    expect(both({ text: 'plan' }, (r, n) => (r.text = n ? `${r.text} B` : `my ${r.text}`)).text).toBe('my plan B');
    expect(both({ lines: ['plan'] }, ({ lines }, n) => (lines[0] = n ? 'plan B' : 'my plan')).lines).toEqual([
      'my plan B',
    ]);
    expect(both({ text: 'plan' }, (r, n) => (r.text = n ? '"plan"' : 'plain')).text).toBe('"plain"');
    expect(both({}, (r, n) => (r.text = 'xy'[n])).text).toMatch(/^(xy|yx)$/);
    expect(both({ text: 'aa' }, (r, n) => (n ? spliceText(r, 'text', 0, 0, 'a') : (r.text = 'a-a'))).text).toBe('aa-a');
  });

  test('no surrogate pair is split, and half of one arrives as it is', () => {
    expect(both({ text: '😀' }, (r, n) => (r.text = ['😁', '😂'][n])).text).toMatch(/^(😁😂|😂😁)$/u);
    expect(
      merge(
        { text: 'a' },
        (r) => ((r.text = 'ab'), (r.text = 'a\ud83d'), (r.text = 'a')),
        () => {},
      ).text,
    ).toBe('a');
    expect(
      merge(
        { text: 'a' },
        (r) => (r.text += '\ud83d'),
        () => {},
      ).text,
    ).toBe('a\ud83d');
  });

  test('a small value that one links and the other overwrites is kept', () => {
    const [a, b] = createRoom({}, clientIds);
    a.root.pos = { x: 1 };
    sync(a, b);
    a.root.pos = { x: 2 };
    a.storage.treeshake([]);
    b.root.pos.x = 5;
    b.root.kept = b.root.pos;
    sync(a, b);
    expect(a.root).toEqual({ pos: { x: 2 }, kept: { x: 5 } });
    expectConverged(a, b);
  });
});
