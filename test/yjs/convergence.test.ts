import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeStateAsUpdate } from 'yjs';
import { toPlain, UndoManager } from 'data-scatter';
import { expectSameGraph } from '../support/helpers';
import { anEdit, applyEdit, edits, seeded, startingData } from '../support/random-edits';
import { createPair, createPeer, expectConverged } from './peers';

const aStep = fc.record({ who: fc.nat(2), kind: fc.nat(12), batch: fc.array(anEdit, { minLength: 1, maxLength: 3 }) });

test.each([1, 2])(
  'Y3 in layout %i, three peers converge through edits, undos, treeshakes and a bad network',
  (layout) => {
    const check = (steps, order) => {
      const first = createPeer({ clientId: 1, layout });
      first.sent.push(encodeStateAsUpdate(first.doc));
      first.binding.setRoot(startingData());
      const peers = [first, createPeer({ clientId: 2, from: first }), createPeer({ clientId: 3, from: first })];
      const managers = peers.map(({ storage }) => new UndoManager(storage));
      for (const { who, kind, batch } of steps) {
        const { storage, root, receive } = peers[who];
        const edit = () => batch.forEach((one) => applyEdit(root, one));
        const deliver = () => {
          for (const { at, i } of batch) {
            const { sent } = peers[at % 3];
            if (at % 2) sent.forEach(receive);
            else if (sent.length) receive(sent.at(-1 - (i % Math.min(sent.length, 3))));
          }
        };
        if (kind < 2) edit();
        else if (kind < 4) storage.transact(edit);
        else if (kind < 8) deliver();
        else if (kind === 8) storage.transact(() => (deliver(), edit()));
        else if (kind < 11) managers[who].undo();
        else if (kind === 11) managers[who].redo();
        else storage.treeshake([]);
      }
      const all = peers.flatMap(({ sent }) => sent);
      for (const [n, { receive }] of peers.entries()) {
        for (const position of order) receive(all[(position + n) % all.length]);
        all.forEach(receive);
      }
      expectConverged(...peers);
    };
    const steps = fc.array(aStep, { maxLength: 60, size: 'max' });
    fc.assert(fc.property(steps, fc.array(fc.nat(100)), check), seeded(200));
  },
);

test.each([1, 2])(
  'Y2 in layout %i, without conflicts, both peers hold what plain JavaScript would, also after undo',
  (layout) => {
    const check = (script) => {
      const [a, b] = createPair(startingData(), layout);
      a.doc.on('update', b.receive);
      const undo = new UndoManager(a.storage);
      const plain = startingData();
      for (const edit of script) {
        applyEdit(plain, edit);
        applyEdit(a.root, edit);
      }
      expectSameGraph(toPlain(b.root), plain);
      while (undo.undo());
      expectSameGraph(b.root, startingData());
      expect(b.sent).toEqual([]);
    };
    fc.assert(fc.property(edits(30), check), seeded(100));
  },
);
