import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadIntoStorage, parseDump, toPlain } from 'data-scatter';
import {
  expectCountsMatchRecount,
  expectSameGraph,
  reachable,
  reopen,
  setUp,
  stateOf,
  textOf,
} from '../support/helpers';
import { anEdit, applyEdit, edits, seeded, startingData } from '../support/random-edits';

const aStep = fc.record({
  kind: fc.constantFrom('edit', 'edit', 'edit', 'batch', 'failure', 'treeshake', 'orphans', 'reopen', 'restore'),
  edit: anEdit,
  batch: edits(5),
});

test('random work agrees with plain JavaScript, and link counts with a recount', () => {
  fc.assert(
    fc.property(fc.array(aStep, { maxLength: 30, size: 'max' }), (steps) => {
      const plain = startingData();
      let { storage, root } = setUp(plain);
      for (const { kind, edit, batch } of steps) {
        const applyBatch = (target) => batch.forEach((one) => applyEdit(target, one));
        if (kind === 'edit') for (const target of [root, plain]) applyEdit(target, edit);
        else if (kind === 'batch') {
          storage.transact(() => applyBatch(root));
          applyBatch(plain);
        } else if (kind === 'failure') {
          const before = stateOf(storage);
          const failing = () => {
            applyBatch(root);
            storage.treeshake(root);
            throw new Error('on purpose');
          };
          expect(() => storage.transact(failing)).toThrow('on purpose');
          expect(stateOf(storage)).toEqual(before);
        } else if (kind === 'treeshake') {
          storage.treeshake(root);
          expect(storage.nodes.size).toBe(reachable(plain).length);
        } else if (kind === 'orphans') storage.disposeOrphanNodes({ skips: [root] });
        else if (kind === 'reopen') ({ storage, root } = reopen(storage, root));
        else {
          const text = textOf(storage, root);
          applyBatch(root);
          loadIntoStorage({ storage, nodes: parseDump(text) });
        }
        expectSameGraph(root, plain);
        expectCountsMatchRecount(storage);
      }
      expectSameGraph(toPlain(root), plain);
      expectSameGraph(storage.clone(root), plain);
    }),
    seeded(200),
  );
});
