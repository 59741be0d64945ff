import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

/** Runs an expression in a process with a small heap, and returns its value or the error that it throws. */
function runWithin512MB(expression: string) {
  const program = `
    import { createSchemaRegistry, enforceSchemas, ScatterStorage, validate } from 'data-scatter';
    const schemaRegistry = createSchemaRegistry({
      link: { type: 'object', properties: { n: { type: 'number' }, next: 'link' } },
      needy: { type: 'object', properties: { next: 'needy' }, required: Array.from({ length: 500 }, (_, n) => 'k' + n) },
      needies: { type: 'array', items: 'needy' },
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
