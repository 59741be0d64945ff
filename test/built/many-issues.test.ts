import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { createSchemaRegistry, enforceSchemas, ScatterStorage, validate } from 'data-scatter';

/** Runs an expression in a process with a small heap, and returns its value or the error that it throws. */
function runWithin512MB(expression: string) {
  const program = `
    import { createSchemaRegistry, enforceSchemas, ScatterStorage, validate } from 'data-scatter';
    const schemaRegistry = createSchemaRegistry({
      link: { type: 'object', properties: { n: { type: 'number' }, next: 'link' } },
      needy: { type: 'object', properties: { next: 'needy' }, required: Array.from({ length: 500 }, (_, n) => 'k' + n) },
      needies: { type: 'array', items: 'needy' },
      zones: { type: 'array', items: { type: 'string', enum: Array.from({ length: 500 }, (_, n) => 'Zone/' + n) } },
      wordy: {
        type: 'array',
        items: { type: 'string', check: { '~standard': { validate: (text) => ({ issues: [{ message: text.repeat(1e4) }] }) } } },
      },
      checked: {
        type: 'object',
        properties: { next: 'checked' },
        check: { '~standard': { validate: () => ({ issues: [{ message: 'No.' }] }) } },
      },
    });
    const storage = new ScatterStorage({ schemaRegistry });
    const count = (value, name) => validate(value, schemaRegistry.get(name)).length;
    function chain(length) {
      let next;
      while (length--) next = { n: 'x', next };
      return next;
    }
    try {
      console.log(JSON.stringify(${expression}));
    } catch ({ code, message }) {
      console.log(JSON.stringify({ code, message }));
    }`;
  const flags = ['--max-old-space-size=512', '--input-type=module', '--eval', program];
  return JSON.parse(execFileSync(process.execPath, flags, { encoding: 'utf8' }));
}

test.each([
  ['a chain of plain data', `count(chain(30_000), 'link')`, 'at "n": Expected a number'],
  ['a chain of nodes', `count(storage.create('link', chain(30_000)), 'link')`, 'at "n": Expected a number'],
  ['a chain with many issues in each node', `count(chain(30_000), 'needy')`, 'at "k0"'],
  ['a chain whose checks fail', `count(chain(30_000), 'checked')`, 'No.'],
  ['a list with many issues in each item', `count(Array.from({ length: 30_000 }, () => ({})), 'needies')`, '"0.k0"'],
  ['a list with long messages', `count(Array(200_000).fill('語'), 'wordy')`, '語…'],
])('validate gives up on %s, and names the first issue', (_, expression, first) => {
  expect(runWithin512MB(expression)).toEqual({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(first) });
});

test('validate lists all issues of a chain of 5,000', () => {
  expect(runWithin512MB(`count(chain(5000), 'link')`)).toBe(5000);
});

test.each([
  ['a new chain', `storage.create('needy', chain(30_000))`],
  ['a link to a chain without schemas', `storage.create('needy').next = storage.create(null, chain(30_000))`],
])('enforceSchemas refuses %s', (_, expression) => {
  expect(runWithin512MB(`storage.transact(() => (enforceSchemas(storage), ${expression}))`).code).toBe('INVALID_VALUE');
});

test('validate lists 100,000 misses of a large enum', () => {
  expect(runWithin512MB(`count(Array(100_000).fill('x'), 'zones')`)).toBe(100_000);
});

const long = 'a'.repeat(10_000);
const names = Array.from({ length: 500 }, (_, n) => `name${n}`);
const tagged = names.map((name) => ({ type: 'object', properties: { kind: { type: 'string', const: name } } }));

test.each([
  ['an enum', { type: 'string', enum: names }, 'x', /"name1" or .* or \d+ more, but found "x"\.$/],
  ['the tags of a union', { oneOf: tagged, discriminator: 'kind' }, { kind: 'x' }, /more, but found "x"\.$/],
  ['a pattern', { type: 'string', pattern: long }, 'x', /a…, but found "x"\.$/],
  ['a string', { type: 'number' }, long, /a…"\.$/],
  ['a bigint', { type: 'number' }, 10n ** 5000n, /0…\.$/],
])('a message cuts %s short', (_, definition, value, ending) => {
  const [{ message }] = validate(value, createSchemaRegistry({ it: definition }).get('it'));
  expect(message).toMatch(ending);
  expect(message.length).toBeLessThanOrEqual(500);
});

test('an error cuts a long key short', () => {
  const schemaRegistry = createSchemaRegistry({ closed: { type: 'object', additionalProperties: false } });
  const storage = new ScatterStorage({ schemaRegistry });
  enforceSchemas(storage);
  expect(() => storage.create('closed', { [long]: 1 })).toThrow(/at "a{49}…"/);
});
