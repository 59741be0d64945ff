import { existsSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import {
  dumpNodesFromStorage,
  loadIntoStorage,
  NodeContentObserver,
  parseDump,
  ScatterError,
  ScatterStorage,
  stringifyDump,
} from 'data-scatter';

export function setUp(data = {}, options = {}) {
  const storage = new ScatterStorage(options);
  return { storage, root: storage.create(null, data), idOf: (value) => storage.getNodeInfo(value).id };
}

export function expectError(action, code, message?) {
  let error;
  try {
    action();
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(ScatterError);
  expect(error.code, error.message).toBe(code);
  if (message) expect(error.message).toMatch(message);
}

const isContainer = (value) =>
  Array.isArray(value) || (value && typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype);

/** Every container that the roots lead to, breadth-first. */
export function reachable(...roots) {
  const found = new Set(roots.filter(isContainer));
  for (const container of found) for (const value of Object.values(container)) if (isContainer(value)) found.add(value);
  return [...found];
}

/** A flat description that is equal only if values, holes, key order, sharing and cycles all are. */
export function shapeOf(root) {
  if (!isContainer(root)) return root;
  const containers = reachable(root);
  const numbers = new Map(containers.map((container, number) => [container, number]));
  return containers.map((container) => [
    Array.isArray(container) ? container.length : 'object',
    ...Object.entries(container).map(([key, value]) =>
      numbers.has(value) ? [key, 'link', numbers.get(value)] : [key, value],
    ),
  ]);
}

export function expectSameGraph(actual, expected) {
  expect(shapeOf(actual)).toStrictEqual(shapeOf(expected));
}

/** Every node of a storage with its id and link count, to show that nothing changed. */
export function stateOf(storage) {
  const ids = [...storage.nodes.keys()].sort();
  const { output } = dumpNodesFromStorage({ storage, nodes: ids });
  return output.map((node) => [stringifyDump([node]), storage.getNodeInfo(node.nodeId).referredCount]);
}

export function expectCountsMatchRecount(storage) {
  const counts = new Map([...storage.nodes.values()].map((node) => [node, 0]));
  for (const node of storage.nodes.values()) {
    for (const child of Object.values(node.refs)) {
      if (!counts.has(child)) expect.fail(`${node.id} links to ${child.id}, which is gone`);
      counts.set(child, counts.get(child) + 1);
    }
  }
  expect([...counts.keys()].map((node) => [node.referredCount, node.referrers().length])).toEqual(
    [...counts.values()].map((count) => [count, count]),
  );
  expect([...storage.orphanNodes].map(({ id }) => id).sort()).toEqual(
    [...counts.keys()]
      .filter((node) => !counts.get(node))
      .map(({ id }) => id)
      .sort(),
  );
}

export const textOf = (storage, root) => stringifyDump(dumpNodesFromStorage({ storage, nodes: root }).output);

/** Through text into a new storage. */
export function reopen(storage, root) {
  const copy = new ScatterStorage({ schemaRegistry: storage.schemaRegistry });
  const { loaded } = loadIntoStorage({ storage: copy, nodes: parseDump(textOf(storage, root)) });
  return { storage: copy, root: loaded[0].proxy };
}

/** Watches what `read` reads, and counts the calls. */
export function watch(storage, read) {
  const observer = new NodeContentObserver(storage);
  observer.startCollectDep();
  read();
  const handle = { watcher: observer.stopCollectDep(), calls: 0 };
  handle.watcher.startWatch(() => handle.calls++);
  return handle;
}

export async function isCollected(weakRef) {
  for (let attempt = 0; attempt < 10; attempt++) {
    await setTimeout();
    globalThis.gc();
    if (!weakRef.deref()) return true;
  }
  return false;
}

export const readFixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

/** A test on a public document that is not part of the repository. */
export function testWithDocument(title, name, run) {
  const url = new URL(`../../../shared/data/${name}`, import.meta.url);
  test(title, (context) => {
    context.skip(!existsSync(url), `../shared/data/${name} is absent`);
    return run(readFileSync(url));
  });
}

/** One of each value that JSON loses and the stored formats keep. */
export const richLeaves = () => ({
  nothing: undefined,
  nan: NaN,
  high: Infinity,
  low: -Infinity,
  negativeZero: -0,
  big: 2n ** 70n,
  date: new Date(86_400_000),
  pattern: /a+\//gi,
  map: new Map([['k', { deep: [1, , new Set([2n])] }]]),
  set: new Set([1, 'two']),
  bytes: new Uint8Array([0, 255]),
  floats: new Float64Array([1.5, -2]),
  holes: [1, , , 4, ,],
});
