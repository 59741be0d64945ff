import fc from 'fast-check';
import { expect, test } from 'vitest';
import { computed, effect, loadIntoStorage, ScatterStorage, UndoManager } from 'data-scatter';
import { persist } from 'data-scatter/persist';
import { memoryStore } from '../persist/memory-store';
import { expectCountsMatchRecount, reachable, textOf } from '../support/helpers';
import { anEdit, applyEdit, seeded, startingData } from '../support/random-edits';
import { createPeer } from '../yjs/peers';

/** A document with undo, saving and a peer, and a check that all of them heard what happened to it. */
async function attachEverything(data) {
  const storage = new ScatterStorage();
  const store = memoryStore();
  const saved = await persist(storage, store, { initial: () => data });
  const { root } = saved;
  const local = createPeer({ storage });
  local.binding.setRoot(root);
  const peer = createPeer({ from: local });
  const undo = new UndoManager(storage);
  const start = textOf(storage, root);

  async function expectAgreement() {
    local.sent.splice(0).forEach(peer.receive);
    await saved.flush();
    const copy = new ScatterStorage();
    const reopened = await persist(copy, memoryStore(store), { initial: () => ({}) });
    const text = textOf(storage, root);
    expect([textOf(peer.storage, peer.root), textOf(copy, reopened.root)]).toEqual([text, text]);
    expectCountsMatchRecount(storage);
  }

  async function expectAllHeard() {
    await expectAgreement();
    const end = textOf(storage, root);
    let steps = 0;
    while (undo.undo()) steps++;
    expect(textOf(storage, root)).toBe(start);
    while (steps--) undo.redo();
    expect(textOf(storage, root)).toBe(end);
    await expectAgreement();
  }
  return { storage, root, undo, expectAllHeard };
}

test("T7 wherever users' code throws, the storage, undo, the saved copy and a peer agree", async () => {
  const aStep = fc.record({
    kind: fc.nat(10),
    fuse: fc.nat(12),
    batch: fc.array(anEdit, { minLength: 1, maxLength: 3 }),
  });
  const blown = new Set();
  const check = async (steps) => {
    const { storage, root, undo, expectAllHeard } = await attachEverything(startingData());
    let [fuse, ids] = [0, 0];
    const trip = (place) => {
      if (--fuse) return;
      blown.add(place);
      throw 'blown';
    };
    storage.nodeIdGenerator = () => (trip('id generator'), `id${ids++}`);
    for (const event of ['commit', 'nodeCreated', 'nodeLostLastReferrer']) storage.on(event, () => trip(event));
    undo.on('change', () => trip('undo listener'));
    const size = computed(() => (trip('computed'), reachable(root).length));
    effect(() => (size.value, trip('effect'), () => trip('clean-up')));

    const aList = () => reachable(root).find(Array.isArray) ?? [];
    const actions = [
      (edits) => edits(),
      (edits) => storage.transact(edits),
      (edits) => storage.transact(() => (edits(), trip('transaction'))),
      (edits) => storage.transact(() => (attempt(() => storage.transact(() => (edits(), trip('inner')))), edits())),
      () =>
        aList().push({
          inner: [
            {
              get n() {
                return (trip('getter'), 1);
              },
            },
          ],
        }),
      () => aList().sort(() => (trip('comparator'), -1)),
      () => aList().splice({ valueOf: () => (trip('argument'), aList().pop(), 1) }, 1, {}),
      () => storage.treeshake([], { skips: () => trip('skips'), beforeDispose: () => trip('beforeDispose') }),
      () => undo.undo(),
      () => undo.redo(),
      () => {
        const nodes = [{ nodeId: `loaded${ids++}`, schemaId: '', value: {}, refs: { link: 'absent' } }];
        const loader = () => (trip('loader'), storage.create(null));
        storage.transact(() => (root.loaded = loadIntoStorage({ storage, nodes, loader }).loaded[0].proxy));
      },
    ];
    function attempt(action) {
      try {
        action();
      } catch (error) {
        if (error !== 'blown' && error.cause !== 'blown') throw error;
      }
    }
    for (const { kind, batch, fuse: length } of steps) {
      fuse = length;
      attempt(() => actions[kind](() => batch.forEach((edit) => applyEdit(root, edit))));
    }
    fuse = 0;
    await expectAllHeard();
  };
  await fc.assert(fc.asyncProperty(fc.array(aStep, { maxLength: 25, size: 'max' }), check), seeded(150));
  expect([...blown]).toHaveLength(16);
});
