import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectRoot, scratchFolder, succeed, typeCheck } from '../support/commands';

// The samples of one page are one program, in their order. A line `expression; // => value` is an assertion.

const folder = scratchFolder({ inProject: true });
const read = (path) => readFileSync(join(projectRoot, path), 'utf8');
const listFiles = (path, ending) =>
  readdirSync(join(projectRoot, path), { recursive: true })
    .filter((name) => name.endsWith(ending) && !name.includes('node_modules'))
    .map((name) => join(path, name));
const pages = ['README.md', ...listFiles('docs', '.md')];

const programs = pages.flatMap((page) => {
  const samples = Array.from(read(page).matchAll(/^```tsx?\n(.*?)^```/gms), (match) => match[1]);
  if (!samples.length) return [];
  const code = samples.join('\n').replace(/^( *)(.+); \/\/ => (.+)$/gm, '$1checkSample<unknown>($2, $3);');
  const file = join(folder, page.replaceAll('/', '-') + '.tsx');
  const header = `import { deepStrictEqual } from 'node:assert';
    function checkSample<T>(actual: T, expected: T): void { deepStrictEqual(actual, expected); }`;
  writeFileSync(file, `${header}\n${code}`);
  return [{ page, file, code }];
});
writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: { jsx: 'react-jsx' } }));

describe('the samples', () => {
  test('compile against the built package', () => {
    const files = programs.map(({ file }) => file);
    expect(typeCheck('typescript', files, ['--jsx', 'react-jsx', '--skipLibCheck'])).toBe('');
  });

  test.each(programs)('of $page run, and give the values shown', ({ file, code }) => {
    expect(code).not.toContain('// =>');
    succeed('node', ['--import', 'tsx', '--import', 'fake-indexeddb/auto', file], folder);
  });
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const targets = Array.from(read(page).matchAll(/\]\((?!https:)([^)#]+)[^)]*\)/g), (match) => match[1]);
  expect(targets.filter((target) => !existsSync(join(projectRoot, dirname(page), target)))).toEqual([]);
});

test('the rules that tests cite are the rules on the rules page', () => {
  const titles = listFiles('test', '.test.ts').map(read).join();
  const cited = Array.from(titles.matchAll(/['"`]([A-Z]\d) /g), (match) => match[1]);
  const listed = Array.from(read('docs/internals/rules.md').matchAll(/^- \*\*([A-Z]\d)\*\*/gm), (match) => match[1]);
  expect([...new Set(cited)].sort()).toEqual(listed.sort());
});

test('every error code is explained', () => {
  const codes = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]).sort();
  expect(codes(read('docs/reference/errors-and-limits.md'), /^\| `([A-Z_]+)`/gm)).toEqual(
    codes(read('src/errors.ts'), /\| '(\w+)'/g),
  );
});
