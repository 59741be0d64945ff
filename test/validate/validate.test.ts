import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import {
  applyChanges,
  createSchemaRegistry,
  enforceSchemas,
  loadIntoStorage,
  parseDump,
  ScatterStorage,
  validate,
} from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { registry } from '../../examples/diagram/schemas';
import { expectError, reopen, stateOf, textOf } from '../support/helpers';

function enforced(schemaRegistry, name, data) {
  const storage = new ScatterStorage({ schemaRegistry });
  return { storage, root: storage.create(name, data), stop: enforceSchemas(storage) };
}

const drawing = () => ({
  elements: [
    { kind: 'rect', id: 'r' },
    { kind: 'arrow', id: 'a', from: { kind: 'text', id: 't' } },
  ],
});

describe('C1 validate', () => {
  test('lists each issue with its path', () => {
    const elements = [
      { kind: 'rect', id: 'r', w: '1', at: [0] },
      { kind: 'oval' },
      { kind: 'arrow', id: 'a', to: null },
    ];
    expect(validate({ elements, palette: { sky: 1 } }, registry.get('diagram'))).toEqual([
      { path: ['elements', 1, 'kind'], message: 'Expected "rect" or "text" or "group" or "arrow", but found "oval".' },
      { path: ['palette', 'sky'], message: 'Expected a string, but found 1.' },
      { path: ['elements', 0, 'w'], message: 'Expected a number, but found "1".' },
      { path: ['elements', 2, 'from'], message: 'Expected an object, but found nothing.' },
      { path: ['elements', 0, 'at'], message: 'Expected at least 2 items, but found 1.' },
    ]);
  });

  test('ends on cycles, and takes any depth', () => {
    const first = { kind: 'arrow', id: 5 };
    let last = first;
    for (let n = 0; n < 100_000; n++) last = { kind: 'arrow', id: 'a', from: last };
    first.from = last;
    for (const value of [last, new ScatterStorage({ schemaRegistry: registry }).create('arrow', last)]) {
      expect(validate(value, registry.get('element')).map(({ path }) => path.length)).toEqual([100_001]);
    }
  });

  test('runs Standard Schemas once the structure is right', () => {
    const range = createSchemaRegistry({
      range: {
        type: 'object',
        properties: {
          from: { type: 'number', check: v.pipe(v.number(), v.minValue(0, 'negative')) },
          to: { type: 'number' },
        },
        check: z.any().refine(({ from, to }) => from <= to, { message: 'reversed', path: ['to'] }),
      },
    }).get('range');
    expect(validate({ from: -1, to: -2 }, range)).toEqual([
      { path: ['from'], message: 'negative' },
      { path: ['to'], message: 'reversed' },
    ]);
    expect(validate({ from: 1, to: '0' }, range)).toHaveLength(1);
  });
});

describe('C2 enforceSchemas', () => {
  test.each([
    ['a wrong type', ([rect]) => (rect.w = '1'), /^Node "rect#.*" is invalid at "w". Expected a number, but found "1"/],
    ['a changed tag', ([rect]) => (rect.kind = 'text'), /"kind"/],
    ['a deleted requirement', ([, arrow]) => delete arrow.from, /"from"/],
    ['a link to the wrong thing', ([rect, arrow]) => (arrow.to = rect.style), /"to.kind"/],
    ['a new item', (list) => list.push({ kind: 'rect' }), /"id"/],
    ['a hole', (list) => delete list[0], /"0"/],
    ['a shortened tuple', ([rect]) => rect.at.pop(), /at least 2/],
  ])('rolls back %s', (_, edit, message) => {
    const { storage, root, stop } = enforced(registry, 'diagram', drawing());
    const before = stateOf(storage);
    expectError(() => edit(root.elements), 'INVALID_VALUE', message);
    expect(stateOf(storage)).toEqual(before);
    stop();
    edit(root.elements);
    expect(validate(root, registry.get('diagram'))).not.toEqual([]);
  });

  test('judges only the end of a transaction, and only what changed', () => {
    const { storage, root } = enforced(registry, 'rect', { id: 5 });
    storage.transact(() => ((root.w = 'wide'), (root.w = 7)));
    root.h = 8;
    expect(root).toMatchObject({ id: 5, w: 7, h: 8 });
  });

  test('refuses loads and applied changes', () => {
    const { storage, root } = enforced(registry, 'diagram', drawing());
    const loose = reopen(storage, root);
    loose.storage.on('commit', ({ changes }) => expectError(() => applyChanges(storage, changes), 'INVALID_VALUE'));
    loose.root.title = 1;
    expectError(
      () => loadIntoStorage({ storage, nodes: parseDump(textOf(loose.storage, loose.root)) }),
      'INVALID_VALUE',
    );
    expect(root.title).toBe('Untitled');
  });

  test('runs the checks above an edit, and no others', () => {
    const isShort = vi.fn(({ tags }) => tags.length < 2);
    const cards = createSchemaRegistry({
      card: { type: 'object', properties: { tags: { type: 'array', default: [] } }, check: z.any().refine(isShort) },
      deck: { type: 'array', items: 'card' },
    });
    const { root } = enforced(cards, 'deck', [{}, {}, {}]);
    root[1].tags.push('one');
    expect(isShort).toHaveBeenCalledTimes(1);
    expectError(() => root[1].tags.push('two'), 'INVALID_VALUE');
  });

  test('works on linked data', () => {
    const linked = new LinkedData({ schemas: { page: { type: 'object', properties: { title: { type: 'string' } } } } });
    enforceSchemas(linked.storage);
    const page = linked.import({ title: 'Home' }, 'page');
    expectError(() => (page.value.title = 5), 'INVALID_VALUE');
    expectError(() => (page.value = []), 'INVALID_VALUE');
    expect(page.value.title).toBe('Home');
  });
});
