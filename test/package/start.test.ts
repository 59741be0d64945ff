import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, scratchFolder, succeed } from '../support/commands';

const file = join(scratchFolder(), 'input.json');
const start = ['start', '--silent', '--'];

test('npm start explores the lockfile', () => {
  expect(succeed('npm', start)).toMatch(
    /depends on typescript: .*tsup.*tsup \S+ was removed.*of [1-9]\d* nodes.*identical/s,
  );
});

test.each([
  ['UTF-16', Buffer.from('\uFEFF{"__proto__":[{}],"z":-0}', 'utf16le'), 'Nodes: 3 (objects: 2, arrays: 1)'],
  ['a single value', '7', 'Nodes: 1 '],
  ['deep nesting', '['.repeat(50_000) + ']'.repeat(50_000), 'Nodes: 50000 '],
])('npm start splits a document: %s', (_, content, counts) => {
  writeFileSync(file, content);
  expect(succeed('npm', [...start, file])).toContain(counts);
});

test.each([
  ['{\n"a":\n?', /not valid JSON/],
  [Buffer.from('"é"', 'latin1'), /not valid utf-8/],
])('npm start gives a one-line reason: %#', (content, reason) => {
  writeFileSync(file, content);
  const { status, stderr } = run('npm', [...start, file]);
  expect([status, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(reason)]]);
});
