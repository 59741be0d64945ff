import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  computed,
  contains,
  createSchemaRegistry,
  effect,
  indexBy,
  query,
  ScatterStorage,
  UndoManager,
} from 'data-scatter';
import { registry } from '../../examples/diagram/schemas';
import { reachable } from '../support/helpers';
import { anEdit, applyEdit, seeded, startingData } from '../support/random-edits';
import { createPeer, sync } from '../yjs/peers';

describe('G9 live queries', () => {
  test('agree with a fresh walk through edits, undo, rollback, clean-ups and remote changes', () => {
    const schemaRegistry = createSchemaRegistry({
      thing: { type: 'object', additionalProperties: 'value' },
      value: { oneOf: ['thing', { type: 'array', items: 'value' }] },
    });
    const steps = fc.array(fc.tuple(fc.nat(9), fc.array(anEdit, { minLength: 1, maxLength: 4 })), {
      maxLength: 25,
      size: 'max',
    });
    const check = (script) => {
      const [a, b] = [1, 2].map((clientId) =>
        createPeer({ storage: new ScatterStorage({ schemaRegistry }), clientId }),
      );
      const { storage } = a;
      const root = a.binding.setRoot(storage.create('thing', startingData()));
      sync(a, b);
      const history = new UndoManager(storage);
      const keyOf = (thing) => typeof thing.a;
      const [index, withB] = [indexBy(root, 'thing', keyOf), query(root, 'thing', (thing) => 'b' in thing)];
      const everSeen = new Set();
      let shown;
      effect(() => void (shown = withB.value));
      for (const [kind, batch] of script) {
        const editAll = (target) => batch.forEach((edit) => applyEdit(target, edit));
        if (kind < 2) editAll(root);
        else if (kind < 5) storage.transact(() => editAll(root));
        else if (kind === 5)
          expect(() => storage.transact(() => (editAll(root), index.get('number'), JSON.parse('{')))).toThrow(
            SyntaxError,
          );
        else if (kind === 6) history.undo();
        else if (kind === 7) storage.treeshake([]);
        else (editAll(b.root), sync(a, b));
        const all = reachable(root);
        const things = all.filter((node) => storage.getNodeInfo(node).schema?.$schemaId === 'thing');
        const numbers = (nodes) => nodes.map((node) => all.indexOf(node)).sort();
        expect(numbers(shown)).toEqual(numbers(things.filter((thing) => 'b' in thing)));
        for (const key of ['number', 'object', 'undefined'])
          expect(numbers(index.get(key))).toEqual(numbers(things.filter((thing) => keyOf(thing) === key)));
        all.forEach((node) => everSeen.add(node));
        expect(numbers([...everSeen].filter((node) => contains(root, node)))).toEqual(numbers(all));
      }
    };
    fc.assert(fc.property(steps, check), seeded(150));
  });

  test('wake only the readers of the key that changed, and nobody for a move', () => {
    const storage = new ScatterStorage({ schemaRegistry: registry });
    const diagram = storage.create('diagram', {
      elements: [{ kind: 'rect', w: 1 }, { kind: 'rect', w: 2 }, { kind: 'group' }],
    });
    const [first, , group] = diagram.elements;
    const byWidth = indexBy(diagram, registry.get('placed'), ({ w }) => w);
    const isIn = computed(() => contains(diagram, first));
    const runs = [];
    for (const key of [1, 2, 3, undefined]) effect(() => void runs.push(`${key}: ${byWidth.get(key).length}`));
    runs.length = 0;
    storage.transact(() => group.children.push(diagram.elements.shift()));
    first.w = 3;
    expect([runs.splice(0), isIn.value]).toEqual([['1: 0', '3: 1'], true]);
    diagram.elements.pop();
    expect([runs.sort(), isIn.value]).toEqual([['3: 0', 'undefined: 0'], false]);
    byWidth.stop();
    diagram.elements.push(first);
    expect(byWidth.get(3)).toEqual([]);
  });

  test('that begin in a transaction which is rolled back keep nothing of it', () => {
    const storage = new ScatterStorage();
    const root = storage.create(null, { item: {} });
    const { item } = root;
    expect(() => storage.transact(() => (delete root.item, contains(root, item), JSON.parse('{')))).toThrow(
      SyntaxError,
    );
    expect(contains(root, item)).toBe(true);
  });
});
