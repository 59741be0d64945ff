import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The parts of `src`, lowest first. Each imports only from those before it, types included. */
const LAYERS = [
  'errors.ts',
  'development.ts',
  'data',
  'reactive',
  'schema',
  'nodes',
  'graph',
  'intent',
  'json',
  'observe',
  'validate',
  'encoding',
  'storage.ts',
  'dump',
  'changes',
  'undo',
  'linked-data',
  'react',
  'vue',
  'persist',
  'yjs',
];

function layer(name, position) {
  const isFile = (part) => part.endsWith('.ts');
  const above = LAYERS.slice(position + 1).map((part) => (isFile(part) ? part.replace('.ts', '\\.js') : `${part}/`));
  const regex = `^node:|^(\\.\\.?/)+(${[...above, 'index\\.js'].join('|')})`;
  return {
    files: [isFile(name) ? `src/${name}` : `src/${name}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message: 'Import only from lower layers.' }] }] },
  };
}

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
  LAYERS.map(layer),
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['test/**'],
    rules: {
      // Holes, and reads made only to be tracked, are part of what is tested.
      'no-sparse-arrays': 'off',
      '@typescript-eslint/no-unused-expressions': 'off',
    },
  },
);
