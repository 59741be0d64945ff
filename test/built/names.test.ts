import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
import { projectRoot, succeed } from '../support/commands';

test('an extra field with a short name leaves a schema its defaults', () => {
  const letters = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_$'];
  const names = [...letters, ...letters.map((letter) => `${letter}a`)];
  const extras = Object.fromEntries(names.map((name) => [name, 1]));
  const schemaRegistry = createSchemaRegistry({
    item: { type: 'object', properties: { n: { type: 'number', default: 7 } }, ...extras },
  });
  expect({ ...new ScatterStorage({ schemaRegistry }).create('item') }).toEqual({ n: 7 });
  expect(schemaRegistry.get('item')).toMatchObject(extras);
});

test('a NodeInfo has readable fields', () => {
  const storage = new ScatterStorage();
  const fields = Object.keys(storage.getNodeInfo(storage.create(null, {})));
  expect(fields).toContain('linkCount');
  expect(fields.filter((field) => field.length <= 2)).toEqual([]);
});

const fileOf = (name) => JSON.stringify(join(projectRoot, 'dist', name));

/** The stack of what `statement` throws, where `entry` is what `load` gives. */
function stackOf(load, statement, flags = ['--enable-source-maps']) {
  const code = `${load}.then((entry) => { ${statement} }).catch((error) => console.log(error.stack))`;
  return succeed('node', [...flags, '--eval', code]);
}

test('a stack names classes and methods as the source does', () => {
  const write = 'new entry.ScatterStorage().create(null, {}).a = { [Symbol()]: 1 }';
  expect(stackOf("import('data-scatter')", write, [])).toContain('at Split.toSlotValue ');
});

const loaders = [
  ['import', (name, path) => `import('data-scatter${path}')`],
  ['require', (name, path) => `Promise.resolve(require('data-scatter${path}'))`],
  ['the ESM files', (name) => `import(require('url').pathToFileURL(${fileOf(`${name}.js`)}))`],
];
const failures = [
  ['index', '', 'entry.parseDump(7)', /fail\(/],
  ['yjs', '/yjs', 'entry.copyToNewDoc(7)', /fail\(/],
  ['react', '/react', 'console.error = () => {}; entry.useNode({})', /useMemo\(/],
];

test.each(loaders.flatMap(([how, load]) => failures.map((failure) => [how, ...failure, load])))(
  'with %s, a stack from %s leads to the line of TypeScript',
  (_, name, path, statement, expected, load) => {
    const stack = stackOf(load(name, path), statement);
    const frames = [...stack.matchAll(/([^\s(]+\.ts):(\d+):\d+/g)].filter(([, file]) => !file.endsWith('errors.ts'));
    const [, file, line] = frames[0];
    expect(readFileSync(file, 'utf8').split('\n')[line - 1]).toMatch(expected);
  },
);

test.each(['index.js.map', 'index.cjs.map'])('%s holds the sources, which are not published beside it', (name) => {
  const { sources, sourcesContent } = JSON.parse(readFileSync(join(projectRoot, 'dist', name), 'utf8'));
  expect(sources).toContain('../src/validate/validate.ts');
  expect(sourcesContent).toEqual(sources.map((source) => readFileSync(join(projectRoot, 'dist', source), 'utf8')));
});
