import { setTimeout } from 'node:timers/promises';
import * as v from 'valibot';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod/v3';
import { createSchemaRegistry, enforceSchemas, ScatterStorage, validate } from 'data-scatter';
import { expectError } from '../support/helpers';

const byHand = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } });
const parse = (text) => JSON.parse(text);
const raise = (thrown) => {
  throw thrown;
};
const parseLater = async (text) => JSON.parse(text);

test.each([
  ['a zod refinement that throws', z.string().refine(parse), /threw: .*JSON/],
  ['a zod transform that throws', z.string().transform(parse), /threw: .*JSON/],
  ['a zod refinement that rejects', z.string().refine(parseLater), /async/],
  ['a zod superRefine that rejects', z.string().superRefine(parseLater), /async/],
  ['a zod transform that rejects', z.string().transform(parseLater), /async/],
  ['a zod union whose member rejects', z.union([z.number(), z.string().refine(parseLater)]), /async/],
  ['a zod refinement that passes later', z.string().refine(async () => true), /async/],
  ['a zod/mini refinement that rejects', mini.string().check(mini.refine(parseLater)), /async/],
  ['a zod 3 refinement that throws', z3.string().refine(parse), /threw/],
  ['a valibot check that throws', v.pipe(v.string(), v.check(parse)), /threw: .*JSON/],
  ['a valibot check that rejects', v.pipeAsync(v.string(), v.checkAsync(parseLater)), /async/],
  ['a function that throws', byHand(parse), /threw: .*JSON/],
  ['a function that throws an object without a prototype', byHand(() => raise(Object.create(null))), /threw/],
  ['a function that rejects', byHand(parseLater), /async/],
  ['a function that returns a broken thenable', byHand(() => ({ then: () => parse('x') })), /async/],
  ['a function that returns nothing', byHand(() => {}), /threw/],
])('%s refuses the value, and no rejection goes unhandled', async (_, check, message) => {
  const onRejection = vi.fn();
  process.on('unhandledRejection', onRejection);
  onTestFinished(() => void process.off('unhandledRejection', onRejection));
  const text = { type: 'string', check };
  const schemaRegistry = createSchemaRegistry({
    note: { type: 'object', properties: { text, either: { oneOf: [text, { type: 'null' }] } } },
  });
  expect(validate({ text: 'x' }, schemaRegistry.get('note'))).toEqual([
    { path: ['text'], message: expect.stringMatching(message) },
  ]);
  const storage = new ScatterStorage({ schemaRegistry });
  const note = storage.create('note');
  enforceSchemas(storage);
  expectError(() => (note.text = 'x'), 'INVALID_VALUE', message);
  expectError(() => (note.either = 'x'), 'INVALID_VALUE');
  await setTimeout();
  expect([note, onRejection.mock.calls]).toEqual([{}, []]);
});

test('a check beside a reference in a union is run, also when the node is edited', () => {
  const short = { $ref: { type: 'array' }, check: z.array(z.any()).max(1) };
  const schemaRegistry = createSchemaRegistry({ rows: { type: 'array', items: { oneOf: [short, { type: 'null' }] } } });
  const storage = new ScatterStorage({ schemaRegistry });
  const rows = storage.create('rows', [[1]]);
  enforceSchemas(storage);
  expectError(() => rows[0].push(2), 'INVALID_VALUE', /at "0"/);
});

test('a bare function is a field of the user’s own: it is not called, and gets a warning', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const check = vi.fn(parseLater);
  const schema = createSchemaRegistry({ text: { type: 'string', check } }).get('text');
  expect([validate('x', schema), check.mock.calls]).toEqual([[], []]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/"check".*Standard Schema/)]]);
});
