import { expect, test } from 'vitest';
import { UndoManager } from 'data-scatter';
import { expectError, setUp } from '../support/helpers';

test('T8 what a beforeCommit function writes is part of the commit and of its undo step', () => {
  const { storage, root } = setUp({ x: 0, edits: 0 });
  const history = new UndoManager(storage);
  const [seen, commits] = [[], []];
  const remove = storage.beforeCommit(({ changed, origin, changes }) => {
    seen.push([origin, [...changed.get(storage.getNodeInfo(root))], changes.ops[0].old]);
    root.edits++;
  });
  storage.on('commit', ({ changes }) => commits.push(changes.ops.length));
  root.x = 1;
  remove();
  history.undo();
  expect([seen, commits, root]).toEqual([[[undefined, ['x'], 0]], [2, 2], { x: 0, edits: 0 }]);
});

test('T8 a throw rolls everything back', () => {
  const { storage, root } = setUp({ list: [1], n: 0 });
  storage.beforeCommit(() => void root.n++);
  storage.beforeCommit(() => root.list.length || JSON.parse('{'));
  expect(() => root.list.pop()).toThrow(SyntaxError);
  expect(root).toEqual({ list: [1], n: 0 });
});

test('T8 each function sees what the others write, and a fight between them is an error', () => {
  const { storage, root } = setUp({ w: 1, area: 1 });
  storage.beforeCommit(() => void (root.area = root.w ** 2));
  storage.beforeCommit(() => void (root.w = Math.min(root.w, 10)));
  root.w = 50;
  storage.beforeCommit(() => void (root.area = -1));
  expectError(() => (root.w = 2), 'INFINITE_LOOP');
  expect(root).toEqual({ w: 10, area: 100 });
});

test('T3 a beforeCommit function cannot be async', () => {
  const { storage, root } = setUp({ n: 0 });
  storage.beforeCommit(async () => {});
  expectError(() => root.n++, 'ASYNC_TRANSACTION');
});
