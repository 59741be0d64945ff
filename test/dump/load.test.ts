import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  createSchemaRegistry,
  dumpNodesFromStorage,
  dumpOneNode,
  loadIntoStorage,
  parseDump,
  ScatterError,
  ScatterStorage,
} from 'data-scatter';
import {
  expectCountsMatchRecount,
  expectError,
  expectSameGraph,
  reopen,
  richLeaves,
  setUp,
  stateOf,
  textOf,
  watch,
} from '../support/helpers';
import { seeded } from '../support/random-edits';

const node = (nodeId, value = {}, refs = {}, schemaId = '') => ({ nodeId, schemaId, value, refs });
const schemaRegistry = createSchemaRegistry({
  card: { type: 'object', properties: { next: 'card', tone: { type: 'string', default: 'plain' } } },
});

describe('D1 dump', () => {
  test('lists nodes flat, with keys only where the order needs them', () => {
    let count = 0;
    const { storage, root } = setUp({ a: 1, list: [2, { link: {}, b: 3 }] }, { nodeIdGenerator: () => `n${count++}` });
    expect(dumpNodesFromStorage({ storage, nodes: [root] }).output).toStrictEqual([
      node('n0', { a: 1 }, { list: 'n1' }),
      node('n1', [2, null], { 1: 'n2' }),
      { ...node('n2', { b: 3 }, { link: 'n3' }), keys: ['link', 'b'] },
      node('n3'),
    ]);
    expect(dumpOneNode(storage.getNodeInfo('n1'))).toEqual(node('n1', [2, null], { 1: 'n2' }));
  });

  test('stops at skipped nodes', () => {
    const { storage, root, idOf } = setUp({ far: { further: {} } });
    const { output, skippedNodes } = dumpNodesFromStorage({ storage, nodes: root, skips: [idOf(root.far)] });
    expect([output.length, output[0].refs.far, skippedNodes.map(({ id }) => id)]).toEqual([
      1,
      idOf(root.far),
      [idOf(root.far)],
    ]);
  });
});

describe('D2 load', () => {
  test('updates a node of the same schema in place and renames one of another', () => {
    const storage = new ScatterStorage({ schemaRegistry });
    const [same, other] = loadIntoStorage({ storage, nodes: [node('a', { old: 1 }, {}, 'card'), node('b')] }).loaded;
    const result = loadIntoStorage({
      storage,
      nodes: [node('a', {}, { next: 'b' }, 'card'), node('b', {}, {}, 'card')],
    });
    expect([result.updated[0] === same, result.renamed[0].nodeInfo === other, result.renamed[0].oldId]).toEqual([
      true,
      true,
      'b',
    ]);
    expect([result.loaded.map(({ id }) => id), same.proxy]).toEqual([['a', 'b'], { next: {} }]);
  });

  test('keeps links as dumped after the registry was extended', () => {
    const { storage, root } = setUp({}, { schemaRegistry });
    root.card = storage.create('card', { next: {} });
    root.card.next.next = root.card;
    const extended = schemaRegistry.extend({ card: { type: 'object', extends: [schemaRegistry.get('card')] } });
    const copy = new ScatterStorage({ schemaRegistry: extended });
    expectSameGraph(loadIntoStorage({ storage: copy, nodes: parseDump(textOf(storage, root)) }).loaded[0].proxy, root);
  });

  test('reloading equal data wakes nobody', () => {
    const { storage, root } = setUp({ link: [{}], ...richLeaves() });
    const handle = watch(storage, () => [{ ...root }, [...root.link], [...root.holes]]);
    const onCommit = vi.fn();
    storage.on('commit', onCommit);
    loadIntoStorage({ storage, nodes: parseDump(textOf(storage, root)) });
    expect([handle.calls, onCommit.mock.calls]).toEqual([0, []]);
  });

  test.each(['__proto__', 'constructor', ''])('keeps the key and id "%s"', (key) => {
    const { storage, root } = setUp({ [key]: { [key]: 1 }, z: 1 });
    storage.getNodeInfo(root[key]).id = key;
    expectSameGraph(reopen(storage, root).root, root);
  });

  test('can leave missing links empty', () => {
    const storage = new ScatterStorage();
    const { loaded, missing } = loadIntoStorage({
      storage,
      nodes: [node('a', [null, 1], { 0: 'gone' })],
      missing: 'skip',
    });
    expectSameGraph(loaded[0].proxy, [, 1]);
    expect(missing).toMatchObject([{ nodeId: 'gone', key: 0, nodeInfo: { id: 'a' } }]);
  });
});

describe('D3 loaders', () => {
  test.each([(answer) => answer, async (answer) => answer])('take every kind of answer: %s', async (wrap) => {
    const { storage, root, idOf } = setUp({ own: true });
    const answers = {
      dumped: node('dumped', { n: 1 }),
      value: root,
      info: storage.getNodeInfo(root),
      id: idOf(root),
      none: null,
    };
    const refs = Object.fromEntries(Object.keys(answers).map((key) => [key, key]));
    await loadIntoStorage({
      storage,
      nodes: [node('top', {}, refs)],
      loader: (id) => wrap(answers[id]),
      missing: 'skip',
    });
    expectSameGraph(storage.get('top'), { dumped: { n: 1 }, value: root, info: root, id: root });
  });

  test('are asked once for each id, independent ids at once', async () => {
    const storage = new ScatterStorage();
    const asked = [];
    const loading = loadIntoStorage({
      storage,
      nodes: [node('top', {}, { a: 'a', b: 'b', again: 'a' })],
      loader: async (id) => (asked.push(id), node(id, {}, { shared: 'c', top: 'top' })),
    });
    expect([asked.join(), storage.nodes.size]).toEqual(['a,b', 0]);
    await loading;
    expect([asked.join(), storage.nodes.size]).toEqual(['a,b,c', 4]);
  });
});

describe('D4 all or nothing', () => {
  const link = [node('x', {}, { to: 'y' })];
  const throwing = () => {
    throw new Error('offline');
  };

  describe.each([false, true])('async: %s', (isAsync) => {
    test.each([
      ['MALFORMED_DATA', /"x"/, { nodes: [node('x', 5)] }],
      ['DUPLICATE_ID', /"x"/, { nodes: [node('x'), node('x')] }],
      ['UNKNOWN_SCHEMA', /"x".*"typo"/, { nodes: [node('x', {}, {}, 'typo')] }],
      ['MISSING_NODE', /Failed to fetch missing node: y/, { nodes: link }],
      ['LOADER_FAILED', /"y".*offline/, { nodes: link, loader: throwing }],
      ['MALFORMED_DATA', /"y"/, { nodes: link, loader: () => ({}) }],
      [
        'LIMIT_EXCEEDED',
        /maxLoaderCalls/,
        { nodes: link, loader: (id) => node(id, {}, { to: `${id}+` }), limits: { maxLoaderCalls: 50 } },
      ],
      ['LIMIT_EXCEEDED', /maxNodes/, { nodes: [node('x')], limits: { maxNodes: 1 } }],
      ['LIMIT_EXCEEDED', /maxHoles/, { nodes: [node('x', [], { 4000000000: 'x' })] }],
    ])('%s %s', async (code, message, { nodes, loader = () => null, limits }) => {
      const { storage, root, idOf } = setUp({ before: {} });
      const before = stateOf(storage);
      const options = { storage, limits, nodes: [node(idOf(root), { after: 1 }), ...nodes] };
      const load = async () => loadIntoStorage({ ...options, loader: isAsync ? async (id) => loader(id) : loader });
      await expect(load()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
      expect(stateOf(storage)).toEqual(before);
    });
  });

  test('refuses nodes that are no list', () => {
    expectError(() => loadIntoStorage({ storage: new ScatterStorage(), nodes: {} }), 'MALFORMED_DATA');
  });

  test('a mutated dump loads, or throws a ScatterError with nothing changed', () => {
    const junk = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(undefined, 'n0', 'n1', 'card', true, ['holes', 0.5], ['Map', 1]),
    );
    const outcomes = new Set();
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(), junk), { minLength: 1, maxLength: 3 }), (mutations) => {
        let count = 0;
        const { storage, root } = setUp(
          { list: [{}, 1], ...richLeaves() },
          { schemaRegistry, nodeIdGenerator: () => `n${count++}` },
        );
        const json = JSON.parse(textOf(storage, root));
        const containers = [json];
        for (const container of containers)
          containers.push(...Object.values(container).filter((value) => value && typeof value === 'object'));
        for (const [at, which, value] of mutations) {
          const container = containers[at % containers.length];
          const keys = [...Object.keys(container), 'cell', '9'];
          container[keys[which % keys.length]] = value;
        }
        const before = stateOf(storage);
        try {
          loadIntoStorage({ storage, nodes: parseDump(JSON.stringify(json)) });
          outcomes.add('loaded');
        } catch (error) {
          outcomes.add('refused');
          expect(error).toBeInstanceOf(ScatterError);
          expect(stateOf(storage)).toEqual(before);
        }
        expectCountsMatchRecount(storage);
      }),
      seeded(1000),
    );
    expect(outcomes.size).toBe(2);
  });
});
