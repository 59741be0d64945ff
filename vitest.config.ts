import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

const entryPoints = [
  { find: /^data-scatter$/, replacement: path('src/index.ts') },
  { find: /^data-scatter\/(.+)$/, replacement: path('src/$1/index.ts') },
];

export default defineConfig({
  resolve: { alias: entryPoints },
  test: {
    // No test measures time. The limit only ends a hang, on the slowest machine.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    execArgv: ['--expose-gc'],
    include: ['test/**/*.test.{ts,tsx}', 'examples/**/*.test.ts'],
    exclude: ['test/browser/**'],
  },
});
