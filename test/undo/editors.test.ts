import { describe, expect, test } from 'vitest';
import { effect, ScatterStorage, toPlain, UndoManager } from 'data-scatter';
import { expectError, setUp } from '../support/helpers';

function undoable(data, options?) {
  const context = setUp(data);
  const stamp = () => context.storage.transact(() => (context.root.savedAt = [{}]), { origin: 'autosave' });
  return { ...context, stamp, history: new UndoManager(context.storage, options) };
}

describe('U3 one user', () => {
  test.each([
    ['were made before the root', () => {}],
    ['are retained', (storage, list) => storage.retain(list)],
    ['have a link back to the root', (_, list, root) => (list[0].page = root)],
  ])('a move between lists that %s is undone after an untracked write', (_, prepare) => {
    const storage = new ScatterStorage();
    const [p, q] = [[{ n: 1 }], []].map((items) => storage.create(null, items));
    const root = storage.create(null, { p, q });
    prepare(storage, p, root);
    const history = new UndoManager(storage);
    const move = () => q.push(p.pop());
    const task = history.beginTask();
    for (const [run, revert] of [
      [() => storage.transact(move), () => history.undo()],
      [() => task.run(move), () => task.cancel()],
    ]) {
      run();
      storage.transact(() => (root.log = [{}]), { origin: 'autosave' });
      revert();
      expect([p.length, q.length]).toEqual([1, 0]);
    }
  });

  test.each([
    ['a filter that keeps all', (r) => (r.l = r.l.filter(() => true))],
    ['an equal object', (r) => (r.p = { x: 1 })],
    ['an equal deep copy', (r) => (r.l = toPlain(r.l))],
    ['an equal date', (r) => (r.date = new Date(5))],
    ['an equal set', (r) => (r.set = new Set([1]))],
    ['a task that sets a key and deletes it', (r, task) => (task.run(() => (r.k = 1)), task.run(() => delete r.k))],
  ])('%s is no step, and redo stays and works', (_, edit) => {
    const { storage, root, history } = undoable({ l: [{ n: 1 }], p: { x: 1 }, date: new Date(5), set: new Set([1]) });
    storage.transact(() => (root.l.push({ n: root.p.x++ }), root.l[0].n++));
    const after = toPlain(root);
    history.undo();
    const task = history.beginTask();
    edit(root, task);
    task.end();
    expect([history.canUndo, !!history.redo(), root]).toEqual([false, true, after]);
  });

  test('a task and a group that write one key undo to the start and redo to the end', () => {
    for (const order of ['tg', 'gt', 'gtg', 'tgt']) {
      const { root, history } = undoable({ n: 0, l: [0] });
      const [task, group] = [history.beginTask(), history.beginGroup()];
      const write = () => (root.l[0] = ++root.n);
      for (const who of order) who === 't' ? task.run(write) : write();
      task.end();
      group.end();
      while (history.undo());
      expect(root).toEqual({ n: 0, l: [0] });
      while (history.redo());
      expect(root).toEqual({ n: order.length, l: [order.length] });
    }
  });

  test.each([
    [
      'inserts two, and the user removes one and goes on',
      (l, task) => (task.run(() => l.push({ id: 8 }, { id: 9 })), l.pop(), l.shift()),
    ],
    ['inserts, and the user reverses', (l, task) => (task.run(() => l.unshift({ id: 9 })), l.reverse())],
    ['reverses, and the user redoes', (l, task, h) => (l.shift(), h.undo(), task.run(() => l.reverse()), h.redo())],
    [
      'reverses what the user added',
      (l, task, h) => (l.push({ id: 3 }), l.pop(), h.undo(), task.run(() => l.reverse()), h.redo()),
    ],
  ])('undo and redo lead to both ends if a task %s', (_, act) => {
    const { root, history } = undoable([{ id: 1 }, { id: 2 }]);
    const task = history.beginTask();
    act(root, task, history);
    task.end();
    const ids = () => root.map(({ id }) => id);
    const end = ids();
    while (history.undo());
    expect(ids()).toEqual([1, 2]);
    while (history.redo());
    expect(ids()).toEqual(end);
  });

  test('cancelling a task leaves a node that the user has added to, until that is undone', () => {
    const { root, history } = undoable([]);
    const task = history.beginTask();
    task.run(() => root.push({ captions: [] }));
    root[0].captions.push('mine');
    task.cancel();
    expect([toPlain(root), (history.undo(), root)]).toEqual([[{ captions: ['mine'] }], []]);
  });

  test('a group cannot be cancelled inside the transaction that it began in', () => {
    const { storage, root, history } = undoable({ y: 0 });
    const edit = () => ((group) => ((root.y = 1), group.cancel()))(history.beginGroup());
    expectError(() => storage.transact(edit), 'UNSUPPORTED_OPERATION');
    root.a = root.b = 1;
    expect([(history.undo(), root)]).toEqual([{ y: 0, b: 1 }]);
  });

  test('a copy gives way to its original, which is as it was also where the app has kept it', () => {
    const { root, history, stamp } = undoable({ style: { a: 0, b: 0 }, earlier: [] });
    const { style } = root;
    const group = history.beginGroup();
    for (const a of [1, 2]) {
      const previous = root.style;
      root.style = { ...previous, a };
      root.earlier.push(previous);
    }
    group.end();
    const [copy, after] = [root.style, toPlain(root.earlier)];
    stamp();
    expect([(history.undo(), root.style === style), root.style]).toEqual([true, { a: 0, b: 0 }]);
    expect([(history.redo(), root.style === copy), root.style.a, root.earlier]).toEqual([true, 2, after]);
  });

  test('an undo that is refused can be tried again', () => {
    const { storage, root, history } = undoable({ l: ['a'], p: { x: 0, y: 0 }, text: 'x'.repeat(300) });
    const before = toPlain(root);
    storage.transact(() => ((root.l = [...root.l, 'b']), (root.p = { ...root.p, x: 1 }), (root.text += '!')));
    const after = toPlain(root);
    const stop = storage.beforeCommit(() => JSON.parse('{'));
    expect(() => history.undo()).toThrow(SyntaxError);
    expect(root).toEqual(after);
    stop();
    expect([(history.undo(), toPlain(root)), (history.redo(), root)]).toEqual([before, after]);
  });
});

describe('U8 a root', () => {
  test('gives two documents in one storage two histories', () => {
    const { storage, root: first } = setUp({ l: [{ n: 0 }] });
    const second = storage.create(null, { n: 0 });
    const [one, two] = [first, second].map((root) => new UndoManager(storage, { root }));
    storage.transact(() => (first.l[0].n++, first.l.pop(), second.n++));
    one.undo();
    second.n++;
    expect([first, second.n, one.canUndo, one.canRedo]).toEqual([{ l: [{ n: 0 }] }, 2, false, true]);
    while (two.undo());
    expect([(one.redo(), first.l), second.n]).toEqual([[], 0]);
  });

  test('covers what was removed from it a moment ago', () => {
    const data = { l: [{ x: 0, kids: [{ n: 1 }, { n: 2 }] }] };
    const { storage, root } = setUp(data);
    const history = new UndoManager(storage, { root });
    const group = history.beginGroup();
    const taken = root.l.pop();
    taken.x = 50;
    root.l.push(...taken.kids.splice(0));
    group.cancel();
    expect(root).toEqual(data);
  });

  test('can come later', () => {
    const { storage, root } = setUp({ n: 0 });
    const open = { root: undefined };
    const history = new UndoManager(storage, { root: () => open.root });
    root.n++;
    expect(history.canUndo).toBe(false);
    open.root = root;
    root.n++;
    expect([(history.undo(), root.n), history.canUndo]).toEqual([1, false]);
    expectError(() => new UndoManager(storage, { root: {} }), 'UNKNOWN_NODE');
  });
});

describe('U2 an inner group', () => {
  test('is cancelled alone, and the outer one is one step', () => {
    const { root, history } = undoable({ x: 0, l: [] });
    const outer = history.beginGroup('wizard');
    for (const [x, close] of [
      [1, 'end'],
      [2, 'cancel'],
      [3, undefined],
    ]) {
      const inner = outer.beginGroup();
      root.l.push((root.x = x));
      inner[close]?.();
      if (x === 2) expect(root).toEqual({ x: 1, l: [1] });
    }
    outer.end();
    expect(root).toEqual({ x: 3, l: [1, 3] });
    expect([history.undo().meta, root, history.canUndo]).toEqual(['wizard', { x: 0, l: [] }, false]);
    expectError(() => outer.beginGroup(), 'UNSUPPORTED_OPERATION');
  });
});

describe('U9 amend', () => {
  test('joins the latest step, and leaves redo alone', () => {
    const { root, history } = undoable({ text: '', height: 0 });
    expect([history.amend(() => (root.height = 1)), history.canUndo]).toEqual([1, false]);
    for (const text of ['a', 'ab']) {
      root.text = text;
      history.amend(() => root.height++);
    }
    history.undo();
    history.amend(() => (root.height = 9));
    expect([(history.redo(), toPlain(root)), (history.undo(), history.undo(), root)]).toEqual([
      { text: 'ab', height: 3 },
      { text: '', height: 1 },
    ]);
  });
});

describe('U10 isClean', () => {
  test('follows undo and redo around the mark, reactively', () => {
    const { root, history, stamp } = undoable({ n: 0 });
    const seen = [];
    effect(() => void seen.push(history.isClean));
    root.n++;
    history.markClean();
    stamp();
    for (const act of [() => root.n++, () => history.undo(), () => history.undo(), () => history.redo()]) act();
    expect(seen).toEqual([true, false, true, false, true, false, true]);
  });

  test.each([
    ['an edit after an undo', {}, (h, r) => (h.undo(), (r.k = 1), h.undo(), h.redo())],
    ['the limit', { limit: 1 }, (h, r) => (r.n++, r.n++, h.undo(), h.undo())],
    ['an amendment', {}, (h, r) => (h.amend(() => (r.k = 1)), h.undo(), h.redo())],
    ['forgetting the steps', {}, (h, r) => (r.n++, h.clear())],
  ])('is out of reach after %s', (_, options, act) => {
    const { root, history } = undoable({ n: 0 }, options);
    root.n++;
    history.markClean();
    act(history, root);
    expect(history.isClean).toBe(false);
  });

  test.each([
    ['merging', { mergeWithinMs: Infinity }, (h, r) => (r.n++, r.n++, h.undo())],
    ['the limit', { limit: 1 }, (h, r) => (r.n++, h.undo())],
    ['a cancelled group', {}, (h, r) => ((group) => (r.n++, group.cancel()))(h.beginGroup())],
    ['a group that ends where it began', {}, (h, r) => ((group) => (r.n++, r.n--, group.end()))(h.beginGroup())],
    ['a cancelled task', {}, (h, r) => ((task) => (task.run(() => r.n++), task.cancel()))(h.beginTask())],
    ['a mark inside a group', {}, (h, r) => (h.beginGroup().beginGroup(), r.n++, h.markClean(), h.undo(), h.redo())],
  ])('holds beside %s', (_, options, act) => {
    const { root, history } = undoable({ n: 0 }, options);
    root.n++;
    history.markClean();
    act(history, root);
    expect(history.isClean).toBe(true);
  });
});
