import { afterEach, describe, expect, test, vi } from 'vitest';
import { applyChanges, loadIntoStorage, parseDump, ScatterStorage, snapshot, UndoManager } from 'data-scatter';
import { expectError, reopen, richLeaves, setUp, stateOf, textOf } from '../support/helpers';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

const nest = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
const nodeText = (value) => `{"nodeId":"a","schemaId":"","refs":{},"value":${value}}`;
const versioned = (value) => `{"format":"data-scatter","version":1,"nodes":[${nodeText(value)}]}`;

describe('D6 maxNodes counts what is nested in a value', () => {
  test.each([
    ['objects', `[${nodeText(nest('{"a":', '1', '}', 100_000))}]`],
    ['arrays that look tagged', `[${nodeText(nest('["Date",', '1', ']', 100_000))}]`],
    ['Sets side by side', versioned(`[${Array(100_000).fill('["Set",[]]')}]`)],
    ['plain objects side by side', versioned(`[${Array(100_000).fill('["plain",{}]')}]`)],
  ])('text with 100,000 %s is refused unparsed', (_, text) => {
    const parse = vi.spyOn(JSON, 'parse');
    expectError(() => parseDump(text, { maxNodes: 10 }), 'LIMIT_EXCEEDED', /maxNodes/);
    expect(parse).not.toHaveBeenCalled();
  });

  test('the count is exact, in text, in a load and in changes', () => {
    const value = nest('{"a":', '1', '}', 10);
    const encoded = `{"a":${nest('["plain",{"a":', '1', '}]', 9)}}`;
    const ops = [{ op: 'create', nodes: [JSON.parse(nodeText(encoded))] }];
    for (const read of [
      (limits) => parseDump(`[${nodeText(value)}]`, limits),
      (limits) => parseDump(versioned(encoded), limits),
      (limits) => loadIntoStorage({ storage: new ScatterStorage(), nodes: [JSON.parse(nodeText(value))], limits }),
      (limits) => applyChanges(new ScatterStorage(), { version: 1, ops }, { limits }),
    ]) {
      read({ maxNodes: 10 });
      expectError(() => read({ maxNodes: 9 }), 'LIMIT_EXCEEDED');
    }
  });

  test('dates, and brackets in strings, are no nodes', () => {
    const { storage, root } = setUp([...Array(100).fill(new Date(1)), '\\"[{'.repeat(100)]);
    expect(parseDump(textOf(storage, root), { maxNodes: 1 })[0].value).toEqual(root);
  });
});

test('D6 edits to an array of billions of holes go by its items', () => {
  const { storage, root, idOf } = setUp([]);
  const splice = (index, inserted) => ({ op: 'splice', nodeId: idOf(root), index, removed: [], inserted });
  const inserts = Array.from({ length: 200 }, (_, n) => splice(0, [n]));
  const undo = new UndoManager(storage, { trackedOrigins: ['applyChanges'] });
  const before = stateOf(storage);
  const ops = [splice(0, [['holes', 4e9], 'last']), ...inserts];
  applyChanges(storage, { version: 1, ops }, { limits: { maxHoles: Infinity } });
  expect([root.length, root[0], root.at(-1), Object.keys(snapshot(root)).length]).toEqual([
    4e9 + 201,
    199,
    'last',
    201,
  ]);
  undo.undo();
  expect(stateOf(storage)).toEqual(before);
});

test('T7 an array that would pass the longest length stays as it is', () => {
  const { root } = setUp([1]);
  root.length = 2 ** 32 - 2;
  expect(() => root.unshift(2, 3)).toThrow(RangeError);
  expect([root.length, root[0]]).toEqual([2 ** 32 - 2, 1]);
});

describe.each([
  ['with Buffer', () => {}],
  ['without Buffer', () => vi.stubGlobal('Buffer', undefined)],
])('D5 bytes %s', (_, prepare) => {
  test.each([0, 1, 2, 3, 8190, 8191, 100_000])('%i of them come back in a buffer of their own', (length) => {
    const bytes = Uint8Array.from({ length: length + 1 }, (_, n) => n * 7).subarray(1);
    const base64 = Buffer.from(bytes).toString('base64');
    const { storage, root } = setUp({ bytes });
    prepare();
    const [text, copy] = [textOf(storage, root), reopen(storage, root).root.bytes];
    vi.unstubAllGlobals();
    expect([text.includes(`"${base64}"`), copy.join(), copy.buffer.byteLength]).toEqual([true, bytes.join(), length]);
  });

  test('that are not base64 are refused', () => {
    prepare();
    expectError(() => parseDump(versioned('[["Uint8Array","AA?A"]]')), 'MALFORMED_DATA');
  });
});

test('D5 a date from fake timers is a date', () => {
  vi.setSystemTime(5);
  const { storage, root } = setUp({ ...richLeaves(), now: new Date() });
  const time = +reopen(storage, root).root.now;
  vi.useRealTimers();
  expect(time).toBe(5);
});
