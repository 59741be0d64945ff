import { expect, test } from 'vitest';
import { dumpNodesFromStorage, loadIntoStorage, ScatterStorage } from 'data-scatter';

const SIZE = 1_000_000;

function chain() {
  let head = {};
  for (let count = 1; count < SIZE; count++) head = { head };
  return head;
}
const wide = () => Array.from({ length: SIZE - 1 }, (_, n) => ({ n }));

test.each([chain, wide])('G6 a million nodes need no recursion: %o', (make) => {
  const storage = new ScatterStorage();
  const root = storage.create(null);
  root.data = make();
  let visits = 0;
  storage.walk(root.data, () => void visits++, { mode: 'DFS' });
  expect(visits).toBe(SIZE);

  storage.clone(root.data);
  expect(storage.disposeOrphanNodes({ skips: [root] }).ids.length).toBe(SIZE);

  const { output } = dumpNodesFromStorage({ storage, nodes: root.data });
  delete root.data;
  expect(storage.treeshake(root).ids.length).toBe(SIZE);
  expect(loadIntoStorage({ storage, nodes: output }).loaded.length).toBe(SIZE);
});
