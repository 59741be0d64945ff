import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { projectRoot, scratchFolder, succeed } from '../support/commands';

const folder = scratchFolder();
const repository = join(folder, 'repository');
const npmInstall = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

/** Fails unless all entry points share one core: each of these checks for the core's own classes and tables. */
const PROGRAM = `
  const data = new linkedData.LinkedData({ schemas: core.createSchemaRegistry({}) });
  const root = data.import({ n: 1 }).value;
  const undo = new core.UndoManager(data.storage);
  const store = { open: async () => ({ records: [] }), write: async () => {}, close() {} };
  saving.persist(data.storage, store, { initial: () => root }).then(() => {
    root.n = 2;
    undo.undo();
    console.log(JSON.stringify(root));
  });`;
const MODULES = { core: 'data-scatter', linkedData: 'data-scatter/linked-data', saving: 'data-scatter/persist' };
const PEER_PROGRAM = `
  sharing.bindYjs(data.storage, new Y.Doc()).setRoot(root);
  if (typeof hooks.useNode !== typeof composables.useField || !hooks.useNode) throw new Error('no hooks');`;
const PEER_MODULES = {
  sharing: 'data-scatter/yjs',
  Y: 'yjs',
  hooks: 'data-scatter/react',
  composables: 'data-scatter/vue',
};

function expectBothFormatsToRun(app, modules, program) {
  const header = (line) => Object.entries(modules).map(line).join('\n');
  writeFileSync(join(app, 'main.mjs'), header(([name, id]) => `import * as ${name} from '${id}';`) + program);
  writeFileSync(join(app, 'main.cjs'), header(([name, id]) => `const ${name} = require('${id}');`) + program);
  const flags = ['--no-experimental-require-module'].filter((flag) => process.allowedNodeEnvironmentFlags.has(flag));
  for (const file of ['main.mjs', 'main.cjs']) expect(succeed('node', [...flags, file], app)).toBe('{"n":1}\n');
}

function install(name, source) {
  const app = join(folder, name);
  mkdirSync(app);
  writeFileSync(join(app, 'package.json'), '{}');
  succeed('npm', [...npmInstall, source], app);
  return app;
}

// A copy, so that building again cannot disturb other tests and uncommitted work is tried too.
beforeAll(() => {
  const isSource = (path) => !/[/\\](node_modules|dist|\.git|\.tmp)$/.test(path);
  cpSync(projectRoot, repository, { recursive: true, filter: isSource });
});

describe('the packed package', () => {
  let tarball;
  beforeAll(() => {
    const staged = join(folder, 'staged');
    for (const name of ['dist', 'README.md', 'LICENSE'])
      cpSync(join(projectRoot, name), join(staged, name), { recursive: true });
    const manifest = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
    // It is built already, and some versions of npm run `prepare` even with --ignore-scripts.
    delete manifest.scripts.prepare;
    writeFileSync(join(staged, 'package.json'), JSON.stringify(manifest));
    succeed('npm', ['pack', '--pack-destination', folder], staged);
    tarball = join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz')),
    );
  });

  test('is clean under publint and arethetypeswrong', () => {
    expect(succeed('npx', ['publint', 'run', '--strict', tarball])).toContain('All good');
    expect(succeed('npx', ['attw', tarball])).toContain('No problems found');
  });

  test("marks its React entry point as a client's", () => {
    for (const name of ['react.js', 'react.cjs', 'react.node.js']) {
      expect(readFileSync(join(projectRoot, 'dist', name), 'utf8')).toMatch(/^'use client';/);
    }
  });

  test('lets another package export what it infers', () => {
    const app = install('with-declarations', tarball);
    cpSync(join(projectRoot, 'test/install/exporting.mts'), join(app, 'exporting.mts'));
    const flags = ['--declaration', '--strict', '--target', 'es2022', '--module', 'nodenext'];
    succeed('node', [join(projectRoot, 'node_modules/typescript/bin/tsc'), ...flags, 'exporting.mts'], app);
    expect(readFileSync(join(app, 'exporting.d.mts'), 'utf8')).not.toMatch(/const \w+: any/);
  });

  test('runs as ESM and as CommonJS with one core, without and with its optional peers', () => {
    const app = install('from-tarball', tarball);
    const installed = readdirSync(join(app, 'node_modules')).filter((name) => !name.startsWith('.'));
    expect(installed).toEqual(['data-scatter', 'eventemitter3', 'nanoid']);
    expectBothFormatsToRun(app, MODULES, PROGRAM);
    succeed('npm', [...npmInstall, 'yjs@13', 'react@19', 'vue@3'], app);
    expectBothFormatsToRun(app, { ...MODULES, ...PEER_MODULES }, PROGRAM + PEER_PROGRAM);
  });

  test.each(['14.0.0-1', '14.0.0-16'])('names the version of Yjs that it needs, where %s is installed', (version) => {
    const app = install(`with-yjs-${version}`, tarball);
    succeed('npm', [...npmInstall, '--legacy-peer-deps', `yjs@${version}`], app);
    for (const load of ['await import', 'require']) {
      const program = `(async () => {
        const { copyToNewDoc } = ${load}('data-scatter/yjs');
        copyToNewDoc(new (${load}('yjs')).Doc());
      })().catch((error) => console.log(error.code, error.message));`;
      expect(succeed('node', ['--eval', program], app)).toMatch(/^UNSUPPORTED_VERSION .*needs Yjs 13\.6/);
    }
  });
});

test('installed from a git URL, it builds itself and runs', () => {
  const git = (...args) =>
    succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], repository);
  git('init');
  git('add', '.');
  git('-c', 'commit.gpgsign=false', 'commit', '--message', 'Test');
  const app = install('from-git', `git+${pathToFileURL(repository)}`);
  expect(existsSync(join(app, 'node_modules/data-scatter/dist/index.d.ts'))).toBe(true);
  expectBothFormatsToRun(app, MODULES, PROGRAM);
});
