import { afterEach, beforeEach, expect, test } from 'vitest';
import { Doc } from 'yjs';
import { createSchemaRegistry, effect, enforceSchemas, loadIntoStorage, reconcile, ScatterStorage } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { bindYjs } from 'data-scatter/yjs';
import { succeed } from '../support/commands';

// The test runner raises the limit, which would hide the fault.
const runnersLimit = Error.stackTraceLimit;
beforeEach(() => void (Error.stackTraceLimit = 10));
afterEach(() => void (Error.stackTraceLimit = runnersLimit));

/** Each default needs the next, and the last one the first. */
const endless = Object.fromEntries(
  Array.from({ length: 60 }, (_, n) => [
    `level${n}`,
    { type: 'object', properties: { next: { $ref: `level${(n + 1) % 60}`, default: {} } } },
  ]),
);
const schemaRegistry = createSchemaRegistry({
  ...endless,
  row: { type: 'object', properties: { n: { type: 'number' }, rows: 'rows', deep: 'level0' } },
  rows: { type: 'array', items: 'row' },
});

test.each([
  ['an assignment', 'INVALID_VALUE', (row) => (row.n = 'x')],
  ['nested data', 'INVALID_VALUE', (row) => (row.rows = [{ rows: [{ n: 'x' }] }])],
  ['push', 'INVALID_VALUE', (row) => row.rows.push({ n: 'x' })],
  ['fill', 'INVALID_VALUE', (row) => row.rows.fill({ n: 'x' })],
  ['transactions', 'INVALID_VALUE', (row, storage) => storage.transact(() => storage.transact(() => row.rows.push(1)))],
  ['create', 'INVALID_VALUE', (_, storage) => storage.create('row', { n: 'x' })],
  ['reconcile', 'INVALID_VALUE', (row) => reconcile(row, { n: 'x' })],
  ['a symbol key', 'UNSUPPORTED_OPERATION', (row) => row.rows.splice(0, 1, { rows: [{ [Symbol()]: 1 }] })],
  ['linked data', 'UNSUPPORTED_OPERATION', () => new LinkedData().import([]).value.push([{ [Symbol()]: 1 }])],
  ['sixty nested defaults', 'INVALID_SCHEMA', (row) => (row.deep = {})],
  [
    'a refusal by beforeCommit',
    'MINE',
    (row, storage) => {
      storage.beforeCommit(() => {
        throw Object.assign(new Error(), { code: 'MINE' });
      });
      row.rows.push({});
    },
  ],
  ['an endless effect', 'INFINITE_LOOP', (row) => (effect(() => row.n && row.n++), (row.n = 1))],
  [
    'a shared node',
    'UNSERIALIZABLE_VALUE',
    (row, storage) =>
      bindYjs(storage, new Doc())
        .setRoot(row)
        .rows.push({ f() {} }),
  ],
])("the stack has the user's frame after %s", (_, code, write) => {
  const storage = new ScatterStorage({ schemaRegistry });
  enforceSchemas(storage);
  const row = storage.create('row', { n: 0, rows: [{}] });
  let error;
  try {
    (function usersOwnCode() {
      write(row, storage);
    })();
  } catch (thrown) {
    error = thrown;
  }
  expect([error.code, Error.stackTraceLimit]).toEqual([code, 10]);
  expect(error.stack).toContain('usersOwnCode');
});

test.each([
  ['INVALID_VALUE', async (nodeId) => ({ nodeId, schemaId: 'row', value: { n: 'x' }, refs: {} })],
  ['MISSING_NODE', async () => undefined],
  ['LOADER_FAILED', () => Promise.reject(new Error('offline'))],
])("the stack of %s from an async load has the user's frame", async (code, loader) => {
  const storage = new ScatterStorage({ schemaRegistry });
  enforceSchemas(storage);
  const nodes = [{ nodeId: 'a', schemaId: '', value: {}, refs: { row: 'b' } }];
  const usersOwnCode = () => loadIntoStorage({ storage, nodes, loader });
  await expect(usersOwnCode()).rejects.toMatchObject({ code, stack: expect.stringContaining('usersOwnCode') });
});

test('an error keeps its code where Error is frozen', () => {
  const code = `Object.freeze(Error);
    try { require('data-scatter').parseDump('?') } catch (error) { console.log(error.code) }`;
  expect(succeed('node', ['--eval', code])).toBe('MALFORMED_DATA\n');
});
