import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createSchemaRegistry, effect, ScatterStorage } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { run as runCommand } from '../support/commands';

let warnings;
beforeEach(() => {
  warnings = [];
  vi.spyOn(console, 'warn').mockImplementation((message) => warnings.push(message));
});
afterEach(() => vi.restoreAllMocks());

// A warning comes once in a process, so each test needs names of its own.
let count = 0;
const freshName = () => `name${count++}`;

describe.each([
  ['a node', () => new ScatterStorage().create(null, { list: [] })],
  ['a local node', () => new ScatterStorage().createLocal(null, { list: [] })],
  ['linked data', () => new LinkedData().import({ list: [] }).value],
])('a write to plain data that was assigned to %s', (_, create) => {
  async function run(write) {
    const key = freshName();
    const x = create();
    await write(x, key);
    JSON.stringify(x);
    await Promise.resolve();
    return key;
  }

  test.each([
    ['??=', '', (x, k) => (x[k] ??= []).push(1)],
    ['||=', '', (x, k) => (x[k] ||= []).push(1)],
    ['a push of undefined', '', (x, k) => (x[k] ??= []).push(undefined)],
    ['a new length', '', (x, k) => ((x[k] ??= []).length = 3)],
    ['a link swapped for an equal node', '', (x, k) => ((x.a = {}), (x.b = {}), ((x[k] ??= [x.a])[0] = x.b))],
    ['a value spread from the node', '', (x, k) => ((x[k] = null), ((x[k] ??= { ...x }).n = 1))],
    ['a key that was spread before', '', (x, k) => ((x[k] = null), { ...x }, (x[k] ??= []).push(1))],
    [
      'a loop over the keys',
      '',
      (x, k) => ((x.a = { [k]: null, z: [] }), Object.keys(x.a).map((n) => (x.a[n] ??= []).push(1))),
    ],
    ['a new key', '', (x, k) => ((x[k] ??= {}).a = 1)],
    ['a counter', '', (x, k) => (x[k] ??= { n: 0 }).n++],
    ['a deletion', '', (x, k) => delete (x[k] ??= { n: 0 }).n],
    ['a key that held null', '', (x, k) => ((x[k] = null), (x[k] ??= [0]).push(1))],
    ['a key that held false', '', (x, k) => ((x[k] = false), (x[k] ||= { n: 1 }).n++)],
    ['a value made from the node', '', (x, k) => (x[k] ??= { a: x.absent, b: x.list.length, c: (x.id ||= 1) }).c++],
    ['a counter that counts twice', '', (x, k) => [1, 2].forEach(() => (x[k] ??= { n: 0 }).n++)],
    [
      'an edit after a wait',
      '',
      async (x, k) => {
        const draft = (x[k] ??= { title: 'Untitled', body: '' });
        await sleep(5);
        draft.body = 'typed';
      },
    ],
    [
      'data that then goes to a second place',
      '',
      (x, k) => {
        const tags = (x[k] ??= []);
        tags.push(1);
        x.last = tags;
      },
    ],
    [
      'an edit after it was assigned again',
      '',
      async (x, k) => {
        const tags = (x[k] ??= []);
        tags.push(1);
        x[k] = tags;
        await null;
        tags.push(2);
      },
    ],
    ['a template', '.tags', (x, k, empty = { tags: [] }) => ((x[k] ??= empty).tags.push(1), (x.other ??= empty))],
    ['a nested part', '.a.b', (x, k) => (x[k] ??= { a: { b: [0] } }).a.b.push(1)],
    ['a chain', '', (x, k) => ((x[k] ??= {}).b ??= []).push(1)],
    ['a loop, whose later turns are kept', '', (x, k) => [1, 1].forEach((n) => (x[k] ??= []).push(n))],
    ['many turns', '', (x, k) => [1, 2, 3].forEach(() => ((x[k] = null), (x[k] ??= []).push(1)))],
    ['a key that is then rewritten', '', (x, k) => ((x[k] ??= []).push('b'), (x[k] = [...new Set(x[k])]))],
    ['an object that is then spread', '', (x, k) => ((x[k] ??= { n: 0 }).n++, (x[k] = { ...x[k], m: 1 }))],
    ['an awaited item', '', async (x, k) => (x[k] ??= []).push(await sleep(5, 'a'))],
    ['an awaited sum', '', async (x, k) => ((x[k] ??= { n: 0 }).n += await sleep(5, 1))],
    [
      'items awaited at once',
      '',
      (x, k) => Promise.all([1, 2].map(async (n) => (x[k] ??= []).push(await sleep(n, n)))),
    ],
    ['a long list', '', (x, k) => ((x[k] ??= Array(5000).fill(0))[3] = 1)],
    ['a late row', '.99', (x, k) => ((x[k] ??= Array.from({ length: 100 }, () => [0]))[99][0] = 1)],
    [
      'a shared constant',
      '',
      (x, k, empty = []) => [x, x.list[x.list.push({}) - 1]].map((y) => (y[k] ??= empty).push(1)),
    ],
    ['many ids', 'id0', (x, k) => Array.from({ length: 3000 }, (_, n) => (x[`${k}id${n}`] ??= []).push(n))],
    ['an index', '.n', (x, k) => [0, 1].forEach((i) => (x.list[i] ??= { [k]: { n: [0] } })[k].n.push(1))],
    [
      'the first of thousands',
      '',
      (x, k) => {
        (x[k] ??= []).push(1);
        for (let n = 0; n < 3000; n++) x.list.push({});
      },
    ],
  ])('gets one warning with the key and the fix: %s', async (_, rest, write) => {
    const key = await run(write);
    // Lists are alike in all tests, so only the end of the path is compared.
    expect(warnings).toEqual([expect.stringMatching(`${key}${rest}" was lost.*Assign first`)]);
  });

  test.each([
    ['two statements', (x, k) => ((x[k] ??= []), x[k].push(1))],
    ['a linked node', (x, k) => (x[k] ??= x.list).push(1)],
    ['a linked node in plain data', (x, k) => ((x[k] ??= { list: x.list }).list.push(1), (x[k].n = 1))],
    ['a key that was spread', (x, k, form = []) => ((x[k] = null), { ...x }, (x[k] = form), form.push(1))],
    ['a key in JSON', (x, k, form = []) => ((x[k] = null), JSON.stringify(x), (x[k] = form), form.push(1))],
    ['an item in JSON', (x, k, form = []) => ((x[k] = [0, 0]), JSON.stringify(x), (x[k][0] = form), form.push(1))],
    ['an item that was spread', (x, k, form = []) => ((x[k] = [0, 0]), [...x[k]], (x[k][1] = form), form.push(1))],
    ['assigning it with another key', (x, k, data = (x[k] ??= {})) => ((data.a = 1), (x[k] = { ...data, b: 2 }))],
    ['assigning it with another item', (x, k, list = (x[k] ??= [])) => (list.push(1), (x[k] = [0, ...list]))],
    ['reading the result', (x, k) => (x[k] ??= [1]).includes(1)],
    [
      'a template between assignments',
      (x, k) => {
        const template = { tags: [] };
        for (let n = 0; n < 3; n++) {
          x[k + n] = template;
          template.tags.push(n);
        }
      },
    ],
    ['a copy that is kept on purpose', (x, k, form = { tags: [] }) => ((x[k] = form), form.tags.push(1))],
    ['a pushed item', (x, _, item = []) => (x.list[0] || x.list.push(item), item.push(1))],
    ['a key that was read before a wait', async (x, k, form = []) => (await x[k], (x[k] = form), form.push(1))],
    ['a key that an effect read', (x, k, form = []) => (effect(() => void x[k]), (x[k] = form), form.push(1))],
    [
      'assigning again, and then writing to the node',
      (x, k) => {
        const data = (x[k] ??= {});
        data.tags = ['a'];
        x[k] = data;
        x[k].n = 1;
      },
    ],
    [
      'a draft that is saved twice',
      async (x, k) => {
        const log = [];
        x[k] = log;
        log.push('started');
        await sleep(10);
        x[k] = log;
      },
    ],
    [
      'a twin whose node is edited further',
      (x, k) => {
        const twin = (x[k] = {});
        twin.n = x[k].n = 1;
        x[k].n++;
      },
    ],
    [
      'a change that the node got first',
      (x, k) => {
        const twin = (x[k] ??= []);
        for (const list of [x[k], twin]) list.push({ n: 1 });
      },
    ],
    [
      'a template over time',
      async (x, k) => {
        const point = { n: 0 };
        for (; point.n < 3; point.n++) {
          await null;
          x[k] = point;
        }
      },
    ],
    [
      'a template that is copied in other ways',
      (x, k) => {
        const [first, second] = [{}, {}];
        [x[k], x.other] = [first, second];
        first.n = second.n = 1;
        x.list.push({ first });
        new ScatterStorage().create(null, second);
      },
    ],
    [
      'assigning again',
      (x, k) => {
        const list = (x[k] ??= []);
        list.push(1);
        x[k] = [...list];
      },
    ],
    [
      'writing to both',
      (x, k) => {
        const twin = (x[k] = []);
        for (const list of [twin, x[k]]) list.push({ n: 1 });
      },
    ],
    [
      'a source that is revoked',
      (x, k) => {
        const { proxy, revoke } = Proxy.revocable({}, {});
        x[k] ??= proxy;
        revoke();
      },
    ],
  ])('gets none for %s', async (_, write) => {
    await run(write);
    expect(warnings).toEqual([]);
  });

  test('gets one for each line, with no read', async () => {
    const [x, first, second] = [create(), freshName(), freshName()];
    (x[first] ??= []).push(1);
    (x[second] ??= []).push(1);
    await Promise.resolve();
    expect(warnings).toEqual([expect.stringContaining(first), expect.stringContaining(second)]);
  });

  test('gets one after a wait, with no read', async () => {
    const [x, key] = [create(), freshName()];
    (x[key] ??= []).push(await sleep(20, 1));
    await vi.waitFor(() => expect(warnings).toEqual([expect.stringContaining(key)]), 60_000);
    expect(x[key]).toEqual([]);
  });

  test('runs no getter a second time', async () => {
    let reads = 0;
    const data = Object.defineProperty({}, 'n', { get: () => ++reads, enumerable: true });
    await run((x, k) => (x[k] ??= data));
    expect([reads, warnings]).toEqual([1, []]);
  });
});

describe('a write to a node that was copied in', () => {
  const schemaRegistry = createSchemaRegistry({
    post: { type: 'object', patternProperties: { '^name': { type: 'array', items: { type: 'number' } } } },
  });

  describe.each([
    ['another schema', 'create', false],
    ['a local node', 'createLocal', false],
    ['another storage', 'create', true],
  ])('%s', (_, make, isForeign) => {
    test.each([
      ['warns', 1, (x, k, source) => (x[k] ??= source).push(1)],
      ['does not warn if the copy has it too', 0, (x, k, source) => ((x[k] ??= source), x[k].push(1), source.push(1))],
      [
        'is not its disposal',
        0,
        (x, k, source, storage) => (source.push(1), (x[k] ??= source), storage.getNodeInfo(source).dispose()),
      ],
    ])('%s', async (_, expected, write) => {
      const storage = new ScatterStorage({ schemaRegistry });
      const home = isForeign ? new ScatterStorage() : storage;
      write(storage.create('post'), freshName(), home[make](null, []), home);
      await Promise.resolve();
      expect(warnings).toHaveLength(expected);
    });
  });

  test('warns at any depth', async () => {
    const [x, key] = [new ScatterStorage().create(null), freshName()];
    (x[key] ??= { from: new ScatterStorage().create(null, { list: [] }) }).from.list.push(1);
    await Promise.resolve();
    expect(warnings).toEqual([expect.stringContaining(`${key}.from.list"`)]);
  });
});

test("a listener's read begins its own logical assignment, and nobody else's", async () => {
  const storage = new ScatterStorage();
  const [x, saved, lost, form] = [storage.create(null), freshName(), freshName(), []];
  storage.once('commit', () => x[saved] ?? (x[lost] ??= []).push(1));
  x.busy = true;
  x[saved] = form;
  form.push(1);
  await Promise.resolve();
  expect(warnings).toEqual([expect.stringContaining(lost)]);
});

describe('watching for lost writes', () => {
  function runProgram(code) {
    const prelude = `import { ScatterStorage } from 'data-scatter'; let x = new ScatterStorage().create(null);`;
    return runCommand('node', ['--expose-gc', '--input-type=module', '--eval', prelude + code]);
  }

  // A timer that held the process would outlast the test.
  test('lets the process end, and warns by then', () => {
    const { stderr } = runProgram(`x.fine ??= []; (x.late ??= []).push(await 1);`);
    expect(stderr.match(/"\w+"/g).sort()).toEqual(['"late"']);
  });

  test('warns at a sudden exit', () => {
    expect(runProgram(`(x.tags ??= []).push(1); process.exit(0);`).stderr).toContain('"tags"');
  });

  test('warns of each line that loses a write to the same key', () => {
    const { stderr } = runProgram(`
      (x.tags ??= []).push(1);
      (new ScatterStorage().create(null).tags ??= []).push(2);`);
    expect(stderr.match(/"\w+"/g)).toEqual(['"tags"', '"tags"']);
  });

  test('warns of the oldest of thousands, also once its original is out of use', () => {
    const { stderr } = runProgram(`
      let first = (x.first ??= { n: 1 });
      for (let n = 0; n < 5000; n++) x['k' + n] ??= [];
      await new Promise((resolve) => setTimeout(resolve, 300));
      first.n++;
      first = undefined;
      gc();`);
    expect(stderr.match(/"\w+"/g)).toEqual(['"first"']);
  });

  test('holds no node, and leaves no listener', () => {
    const { stdout } = runProgram(`
      const wait = () => new Promise((resolve) => setTimeout(resolve, 200));
      const listeners = process.listenerCount('exit');
      const ref = new WeakRef(x);
      x.meta ??= { owner: x };
      x = undefined;
      await new Promise(setImmediate);
      gc();
      await wait();
      await wait();
      console.log(!ref.deref(), process.listenerCount('exit') === listeners);`);
    expect(stdout).toBe('true true\n');
  });
});

describe('a schema', () => {
  const others = {
    point: { type: 'object', properties: { x: { type: 'number' }, next: 'point' } },
    points: { type: 'array', items: 'point' },
    size: { type: 'string', enum: ['s', 'm'] },
  };
  function define(definition) {
    const name = freshName();
    for (let turn = 0; turn < 2; turn++) createSchemaRegistry({ ...others, [name]: definition });
    return name;
  }

  test.each([
    [{ type: 'string', defualt: 'a' }, '"defualt". Did you mean "default"'],
    [{ type: 'object', propertes: {} }, '"propertes". Did you mean "properties"'],
    [{ type: 'array', item: 'point' }, '"item". Did you mean "items"'],
    [{ type: 'integer', minimun: 0 }, '"minimun". Did you mean "minimum"'],
    [{ type: 'string', maxlength: 3 }, '"maxlength". Did you mean "maxLength"'],
    [{ $ref: 'point', nullablle: true }, '"nullablle". Did you mean "nullable"'],
    [{ type: 'object', properties: { a: { type: 'string', emum: [] } } }, '"emum". Did you mean "enum"'],
    [{ type: 'strng' }, '"strng". Did you mean "string"'],
    [{ type: 'string', default: null }, '"default" that does not fit its "type". Add "nullable: true"'],
    [{ type: 'integer', default: 0.5 }, '"default" that does not fit its "type"'],
    [{ type: 'object', default: [] }, '"default" that does not fit its "type"'],
    [{ type: 'string', enum: ['a'], default: 'b' }, '"default" that does not fit its "enum"'],
    [{ $ref: 'size', default: 'xl' }, '"default" that does not fit its "enum"'],
    [{ oneOf: ['size', 'point'], default: 1 }, '"default" that does not fit its "oneOf"'],
    [{ $ref: 'points', default: [{ next: { x: '1' } }] }, '"default.0.next.x" that does not fit its "type"'],
    [{ type: 'string', format: 'email' }, '"format", which is not applied. Use "pattern"'],
    [{ type: 'any', anyOf: [] }, '"anyOf", which is not applied. Use "oneOf"'],
    [{ type: 'array', contains: {} }, '"contains", which is not applied'],
    [{ type: 'object', $ref: 'point' }, '"$ref", which is not applied. Remove "type"'],
    [{ type: 'object', oneOf: ['point'] }, '"oneOf", which is not applied. Remove "type"'],
    [{ $ref: 'point', properties: {} }, '"properties", which is not applied'],
    [{ type: 'string', required: true }, '"required", which is not applied. Give it the names'],
    [{ type: 'string', pattern: '(' }, '"pattern", which is not applied. Give it a valid'],
    [{ type: 'number', multipleOf: 0 }, '"multipleOf", which is not applied'],
    [{ type: 'array', maxItems: '3' }, '"maxItems", which is not applied'],
    [{ type: 'number', exclusiveMinimum: true }, '"exclusiveMinimum", which is not applied. Give it a number'],
    [{ type: 'object', additionalProperties: { minimum: 0 } }, 'a definition with "type"'],
    [{ type: 'array', prefixItems: [{ type: 'array', items: 'pont' }] }, '"pont", which is not defined'],
  ])('%j gets one warning', (definition, text) => {
    const name = define(definition);
    expect(warnings).toEqual([expect.stringContaining(text)]);
    expect(warnings[0]).toContain(`Schema "${name}`);
  });

  const loop = { x: 1 };
  loop.next = loop;

  test.each([
    { type: 'string', title: 'A', description: 'B', examples: [], $comment: '', readOnly: true, deprecated: true },
    { type: 'string', $id: 'a', $schema: 'b', contentMediaType: 'text/html', format: undefined },
    { type: 'object', label: 'A', hint: 'B', id: 1, note: '', s: 1, min: 0, cost: 5, item: 'sword', constructor: 1 },
    { type: 'string', default: 'a', defaults: ['a'] },
    { type: 'integer', minimum: 0, maximum: 9, exclusiveMinimum: -1, exclusiveMaximum: 10, multipleOf: 3, default: 3 },
    { type: 'string', minLength: 1, maxLength: 2, pattern: 'a', merge: 'text' },
    { $ref: 'points', minItems: 1, maxItems: 2, uniqueItems: true, merge: 'whole' },
    { type: 'object', minProperties: 1, maxProperties: 2, additionalProperties: false, required: [] },
    { type: 'object', additionalProperties: { description: 'Anything' } },
    { type: 'object', properties: { format: 'size', not: 'size', defualt: 'size' } },
    { $ref: 'point', required: ['x'] },
    { type: 'string', pattern: '[😀-😎]' },
    { type: 'date', default: new Date() },
    { type: 'number', default: Infinity },
    { type: 'array', enum: [[1]], default: [1] },
    { $ref: 'size', nullable: true, default: null },
    { oneOf: ['size', 'point'], default: 's' },
    { $ref: 'point', default: loop },
  ])('that is right gets none: %#', (definition) => {
    define(definition);
    expect(warnings).toEqual([]);
  });
});
