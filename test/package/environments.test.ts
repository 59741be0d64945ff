import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot, scratchFolder, succeed } from '../support/commands';

const folder = scratchFolder({ inProject: true });
const runModule = (code) => succeed('node', ['--input-type=module', '--eval', code], folder);

test('import and require give one copy of the library, and each the Yjs of its own kind', () => {
  const output = runModule(`
    import { createRequire } from 'node:module';
    import { ScatterStorage } from 'data-scatter';
    import { bindYjs } from 'data-scatter/yjs';
    import { Doc } from 'yjs';
    const require = createRequire(process.cwd() + '/');
    const storage = new (require('data-scatter').ScatterStorage)();
    const root = bindYjs(storage, new Doc()).setRoot({ n: 1 });
    require('data-scatter').effect(() => console.log(String(root.n)));
    root.n++;
    console.log(String(storage instanceof ScatterStorage), String(!!require.cache[require.resolve('yjs')]));`);
  expect(output).toBe('1\n2\ntrue false\n');
});

test('a storage can be made and filled where random values are forbidden', () => {
  const output = runModule(`
    const { getRandomValues } = crypto;
    crypto.getRandomValues = () => { throw new Error('Disallowed operation called within global scope.'); };
    const { ScatterStorage, UndoManager } = await import('data-scatter');
    const storage = new ScatterStorage();
    new UndoManager(storage);
    const root = storage.create(null, { list: [] });
    root.list.push({});
    crypto.getRandomValues = getRandomValues;
    console.log(storage.getNodeInfo(root).id);`);
  expect(output).toMatch(/^#[\w-]{13}\n$/);
});

test('it works in Jest with jsdom, which has no structuredClone and no TextDecoder', () => {
  writeFileSync(
    join(folder, 'app.test.cjs'),
    `const scatter = require(${JSON.stringify(join(projectRoot, 'dist/index.cjs'))});
    test.each(['utf8', 'utf16le'])('defaults and dumps in %s', (encoding) => {
      jest.useFakeTimers({ now: 7 });
      const leaves = () => new Map([['é😀', [new Date(), new Set([/a/g]), new Uint16Array([300])]]]);
      const schemaRegistry = scatter.createSchemaRegistry({
        page: { type: 'object', properties: { leaves: { type: 'any', default: leaves() } } },
      });
      const storage = new scatter.ScatterStorage({ schemaRegistry });
      const [page, other] = [storage.create('page'), storage.create('page')];
      other.leaves.get('é😀')[0].setTime(0);
      const text = scatter.stringifyDump(scatter.dumpNodesFromStorage({ storage, nodes: page }).output);
      expect([typeof structuredClone, typeof TextDecoder]).toEqual(['undefined', 'undefined']);
      expect(scatter.parseDump(Buffer.from('\\uFEFF' + text, encoding))[0].value).toEqual({ leaves: leaves() });
    });`,
  );
  const config = { rootDir: folder, testEnvironment: 'jsdom', transform: {}, testMatch: ['**/*.test.cjs'] };
  const output = succeed('npx', ['jest', '--json', '--config', JSON.stringify(config)]);
  expect(JSON.parse(output).numPassedTests).toBe(2);
});
