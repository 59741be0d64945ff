import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ScatterStorage, UndoManager, unlink } from 'data-scatter';
import { seeded } from '../support/random-edits';

test('unlink removes each link from lists and objects of any width, between other edits', () => {
  const aNumber = fc.nat(59);
  const check = (linked: number[], script: [number, number][]) => {
    const storage = new ScatterStorage();
    const nodes = Array.from({ length: 60 }, (_, n) => storage.create(null, { n }));
    let list = linked.map((n) => nodes[n]);
    let entries = list.map((node, index) => [`k${index}`, node]);
    const root = storage.create(null, { list, record: Object.fromEntries(entries) });
    script.forEach(([removed, added], turn) => {
      unlink(nodes[removed]);
      root.list.unshift((root.record[`new${turn}`] = nodes[added]));
      list = [nodes[added], ...list.filter((node) => node !== nodes[removed])];
      entries = [...entries.filter(([, node]) => node !== nodes[removed]), [`new${turn}`, nodes[added]]];
      expect([root.list, Object.entries(root.record)]).toEqual([list, entries]);
    });
  };
  const lists = fc.array(aNumber, { maxLength: 200, size: 'max' });
  fc.assert(fc.property(lists, fc.array(fc.tuple(aNumber, aNumber), { maxLength: 20 }), check), seeded(60));
});

test('unlink empties a list of 15,000 in any order', () => {
  const size = 15_000;
  const list = new ScatterStorage().create(
    null,
    Array.from({ length: size }, (_, n) => ({ n })),
  );
  const items = [...list];
  for (let turn = 1; turn < size; turn++) unlink(items[(turn * 7919) % size]);
  expect(list).toEqual([{ n: 0 }]);
});

test('unlink does not step through the holes of a list', () => {
  const list = new ScatterStorage().create(null, []);
  list[5] = {};
  list[4_000_000_000] = 'last';
  unlink(list[5]);
  expect(Object.entries(list)).toEqual([['3999999999', 'last']]);
});

test('one undo puts back each link', () => {
  const storage = new ScatterStorage();
  const item = {};
  const root = storage.create(null, { a: item, list: [item, 1, item], b: item });
  const history = new UndoManager(storage);
  unlink(root.a);
  expect(root).toEqual({ list: [1] });
  history.undo();
  expect(JSON.stringify(root)).toBe('{"a":{},"list":[{},1,{}],"b":{}}');
});
