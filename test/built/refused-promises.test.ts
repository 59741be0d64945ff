import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { dumpNodesFromStorage, ScatterStorage, UndoManager } from 'data-scatter';
import { expectError } from '../support/helpers';

const reject = async () => JSON.parse('x');

test.each([
  ['beforeCommit', 'ASYNC_TRANSACTION', (storage, root) => (storage.beforeCommit(reject), (root.n = 1))],
  ['transact', 'ASYNC_TRANSACTION', (storage, root) => storage.transact(() => ((root.n = 1), reject()))],
  ['an undo task', 'ASYNC_TRANSACTION', (storage) => new UndoManager(storage).beginTask().run(() => reject())],
  ['nodeIdGenerator', 'INVALID_ARGUMENT', (storage, root) => ((storage.nodeIdGenerator = reject), (root.a = {}))],
  ['clone', 'INVALID_ARGUMENT', (storage, root) => storage.clone(root, { skips: reject })],
  ['a dump', 'INVALID_ARGUMENT', (storage, nodes) => dumpNodesFromStorage({ storage, nodes, skips: reject })],
  ['treeshake', 'INVALID_ARGUMENT', (storage) => storage.treeshake([], { skips: reject })],
  ['disposeOrphanNodes', 'INVALID_ARGUMENT', (storage) => storage.disposeOrphanNodes({ skips: reject })],
  ['skips of a walk', 'INVALID_ARGUMENT', (storage, root) => storage.walk(root, () => ({ skips: reject }))],
  ['only of a walk', 'INVALID_ARGUMENT', (storage, root) => storage.walk(root, () => ({ only: [reject] }))],
])('%s refuses a promise, changes nothing, and handles its rejection', async (_, code, act) => {
  const onRejection = vi.fn();
  process.on('unhandledRejection', onRejection);
  onTestFinished(() => void process.off('unhandledRejection', onRejection));
  const storage = new ScatterStorage();
  const root = storage.create(null, { n: 0, a: { b: 1 } });
  expectError(() => act(storage, root), code);
  await setTimeout();
  expect([root, storage.nodes.size, onRejection.mock.calls]).toEqual([{ n: 0, a: { b: 1 } }, 2, []]);
});
