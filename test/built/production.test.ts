import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { build as viteBuild } from 'vite';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/commands';

const folder = scratchFolder({ inProject: true });
const app = join(folder, 'app.mjs');
writeFileSync(
  app,
  `import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
  createSchemaRegistry({ a: { type: 'string', defualt: '' } });
  const x = new ScatterStorage().create(null, {});
  (x.tags ??= []).push(1);
  console.log(JSON.stringify(x));`,
);

const BOTH_WARNINGS = [expect.stringContaining('"defualt"'), expect.stringContaining('"tags"')];

/** Runs a bundle where there is no `process`, and returns its warnings. */
async function warningsOf(code) {
  const [logged, warned] = [[], []];
  runInNewContext(code, { console: { log: (line) => logged.push(line), warn: (line) => warned.push(line) } });
  await new Promise(setImmediate);
  expect(logged).toEqual(['{"tags":[]}']);
  return warned;
}

async function withEsbuild(replacement) {
  const define = { 'process.env.NODE_ENV': replacement };
  const { outputFiles } = await build({ entryPoints: [app], bundle: true, minify: true, write: false, define });
  return outputFiles[0].text;
}

async function withVite(replacement) {
  const [{ output }] = await viteBuild({
    root: folder,
    configFile: false,
    logLevel: 'silent',
    define: { 'process.env.NODE_ENV': replacement },
    build: { write: false, lib: { entry: app, formats: ['iife'], name: 'app', fileName: 'app' } },
  });
  return output[0].code;
}

test.each([withEsbuild, withVite])('%o warns in development, and drops the text for production', async (bundle) => {
  expect(await warningsOf(await bundle('"development"'))).toEqual(BOTH_WARNINGS);
  const production = await bundle('"production"');
  expect(await warningsOf(production)).toEqual([]);
  expect(production.match(/console\.warn|was lost|unref|Did you mean|not applied|does not fit|multipleOf|anyOf/g)).toBe(
    null,
  );
});

test('with no process and nothing replaced, the package runs and does not warn', async () => {
  const code = await withEsbuild('process.env.NODE_ENV');
  expect(code).toContain('process.env.NODE_ENV');
  expect(await warningsOf(code)).toEqual([]);
});

test.each([
  [undefined, BOTH_WARNINGS],
  ['production', []],
])('in Node.js, NODE_ENV=%s decides', (NODE_ENV, expected) => {
  const { stdout, stderr } = spawnSync('node', [app], { env: { ...process.env, NODE_ENV }, encoding: 'utf8' });
  expect([stdout, stderr.split('\n').filter(Boolean)]).toEqual(['{"tags":[]}\n', expected]);
});
