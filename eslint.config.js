import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Keeps imports pointing one way. Types may point back, since they leave no trace at run time. */
function layer(files, forbidden) {
  const group = [...forbidden.map((name) => `**/${name}`), 'node:*'];
  return {
    files,
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [{ group, allowTypeImports: true }] }] },
  };
}

const entryPoints = ['linked-data/*', 'react/*', 'yjs/*', 'persist/*'];
const features = ['graph/*', 'dump/*', 'observe/*', 'history/*'];

export default defineConfig(
  { ignores: ['**/dist', '.tmp', 'coverage'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layer(['src/*.ts'], entryPoints),
  layer(['src/schema/**'], ['nodes/*', 'storage.js', ...features, ...entryPoints]),
  layer(['src/nodes/**'], ['storage.js', ...features, ...entryPoints]),
  layer(['src/{graph,dump,observe,history}/**'], ['storage.js', ...entryPoints]),
  {
    files: ['test/**'],
    rules: {
      // Holes, and reads made only to be tracked, are part of what is tested.
      'no-sparse-arrays': 'off',
      '@typescript-eslint/no-unused-expressions': 'off',
    },
  },
);
