import fc from 'fast-check';
import { expect, test } from 'vitest';
import { snapshot, toPlain } from 'data-scatter';
import { expectSameGraph, reachable, setUp } from '../support/helpers';
import { applyEdit, edits, seeded } from '../support/random-edits';

test('R3 snapshots and referrers of wide nodes, which go by single keys, match a full scan', () => {
  const check = (batches) => {
    const items = Array.from({ length: 70 }, (_, n) => (n % 20 ? n : { n }));
    const { storage, root } = setUp({
      list: items,
      byKey: Object.fromEntries(items.map((item, n) => [`k${n}`, item])),
    });
    for (const batch of batches) {
      const before = snapshot(root);
      const isRolledBack = batch[0]?.j % 4 === 0;
      try {
        storage.transact(() => {
          for (const edit of batch)
            applyEdit(root, edit.j % 3 ? edit : { ...edit, at: edit.at % 3, i: edit.i % 2 ? 69 : edit.i });
          if (isRolledBack) throw 'roll back';
          if (batch[0]?.i % 2) snapshot(reachable(root).at(-1));
        });
      } catch (error) {
        expect([error, snapshot(root) === before]).toEqual(['roll back', true]);
      }
      expectSameGraph(snapshot(root), toPlain(root));
      const nodes = reachable(root);
      const found = nodes.flatMap((node) =>
        storage
          .getNodeInfo(node)
          .referrers()
          .filter(({ nodeInfo, key }) => nodeInfo.proxy[key] === node),
      );
      expect(found.length).toBe(nodes.reduce((sum, node) => sum + storage.getNodeInfo(node).referredCount, 0));
    }
  };
  fc.assert(fc.property(fc.array(edits(3), { maxLength: 12, size: 'max' }), check), seeded(60));
});
