import { describe, expect, test } from 'vitest';
import { toPlain } from 'data-scatter';
import { expectError, expectSameGraph, setUp, stateOf } from '../support/helpers';

describe('clean-up', () => {
  function withGarbage() {
    const context = setUp({ kept: {}, chain: { next: {} }, ring: {} });
    const { root } = context;
    const { chain, ring } = root;
    ring.self = ring;
    delete root.chain;
    delete root.ring;
    return { ...context, chain, ring };
  }

  test('G1 treeshake takes all that is unreachable, after a last look', () => {
    const { storage, root, chain, ring, idOf } = withGarbage();
    const expected = [chain, chain.next, ring].map(idOf).sort();
    let keys;
    const { ids } = storage.treeshake(root, {
      beforeDispose: (nodes) => (keys = nodes.flatMap(({ proxy }) => Object.keys(proxy))),
    });
    expect([ids.sort(), keys.sort(), storage.nodes.size]).toEqual([expected, ['next', 'self'], 2]);
  });

  test('G1 a node that beforeDispose links again stays', () => {
    const { storage, root, chain } = withGarbage();
    expect(storage.treeshake(root, { beforeDispose: () => (root.saved = chain) }).ids).toHaveLength(1);
    expect(root.saved).toEqual({ next: {} });
  });

  test('G1 disposeOrphanNodes cascades and leaves cycles', () => {
    const { storage, root, chain, idOf } = withGarbage();
    const expected = [chain, chain.next].map(idOf);
    expect(storage.disposeOrphanNodes({ skips: [idOf(root)] }).ids).toEqual(expected);
  });

  test('G2 skipped and retained nodes keep their subgraphs', () => {
    const { storage, root, chain, ring, idOf } = withGarbage();
    const [release, releaseAgain] = [storage.retain(ring), storage.retain(ring)];
    storage.retain(root);
    const skips = (id) => id === idOf(chain);
    release();
    release();
    expect([storage.treeshake([], { skips }).ids, storage.disposeOrphanNodes({ skips }).ids]).toEqual([[], []]);
    releaseAgain();
    expect(storage.treeshake([]).ids).toHaveLength(3);
  });

  test('G3 an entry that is no node is an error', () => {
    const { storage, root } = withGarbage();
    const before = stateOf(storage);
    for (const entry of ['typo', {}, undefined, setUp().root, [root, 'typo']])
      expectError(() => storage.treeshake(entry), 'UNKNOWN_NODE');
    expectError(() => storage.disposeOrphanNodes({ skips: ['typo'] }), 'UNKNOWN_NODE');
    expect(stateOf(storage)).toEqual(before);
  });
});

describe('G4 walk', () => {
  function paths(decide?, options?) {
    const { storage, root } = setUp({ a: { x: [{}] }, b: {} });
    root.b.top = root;
    const seen = [];
    storage.walk(
      root,
      (step) => (seen.push(step.path.join('/') + '!'.repeat(step.isVisited)), decide?.(step)),
      options,
    );
    return seen;
  }

  test('goes breadth-first or depth-first, and ends on cycles', () => {
    expect(paths()).toEqual(['', 'a', 'b', 'a/x', 'b/top!', 'a/x/0']);
    expect(paths(undefined, { mode: 'DFS', startPath: ['$'] })).toEqual([
      '$',
      '$/a',
      '$/a/x',
      '$/a/x/0',
      '$/b',
      '$/b/top!',
    ]);
  });

  test('obeys the callback', () => {
    expect(paths(({ key }) => (key === 'a' ? 'skip-children' : undefined))).toEqual(['', 'a', 'b', 'b/top!']);
    expect(paths(({ key }) => (key === 'a' ? 'abort-all' : undefined))).toEqual(['', 'a']);
    expect(paths(() => ({ only: ['a', 'x'] }))).toEqual(['', 'a', 'a/x']);
    expect(paths(() => ({ skips: ['b', (_, node) => node.isArray] }))).toEqual(['', 'a']);
  });

  test('describes each step', () => {
    const { storage, root, idOf } = setUp({ list: [{}] });
    let last;
    storage.walk([idOf(root)], (step) => void (last = step));
    expect([last.value === root.list[0], last.nodeId, last.key, last.schema]).toEqual([
      true,
      idOf(root.list[0]),
      0,
      null,
    ]);
    expect(last.ancestors.map(({ nodeId }) => nodeId)).toEqual([root, root.list].map(idOf));
  });

  test('waits for an async callback', async () => {
    const { storage, root } = setUp({ a: { b: {} }, c: {} });
    const keys = [];
    await storage.walk(root, async ({ key }) => {
      keys.push(await key);
      if (key === 'a') return 'skip-children';
    });
    expect(keys).toEqual([undefined, 'a', 'c']);
  });
});

describe('G5 copies', () => {
  test('toPlain keeps sharing and cycles and suits structuredClone', () => {
    const { storage, root } = setUp({ list: [{}, , new Date(1)] });
    root.again = root.list[0];
    root.again.top = root;
    expectSameGraph(structuredClone(toPlain({ wrapped: root })).wrapped, root);
    expect(storage.getNodeInfo(toPlain(root).list)).toBeNull();
  });

  test('clone remaps inner links and keeps skipped nodes linked', () => {
    const { storage, root } = setUp({ theme: {}, group: { items: [{}] } });
    Object.assign(root.group.items[0], { group: root.group, theme: root.theme });
    const copy = storage.clone(root.group, { skips: [root.theme] });
    expect([copy === root.group, copy.items[0].group === copy, copy.items[0].theme === root.theme]).toEqual([
      false,
      true,
      true,
    ]);
    expect(storage.nodes.size).toBe(8);
  });
});
