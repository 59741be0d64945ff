import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as Y from 'yjs';
import {
  createSchemaRegistry,
  effect,
  enforceSchemas,
  idOf,
  ScatterStorage,
  UndoManager,
  validate,
} from 'data-scatter';
import { bindYjs } from 'data-scatter/yjs';
import { registry } from '../../examples/diagram/schemas';
import { fixtureRegistry } from '../support/fixture-data';
import { expectError, isCollected } from '../support/helpers';
import { createPair, createPeer, createRoom, expectConverged, sync } from './peers';

afterEach(() => (vi.useRealTimers(), vi.restoreAllMocks()));

const withSchemas = (schemaRegistry, options?) =>
  createPeer({ storage: new ScatterStorage({ schemaRegistry }), ...options });
const bytesOf = ({ doc }) => Buffer.from(Y.encodeStateAsUpdate(doc));

function errorsOf({ binding }) {
  const codes = [];
  binding.on('error', ({ code }) => codes.push(code));
  return codes;
}

describe.each([[[1, 2]], [[2, 1]]])('Y8 starters, with the client ids %j', (clientIds) => {
  const pair = () => clientIds.map((clientId) => createPeer({ clientId }));

  test('equal ones become one document with the edits of both, and keep their ids', () => {
    const [a, b] = pair();
    b.storage.on('commit', () => {});
    const roots = [a, b].map(({ binding, storage }) =>
      binding.ensureRoot(() => storage.create(null, { todo: [{ text: 'Start' }] })),
    );
    const ids = roots.map(idOf);
    roots.forEach((root, n) => root.todo.push(n));
    sync(a, b);
    expect([a.root === roots[0], b.root === roots[1], a.root.todo.length, idOf(a.root)]).toEqual([
      true,
      true,
      3,
      ids[0],
    ]);
    expect([ids[1], b.binding.ensureRoot(() => expect.fail())]).toEqual([ids[0], b.root]);
    expectConverged(a, b);
  });

  test('one never beats a root that was set, even when it was edited', () => {
    const [a, b] = pair();
    a.binding.setRoot({ saved: true });
    b.binding.ensureRoot({ n: 0 }).n++;
    sync(a, b);
    expect([a.root, b.root]).toEqual([{ saved: true }, { saved: true }]);
  });

  test.each([0, 1])(
    'an untouched one never beats one that peer %i edited, nor does one that was edited later',
    (editor) => {
      vi.useFakeTimers();
      for (const isEditedLater of [false, true]) {
        const peers = pair();
        peers.forEach(({ binding }, n) => binding.ensureRoot({ n }));
        peers[editor].root.isMine = true;
        vi.advanceTimersByTime(1000);
        if (isEditedLater) peers[1 - editor].root.isMine = false;
        sync(...peers);
        expect(peers[1 - editor].root).toEqual({ n: editor, isMine: true });
        expectConverged(...peers);
      }
    },
  );
});

describe.each([1, 2])('Y1 a binding in layout %i', (layout) => {
  test('is refused a second time, and ends with its Y.Doc', () => {
    const [a] = createPair({ list: [] }, layout);
    expectError(() => bindYjs(a.storage, a.doc), 'UNSUPPORTED_OPERATION', /bound/);
    a.doc.destroy();
    a.root.list.push(() => {});
    expect(a.storage.treeshake([]).ids).toHaveLength(2);
  });

  test('does not loop through two Y.Docs that sync with each other', () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    for (const bindsFirst of [false, true]) {
      const a = createPeer({ layout });
      const twin = new Y.Doc();
      Y.applyUpdate(twin, bytesOf(a));
      a.doc.on('update', (update) => Y.applyUpdate(twin, update));
      twin.on('update', a.receive);
      if (bindsFirst) bindYjs(a.storage, twin);
      a.binding.setRoot({ list: [] });
      if (!bindsFirst) bindYjs(a.storage, twin);
      a.root.list.push('x');
      expect([a.root.list, createPeer({ from: { doc: twin } }).root.list]).toEqual([['x'], ['x']]);
    }
  });

  test('refuses a link to a node that is in another Y.Doc, and lets one move over', () => {
    const a = createPeer({ layout });
    const b = createPeer({ layout, storage: a.storage });
    const [first, second] = [a, b].map(({ binding }) => binding.setRoot({ list: [{ inner: {} }] }));
    const [item] = first.list;
    for (const link of [
      () => second.list.push(item),
      () => (second.wrapped = { deep: [item.inner] }),
      () => b.binding.setRoot({ item }),
      () => a.storage.transact(() => ((first.fresh = {}), (second.fresh = first.fresh))),
    ]) {
      expectError(link, 'UNSUPPORTED_OPERATION', /another Y\.Doc/);
    }
    second.list.push(first.list.pop());
    item.inner.n = 1;
    expectError(() => first.list.push(item), 'UNSUPPORTED_OPERATION', /another Y\.Doc/);
    expect([a, b].map((from) => createPeer({ from }).root)).toEqual([
      { list: [] },
      { list: [{ inner: {} }, { inner: { n: 1 } }] },
    ]);
  });

  test('throws nothing into a provider', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const [a, b] = createPair({ n: 0 }, layout);
    effect(() => b.root.n && JSON.parse('{'));
    a.root.n = 1;
    sync(a, b);
    a.doc.getMap('data-scatter').set('version', 4);
    expect(logged.mock.calls.map(([error]) => error.code ?? error.name)).toEqual([
      'SyntaxError',
      'UNSUPPORTED_VERSION',
    ]);
    expectError(() => (a.root.n = 2), 'UNSUPPORTED_VERSION');
    expectError(() => createPeer({ from: a }), 'UNSUPPORTED_VERSION');
  });

  test('S4 shows defaults, and writes them only once they are edited', () => {
    const [older, newer] = [
      { tags: { type: 'array' } },
      { size: { type: 'number', default: 1 }, tags: { type: 'array', default: ['new'] } },
    ].map((properties) => createSchemaRegistry({ page: { type: 'object', properties } }));
    const old = withSchemas(older, { layout });
    old.binding.setRoot(old.storage.create('page'));
    const [a, b] = [0, 1].map(() => withSchemas(newer, { from: old, options: { defaults: true } }));
    const { tags } = b.root;
    expect([a.root, a.sent]).toEqual([{ size: 1, tags: ['new'] }, []]);
    a.root.tags.push('a');
    if (layout === 2) tags.push('b');
    sync(old, a, b);
    expect([Object.keys(old.root), old.root.tags.toSorted()]).toEqual([
      ['tags'],
      layout === 2 ? ['a', 'b', 'new'] : ['a', 'new'],
    ]);
    a.root.size = 2;
    sync(old, a, b);
    expect([a.root, b.root]).toEqual([old.root, old.root]);
  });

  test('C2 leaves out invalid values from a peer until they are mended', () => {
    const loose = withSchemas(registry, { layout });
    loose.binding.setRoot(loose.storage.create('diagram', { elements: [{ kind: 'rect', id: 'r' }] }));
    const strict = withSchemas(registry, { from: loose });
    const errors = errorsOf(strict);
    enforceSchemas(strict.storage);
    loose.root.elements[0].w = 'wide';
    loose.root.elements.push({ kind: 'arrow', id: 'a' }, 7);
    sync(loose, strict);
    expect([errors, strict.root.elements.length, 'w' in strict.root.elements[0]]).toEqual([
      Array(3).fill('INVALID_VALUE'),
      1,
      false,
    ]);
    expect(validate(strict.root, registry.get('diagram'))).toEqual([]);
    strict.root.elements.unshift({ kind: 'text', id: 't' });
    loose.root.elements[0].w = 5;
    loose.root.elements[1].from = loose.root.elements[0];
    sync(loose, strict);
    expect([strict.root.elements.map(({ id }) => id), strict.root.elements[1].w, loose.root.elements.length]).toEqual([
      ['t', 'r', 'a'],
      5,
      4,
    ]);
  });

  test('T8 sends what a beforeCommit function does about remote edits, and cannot refuse them', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const [a, b] = createPair({ x: 0 }, layout);
    const history = new UndoManager(b.storage);
    b.storage.beforeCommit(({ isRemote }) => isRemote && JSON.parse('{'));
    b.storage.beforeCommit(() => void (b.root.x = Math.min(b.root.x, 100)));
    effect(() => expect(b.root.x).toBeLessThanOrEqual(100));
    a.root.x = 150;
    sync(a, b);
    sync(a, b);
    expect([a.root.x, history.canUndo, logged.mock.calls.length]).toEqual([100, false, 1]);
  });
});

test('Y1 a second copy of Yjs is named as the cause', () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const { Doc } = createRequire(import.meta.url)('yjs');
  expectError(() => bindYjs(new ScatterStorage(), new Doc()), 'INVALID_ARGUMENT', /second copy of Yjs/);
});

describe('Y5 what cannot be shown', () => {
  test.each([
    ['an entry that is no text', (root) => [`${root} "n"`, { a: 1 }], { list: [1] }],
    ['a value that is no JSON', (root) => [`${root} "n"`, ' {'], { list: [1] }],
    ['a bad rank', (root) => [`${root} "n"`, 'x 1'], { list: [1] }],
    ['a hole in an object', (root) => [`${root} "n"`, ' ["holes",1]'], { list: [1] }],
    ['a bad pack', (root) => [`${root} "n"`, ' @p [[["",0,"a"]],["id"],[0,[9]]]'], { list: [1] }],
    ['a bad key', (root) => [`${root} n`, 1]],
    ['a bad position', (root) => [`${root}.1 x`, 1]],
    ['too many holes', (root) => [`${root}.1 1,x,0`, ' ["holes",1e9]']],
    ['an item of an object', (root) => ['>t', `${root} 1,x,0 1`]],
    ['a bad id', (root) => [`#${root}`, '7']],
    ['a bad move', (root) => [`^${root}`, '[1]']],
    ['a bad notice', () => ['%x', '{"a":1}']],
    ['an unknown entry', () => ['¿', 1]],
    ['a bad root', () => ['*', 7]],
  ])('%s is reported and left out, and editing goes on', (_, damage, shown = { n: 1, list: [1] }) => {
    const [a, b] = createPair({ n: 1, list: [1] });
    const errors = [a, b].map(errorsOf);
    const entries = a.doc.getMap('ds2');
    entries.set(...damage(entries.get('*')));
    b.root.list.push(2);
    sync(a, b);
    expect([a.root, b.root]).toEqual([0, 1].map(() => ({ ...shown, list: [1, 2] })));
    expect(errors.join()).toMatch(/^((MALFORMED_DATA|LIMIT_EXCEEDED),?){2}$/);
  });

  test('survives an older app that edits around it and purges', async () => {
    const newer = withSchemas(fixtureRegistry);
    const card = (text) => newer.storage.create('card', { text, inner: [text] });
    newer.binding.setRoot({ list: ['a', card('first'), 'b'] }).list.push(card('second'));
    const older = createPeer({ from: newer });
    const errors = errorsOf(older);
    older.root.list = older.root.list.filter((item) => item !== 'a');
    older.root.list.length = 0;
    older.binding.purge({ olderThanMs: 0 });
    sync(older, newer);
    await setImmediate();
    expect([[...new Set(errors)], newer.root.list.map(({ inner }) => inner[0])]).toEqual([
      ['UNKNOWN_SCHEMA'],
      ['first', 'second'],
    ]);
    expectConverged(newer);
  });
});

describe('Y9 size', () => {
  test('a value that was overwritten leaves the Y.Doc, and after a treeshake the heap', async () => {
    const [a, b] = createPair({ pos: { label: 'first' } });
    a.root.pos = { label: 'overwritten' };
    sync(a, b);
    const refs = [a, b].map(({ root }) => new WeakRef(root.pos));
    a.root.pos = { label: 'current' };
    sync(a, b);
    for (const { storage } of [a, b]) storage.treeshake([]);
    expect([bytesOf(b).includes('overwritten'), await isCollected(refs[0]), await isCollected(refs[1])]).toEqual([
      false,
      true,
      true,
    ]);
  });

  test('purge drops what has been unreachable for long enough, also across reloads', () => {
    vi.useFakeTimers();
    const [a, b] = createPair({ list: [{ text: 'oldest', inner: {} }, { text: 'recent' }, { text: 'kept' }] });
    a.root.list[0].inner.more = { text: 'added' };
    a.root.list.shift();
    vi.advanceTimersByTime(1000);
    a.root.list.shift();
    expect(a.binding.purge({ olderThanMs: 500 })).toBe(3);
    expect(['oldest', 'added', 'recent'].map((text) => bytesOf(a).includes(text))).toEqual([false, false, true]);
    vi.advanceTimersByTime(1000);
    const later = createPeer({ from: a });
    expect([later.binding.purge({ olderThanMs: 500 }), bytesOf(later).includes('recent')]).toEqual([1, false]);
    sync(a, b, later);
    expect(b.root).toEqual({ list: [{ text: 'kept' }] });
    expectConverged(a, b, later);
  });

  test('a peer that linked a purged node meanwhile, or undoes its removal, sends it again', () => {
    const [a, b] = createPair({ list: [{ inner: { n: 1 } }, { n: 2 }] });
    const history = new UndoManager(a.storage);
    a.root.list[0].inner.n = 5;
    sync(a, b);
    a.root.list.length = 0;
    a.binding.purge({ olderThanMs: 0 });
    b.root.selected = b.root.list[0];
    sync(a, b);
    sync(a, b);
    expect(a.root).toEqual({ list: [], selected: { inner: { n: 5 } } });
    history.undo();
    sync(a, b);
    expect(b.root.list).toEqual([{ inner: { n: 5 } }, { n: 2 }]);
    expectConverged(a, b);
  });
});

test('Y7 anchors carry a caret and a range through the edits of others', () => {
  const [a, b] = createRoom({ text: 'plan' });
  const range = [a.binding.anchor(a.root, 'text', 1, 'next'), a.binding.anchor(a.root, 'text', 3)];
  a.root.text = 'plan B';
  const caret = a.binding.anchor(a.root, 'text', 6);
  const indexes = (peer) =>
    JSON.parse(JSON.stringify([...range, caret])).map((anchor) => peer.binding.locate(anchor)?.index);
  b.root.text = 'my plain';
  expect(indexes(b)).toEqual([4, 6, undefined]);
  sync(a, b);
  expect([indexes(a), b.binding.locate(caret)]).toEqual([[4, 6, 10], { node: b.root, key: 'text', index: 10 }]);
  b.root.text = 'my ';
  expect([indexes(b), b.binding.locate({ anchor: '[' })]).toEqual([[3, 3, 3], undefined]);
});
