import { describe, expect, test } from 'vitest';
import { dumpNodesFromStorage, loadIntoStorage, parseDump, ScatterStorage, toPlain } from 'data-scatter';
import {
  expectError,
  expectSameGraph,
  readFixture,
  reopen,
  richLeaves,
  setUp,
  shapeOf,
  testWithDocument,
  textOf,
} from '../support/helpers';
import { fixtureData, fixtureRegistry } from '../support/fixture-data';

describe('D5 dump text', () => {
  const { storage, root } = setUp({ title: 'é😀 "[', list: [{}] });
  const text = textOf(storage, root);
  const { output } = dumpNodesFromStorage({ storage, nodes: root });

  test('keeps what JSON loses, and data that looks like its tags', () => {
    const data = { ...richLeaves(), lookalike: ['Date', 0], inMap: new Map([[1, ['holes', 2]]]) };
    const rich = setUp(data);
    expect(toPlain(reopen(rich.storage, rich.root).root)).toStrictEqual(data);
  });

  test.each([
    [() => {}, /a function/],
    [Symbol('s'), /a symbol/],
    [new (class Brush {})(), /an instance of Brush/],
    [new Set([root]), /a node inside a leaf/],
  ])('names the node and key of what it cannot keep: %s', (value, what) => {
    const bad = setUp({ tool: value }, { nodeIdGenerator: () => 'top' });
    for (const message of [what, /"top".*"tool"/])
      expectError(() => textOf(bad.storage, bad.root), 'UNSERIALIZABLE_VALUE', message);
  });

  test.each([
    ['a bare array', JSON.stringify(output)],
    ['a byte-order mark', `\uFEFF${text}`],
    ['CRLF', JSON.stringify(JSON.parse(text), null, 2).replaceAll('\n', '\r\n')],
    ['UTF-8 bytes', Buffer.from(`\uFEFF${text}`)],
    ['an ArrayBuffer', new TextEncoder().encode(text).buffer],
    ['UTF-16 LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('reads %s', (_, input) => {
    expect(parseDump(input)).toEqual(output);
  });

  test('says that it is truncated, wherever the cut is', () => {
    const bytes = Buffer.from(text);
    for (let end = 0; end < bytes.length; end++)
      expectError(() => parseDump(bytes.subarray(0, end)), 'MALFORMED_DATA', /truncated/);
  });

  test('refuses other input with its reason', () => {
    expectError(() => parseDump(text.replace('"version":1', '"version":2')), 'UNSUPPORTED_VERSION', /newer/);
    expectError(() => parseDump('{"a":1}'), 'MALFORMED_DATA', /not a data-scatter dump/);
    expectError(() => parseDump('<html>'), 'MALFORMED_DATA', /not valid JSON/);
    expectError(() => parseDump(Buffer.from('["é"]', 'latin1')), 'MALFORMED_DATA', /not valid utf-8/);
    expectError(() => parseDump(text, { maxTextSize: 10 }), 'LIMIT_EXCEEDED', /maxTextSize/);
    expectError(() => parseDump(text.replace('[null]', '[["holes",4000000000]]')), 'LIMIT_EXCEEDED', /maxHoles/);
  });

  test('opens the stored fixture of version 1', () => {
    const copy = new ScatterStorage({ schemaRegistry: fixtureRegistry });
    const [top] = loadIntoStorage({ storage: copy, nodes: parseDump(readFixture('dump-v1.json')) }).loaded;
    expectSameGraph(top.proxy, fixtureData());
    expect(top.schema).toBe(fixtureRegistry.get('board'));
  });
});

testWithDocument('the animation round-trips exactly', 'bodymovin.lottie.json', (bytes) => {
  const data = JSON.parse(bytes);
  const { storage, root } = setUp(data);
  const copy = reopen(storage, root);
  expect(copy.storage.nodes.size).toBe(140_036);
  expect(JSON.stringify(copy.root) === JSON.stringify(data)).toBe(true);
});

testWithDocument('the drawing round-trips exactly with its bindings as links', 'algorithms.excalidrawlib', (bytes) => {
  const data = JSON.parse(bytes);
  const { storage, root } = setUp(data);
  const elementsOf = (library) => library.libraryItems.flatMap(({ elements }) => elements);
  const bindingsOf = (library) =>
    elementsOf(library)
      .flatMap(({ startBinding, endBinding }) => [startBinding, endBinding])
      .filter(Boolean);
  const byId = new Map(elementsOf(root).map((element) => [element.id, element]));
  for (const binding of bindingsOf(root)) binding.elementId = byId.get(binding.elementId) ?? binding.elementId;
  for (const bound of elementsOf(root).flatMap(({ boundElements }) => boundElements ?? []))
    bound.id = byId.get(bound.id) ?? bound.id;

  const copy = reopen(storage, root).root;
  expect(shapeOf(copy)).toEqual(shapeOf(root));
  expect(bindingsOf(copy).filter(({ elementId }) => typeof elementId === 'object').length).toBeGreaterThan(100);
  const unlink = (key, value) =>
    (key === 'elementId' || key === 'id') && typeof value === 'object' ? value.id : value;
  expect(JSON.stringify(copy, unlink)).toBe(JSON.stringify(data));
});
