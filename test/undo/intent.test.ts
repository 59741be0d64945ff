import { aScript, play } from '../yjs/network';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { effect, spliceText, toPlain, UndoManager } from 'data-scatter';
import { expectError, setUp } from '../support/helpers';
import { seeded } from '../support/random-edits';
import { createRoom, expectConverged, sync } from '../yjs/peers';

const block = (name, ...children) => ({ name, children });
const outline = ({ name, children }) => name + (children.length ? `(${children.map(outline).join(' ')})` : '');
const names = (list) => list.map((item) => item.name ?? item).join('');
const move = (list, from, to) => list.splice(to, 0, ...list.splice(from, 1));

/** Two peers. Each edit is synced before the next. */
function room(data) {
  const peers = createRoom(data);
  const [mine, theirs] = peers.map(({ storage }) => new UndoManager(storage));
  const [byMe, byThem] = peers.map((peer) => (edit) => {
    edit(peer.root, peer.storage);
    sync(...peers);
    // Effects may have answered.
    sync(...peers);
    expectConverged(...peers);
  });
  return {
    peers,
    root: peers[1].root,
    mine,
    theirs,
    byMe,
    byThem,
    undo: () => byMe(() => mine.undo()),
    redo: () => byMe(() => mine.redo()),
  };
}

describe.each([
  ['nodes', (letters) => [...letters].map((name) => ({ name }))],
  ['strings', (letters) => [...letters]],
])('U4 in a shared list of %s', (_, make) => {
  test('undoing a filter keeps what was pushed since, and so does redoing it', () => {
    const { root, byMe, byThem, undo, redo } = room({ l: make('ab') });
    byMe((r) => (r.l = r.l.slice(1)));
    byThem((r) => r.l.push(...make('c')));
    expect([(undo(), names(root.l)), (byThem((r) => r.l.splice(1, 1)), redo(), names(root.l))]).toEqual(['abc', 'c']);
  });

  test('an item that I dragged and they deleted stays away', () => {
    const { root, mine, byMe, byThem, undo } = room({ l: make('abcd') });
    const drag = mine.beginGroup();
    for (const from of [0, 1, 2]) byMe((r) => move(r.l, from, from + 1));
    drag.end();
    byThem((r) => r.l.pop());
    undo();
    expect(names(root.l)).toBe('bcd');
  });

  test.each([true, false])('an item that both removed comes back once (synced in between: %s)', async (isSynced) => {
    const { peers, root, mine, theirs } = room({ l: make('axb') });
    for (const peer of peers) peer.root.l.splice(1, 1);
    await Promise.resolve();
    sync(...peers);
    mine.undo();
    if (isSynced) sync(...peers);
    theirs.undo();
    sync(...peers);
    expect(names(root.l)).toBe('axb');
  });

  test('an item that I removed while they moved it is not doubled', () => {
    const { peers, root, undo } = room({ l: make('xa'), other: [] });
    peers[0].root.l.shift();
    root.other.push(root.l.shift());
    sync(...peers);
    undo();
    expect([names(root.l), names(root.other)]).toEqual(['a', 'x']);
  });
});

describe.each([
  ['nodes', (letters) => [...letters].map((name) => ({ name }))],
  ['strings', (letters) => [...letters]],
])('U4 after a swap of %s', (_, make) => {
  const swap = (list, i, j) => ([list[i], list[j]] = [list[j], list[i]]);

  test('each is there once if they move one to another list', () => {
    const { root, byMe, byThem, undo } = room({ l: make('abc'), other: [] });
    byMe((r, storage) => storage.transact(() => swap(r.l, 0, 2)));
    byThem((r) => r.other.push(r.l.pop()));
    undo();
    expect([names(root.l), names(root.other)]).toEqual(['bc', 'a']);
  });

  test('what they pushed stays, although I swapped it too', () => {
    const { root, mine, byMe, byThem, undo } = room({ l: make('ab') });
    mine.beginGroup();
    byMe((r) => swap(r.l, 0, 1));
    byThem((r) => r.l.push(...make('c')));
    byMe((r) => swap(r.l, 0, 2));
    undo();
    expect(names(root.l)).toBe('abc');
  });

  test('what they wrote at an index meanwhile stays', () => {
    const { peers, root, mine, byMe, undo } = room({ l: make('abc') });
    mine.beginGroup();
    root.l[0] = make('x')[0];
    byMe((r) => swap(r.l, 0, 2));
    undo();
    expect([...names(peers[0].root.l)].sort().join('')).toBe('bcx');
  });

  test('an item that I moved in two statements and they moved on is there once', () => {
    const { root, mine, byMe, byThem } = room({ p: make('a'), q: [], r: [] });
    byMe(({ p, q }) => q.push(p.pop()));
    byThem(({ q, r }) => r.push(q.pop()));
    byMe(() => [mine.undo(), mine.undo()]);
    expect([root.p, root.q, root.r].map(names)).toEqual(['', '', 'a']);
  });
});

describe('U4 beside a peer', () => {
  test('a card that I moved in two steps goes back with the child that they added', () => {
    const { root, byMe, byThem, undo, redo } = room({ p: [block('x')], q: [] });
    byMe(({ p, q }) => q.push(p.pop()));
    byThem(({ q }) => q[0].children.push(block('y')));
    const lists = () => [root.p, root.q].map((list) => list.map(outline).join());
    expect([undo, undo, redo].map((act) => (act(), lists()))).toEqual([
      ['x(y)', ''],
      ['x(y)', ''],
      ['', 'x(y)'],
    ]);
  });

  test('a group that I dissolved comes back with its child, also if they removed and restored that', () => {
    const { peers, root, theirs, byMe, undo } = room(block('', block('g', block('x'))));
    root.children[0].children.pop();
    theirs.undo();
    byMe(({ children }) => children.splice(0, 1, ...children[0].children));
    expect((undo(), peers.map((peer) => outline(peer.root)))).toEqual(['(g(x))', '(g(x))']);
  });

  test('an item that they moved while my group was open, and that I then removed, comes back', () => {
    const { root, mine, byMe, byThem, undo } = room({ p: [block('x')], q: [], n: 0 });
    mine.beginGroup();
    byMe((r) => r.n++);
    byThem(({ p }) => p.push(block('y')));
    const x = root.p[0];
    byThem(({ p }) => p.shift());
    byThem(({ q }) => q.push(x));
    byMe(({ q }) => q.pop());
    expect((undo(), [root.p, root.q].map(names))).toEqual(['y', 'x']);
  });

  test.each([
    ['a list', (r) => (r.l.push(r.hero), (r.hero = null)), { l: [{ n: 1 }] }],
    ['another key', (r) => ((r.other = r.hero), delete r.hero), { l: [], other: { n: 1 } }],
  ])('a node that I moved to %s stays there if they refilled its key', (_, edit, expected) => {
    const { root, byMe, byThem, undo } = room({ hero: { n: 1 }, l: [] });
    byMe((r, storage) => storage.transact(() => edit(r)));
    byThem((r) => (r.hero = { z: 2 }));
    expect((undo(), root)).toEqual({ hero: { z: 2 }, ...expected });
  });

  test.each([
    ['another key', (r) => (r.old = r.l)],
    ['a list', (r) => r.archive.push(r.l)],
    ['a new node', (r) => r.archive.push({ items: r.l })],
  ])('a list that I moved to %s stays there if they added to its replacement', (_, put) => {
    const { root, byMe, byThem, undo } = room({ l: ['mine'], archive: [] });
    byMe((r, storage) => storage.transact(() => (put(r), (r.l = []))));
    byThem((r) => r.l.push('theirs'));
    const before = toPlain(root);
    expect((undo(), root)).toEqual(before);
  });

  test('my letters go from a text that I began, and theirs stay', () => {
    const { root, byMe, byThem, undo } = room({});
    byMe((r) => (r.text = 'mine'));
    byThem((r) => (r.text += ' theirs'));
    expect((undo(), root.text)).toBe(' theirs');
  });

  test('the child of a group that I dissolved while they moved it stays', () => {
    const { root, byMe, undo } = room(block('', block('g', block('x')), block('y')));
    root.children[1].children.push(root.children.shift());
    byMe(({ children }) => children.splice(0, 1, ...children[0].children));
    expect((undo(), outline(root))).toBe('(x y(g))');
  });

  test('my edit by a copy is undone, and theirs in it stays', () => {
    const { root, byMe, byThem, undo, redo } = room({ rows: [['a', 'b']], style: { a: 0, b: 0 } });
    byMe((r, storage) => storage.transact(() => ((r.rows[0] = r.rows[0].slice(1)), (r.style = { ...r.style, a: 1 }))));
    byThem((r) => (r.rows[0].push('c'), (r.style.b = 2)));
    expect((undo(), root)).toEqual({ rows: [['a', 'b', 'c']], style: { a: 0, b: 2 } });
    expect((redo(), root)).toEqual({ rows: [['b', 'c']], style: { a: 1, b: 2 } });
  });

  test.each([5, 'five'])('a %j that I overwrote and wrote elsewhere has not moved', (five) => {
    const { root, byMe, byThem, undo } = room({ pos: [0, five], size: [1, 2] });
    byMe((r, storage) => storage.transact(() => ((r.pos[1] = 9), (r.size[1] = five))));
    byThem((r) => (r.size[1] = 7));
    expect((undo(), root)).toEqual({ pos: [0, five], size: [1, 7] });
  });

  describe.each([false, true])('text that both delete comes back once (typed before: %s)', (isTyped) => {
    test.each([
      ['a word, undone at once', ['brave ', 'brave '], false],
      ['a word, undone in turn', ['brave ', 'brave '], true],
      ['words that overlap, undone at once', ['a brave ', 'brave new '], false],
      ['words that overlap, undone in turn', ['a brave ', 'brave new '], true],
    ])('%s', (_, words, isSynced) => {
      const text = 'Oh a brave new world';
      const { peers, root, mine, theirs, byMe } = room({ text: isTyped ? '' : text });
      byMe((r) => (r.text = text));
      peers.forEach((peer, n) => spliceText(peer.root, 'text', text.indexOf(words[n]), words[n].length));
      sync(...peers);
      mine.undo();
      if (isSynced) sync(...peers);
      byMe(() => theirs.undo());
      expect(root.text).toBe(text);
    });
  });
});

describe('U5 undo cuts off nothing that it did not create', () => {
  const outdent = (r, storage) => storage.transact(() => r.children.push(r.children[0].children.pop()));
  test.each([
    ['is now below it', (r) => r.children[1].children.push(r.children.shift()), '(c(p))'],
    ['is gone', (r) => r.children.shift(), '(c)'],
  ])('a block stays where it is if its old parent %s', (_, edit, expected) => {
    const { root, byMe, byThem, undo } = room(block('', block('p', block('c'))));
    byMe(outdent);
    byThem(edit);
    undo();
    expect(outline(root)).toBe(expected);
  });

  test('my block stays once it holds theirs, and goes if they only changed it', () => {
    const { root, byMe, byThem, undo } = room(block(''));
    for (const name of 'ab') byMe((r) => r.children.push(block(name)));
    byThem((r) => ((r.children[0].name = 'A'), r.children[1].children.push(block('x'))));
    undo();
    expect(outline(root)).toBe('(b(x))');
  });

  test('ungrouping and regrouping bring back nothing that they removed', () => {
    const { root, byMe, byThem, undo, redo } = room(block('', block('a'), block('b'), block('c')));
    byMe((r) => r.children.splice(0, 3, block('g', ...r.children)));
    byThem((r) => r.children[0].children.shift());
    expect((undo(), outline(root))).toBe('(b c)');
    byThem((r) => r.children.shift());
    expect((redo(), outline(root))).toBe('(g(c))');
  });
});

test('U4 undo takes only my letters out of a merged text, and redo brings them back', () => {
  const { root, byMe, byThem, undo, redo } = room({ text: 'plan' });
  byMe((r) => (r.text += ' B'));
  byMe((r) => (r.text = r.text.replace('B', 'C')));
  byThem((r) => (r.text = `my ${r.text}`));
  const texts = [undo, undo, () => byThem((r) => (r.text = r.text.slice(1))), redo, redo].map(
    (act) => (act(), root.text),
  );
  expect(texts).toEqual(['my plan B', 'my plan', 'y plan', 'y plan B', 'y plan C']);
});

test('U3 the edits of a long text are undone exactly, and a cancelled group leaves no trace', () => {
  const { storage, root } = setUp({ text: 'ab'.repeat(500) });
  const history = new UndoManager(storage);
  const texts = [root.text];
  for (const edit of [(t) => `${t}!`, (t) => t.replaceAll('a', 'é'), () => 'short', (t) => t.repeat(99)])
    texts.push((root.text = edit(root.text)));
  const group = history.beginGroup();
  root.text += '?';
  root.text = root.text.slice(0, -1);
  group.end();
  expect([1, 2, 3, 4].map(() => (history.undo(), root.text))).toEqual(texts.slice(0, -1).reverse());
});

describe('U6 what effects write', () => {
  test('belongs to the step that caused it', () => {
    const { storage, root } = setUp({ w: 1, area: 1 });
    const history = new UndoManager(storage);
    effect(() => void (root.area = root.w * root.w));
    root.w = 2;
    root.w = 3;
    expect([(history.undo(), { ...root }), (history.redo(), root.area)]).toEqual([{ w: 2, area: 4 }, 9]);
  });

  test('does not block undo when it clamps, and leaves no step when it cancels the edit out', () => {
    const { storage, root } = setUp({ x: 0, y: 0 });
    const history = new UndoManager(storage);
    effect(() => void (root.x = Math.min(root.x, 100)));
    root.x = 150;
    root.y = 1;
    history.undo();
    root.x = 200;
    expect([history.canRedo, (history.undo(), root.x), history.canUndo]).toEqual([true, 0, false]);
  });

  test('is no step in answer to a peer or to an undo', () => {
    const { peers, mine, byMe, byThem, undo } = room({ w: 1, n: 0 });
    const [{ root }] = peers;
    let runs = 0;
    effect(() => void (root.seen = `${root.w} ${root.n} ${runs++}`));
    mine.clear();
    byMe((r) => r.n++);
    undo();
    byThem((r) => r.w++);
    expect([mine.canUndo, mine.canRedo, root.seen]).toEqual([false, true, '2 0 3']);
  });
});

describe('U7 tasks', () => {
  function upload() {
    const { storage, root } = setUp({ title: '', files: ['old'] });
    const history = new UndoManager(storage);
    const task = history.beginTask('upload');
    task.run(() => root.files.push({ progress: 0 }));
    root.title = 'Trip';
    root.files.unshift('mine');
    task.run(() => (root.files[2].progress = 1));
    return { root, history, task };
  }

  test('cancelling reverts only what it wrote', () => {
    const { root, history, task } = upload();
    task.cancel();
    expect(root).toEqual({ title: 'Trip', files: ['mine', 'old'] });
    expectError(() => task.run(() => {}), 'UNSUPPORTED_OPERATION');
    while (history.undo());
    expect(root).toEqual({ title: '', files: ['old'] });
  });

  test('it is one step from its end on, and others can be undone while it is open', () => {
    const { root, history, task } = upload();
    history.undo();
    const other = history.beginTask();
    other.run(() => root.files.push('other'));
    task.end();
    expect([history.undo().meta, toPlain(root)]).toEqual(['upload', { title: 'Trip', files: ['old', 'other'] }]);
    history.redo();
    other.cancel();
    expect(root.files).toEqual(['old', { progress: 1 }]);
  });
});

test('U4 among three peers, undo removes nothing of others, brings back nothing of theirs, and doubles nothing', () => {
  const placesIn = (parent) => parent.children.flatMap((child) => [{ parent, child }, ...placesIn(child)]);
  const namesIn = (parent) => placesIn(parent).map(({ child }) => child.name);
  const topsOf = (root, old) =>
    placesIn(root).flatMap(({ parent, child }) => (parent === root || old.includes(parent.name) ? child.name : []));
  const check = (script) => {
    const [adder, removers, travellers] = [new Map(), new Map(), new Set()];
    const [histories, open] = [[], [[], [], []]];
    const noteRemoval = (name, who) => removers.set(name, [...(removers.get(name) ?? []), who]);

    function change({ root, storage }, { who, i, j, number }) {
      const places = placesIn(root);
      const { parent, child } = places[i % places.length] ?? {};
      const inside = child ? [child.name, ...namesIn(child)] : [];
      const targets = [root, ...places.map((place) => place.child)].filter(({ name }) => !inside.includes(name));
      const target = targets[j % targets.length];
      const insert = (item) =>
        i % 5
          ? target.children.splice(j % (target.children.length + 1), 0, item)
          : (target.children = [...target.children, item]);
      const remove = () =>
        j % 5
          ? parent.children.splice(parent.children.indexOf(child), 1)
          : (parent.children = parent.children.filter((other) => other !== child));
      const action = child ? (i + j) % 7 : 0;
      if (action < 2) (adder.set(`n${number}`, who), insert(block(`n${number}`)));
      else if (action === 2) (inside.forEach((name) => noteRemoval(name, who)), remove());
      else if (action === 3)
        root.text = root.text.slice(0, j % 9) + String.fromCharCode(0x4e00 + 3 * number + who) + root.text.slice(j % 9);
      else storage.transact(() => (remove(), insert(child)));
    }

    function travel({ root }, who, go) {
      const [before, text] = [namesIn(root), root.text];
      go();
      const after = namesIn(root);
      expect(new Set(after).size).toBe(after.length);
      const isMine = (name) => adder.get(name) === who || removers.get(name)?.includes(who);
      for (const name of before.filter((one) => !after.includes(one))) {
        expect(isMine(name), `${name} went`).toBe(true);
        noteRemoval(name, who);
      }
      // What its remover has put back may return along with its parent.
      const wasPutBack = (name) => removers.get(name).some((remover) => travellers.has(remover));
      for (const name of after.filter((one) => !before.includes(one)))
        expect(
          isMine(name) || !removers.has(name) || (!topsOf(root, before).includes(name) && wasPutBack(name)),
          `${name} came back`,
        ).toBe(true);
      for (const name of after.filter((one) => !before.includes(one))) noteRemoval(name, who);
      travellers.add(who);
      const theirs = (letters) => [...letters].filter((letter) => (letter.charCodeAt(0) - 0x4e00) % 3 !== who);
      expect(theirs(root.text)).toEqual(theirs(text));
    }

    function edit(peer, step) {
      const { who, kind, i } = step;
      const history = histories[who];
      if (kind < 28) change(peer, step);
      else if (kind < 34) {
        const task = open[who].findLast(({ run }) => run);
        if (task) task.run(() => change(peer, step));
      } else if (kind < 39) open[who].push(i % 2 ? history.beginGroup() : history.beginTask());
      else if (kind < 45) travel(peer, who, () => open[who].pop()?.[i % 3 ? 'end' : 'cancel']());
      else if (kind < 54) travel(peer, who, () => history.undo());
      else if (kind < 59) travel(peer, who, () => history.redo());
      else {
        const before = toPlain(peer.root);
        travel(peer, who, () => history.undo() && history.redo());
        expect(toPlain(peer.root)).toEqual(before);
      }
      // Half of the edits reach the others at once.
      if (i % 2) sync(...everyone);
    }

    let everyone;
    const prepare = (peers) => {
      everyone = peers;
      peers.forEach(({ storage }, n) => histories.push(new UndoManager(storage, { mergeWithinMs: n ? 0 : Infinity })));
    };
    const data = { text: '', ...block('root', block('a', block('b'), block('c')), block('d')) };
    const shown = namesIn(play(data, script, edit, prepare)[0].root);
    expect(new Set(shown).size).toBe(shown.length);
  };
  fc.assert(fc.property(aScript(50), check), seeded(200));
});
