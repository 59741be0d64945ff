import { fileURLToPath } from 'node:url';
import { transformAsync } from '@babel/core';
import { defineConfig, type Plugin, type TestProjectInlineConfiguration } from 'vitest/config';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

const entryPoints = [
  { find: /^data-scatter$/, replacement: path('src/index.ts') },
  { find: /^data-scatter\/(.+)$/, replacement: path('src/$1/index.ts') },
];

const reactCompiler: Plugin = {
  name: 'react-compiler',
  enforce: 'pre',
  async transform(code, filename) {
    if (!filename.endsWith('/components.tsx')) return;
    const plugins = [['babel-plugin-react-compiler', { panicThreshold: 'all_errors' }]];
    return (await transformAsync(code, { filename, plugins, parserOpts: { plugins: ['jsx', 'typescript'] } }))!.code;
  },
};

// No test measures time. The limit only ends a hang, on the slowest machine.
const timeouts = { testTimeout: 300_000, hookTimeout: 300_000 };

function react(name: string, plugins: Plugin[] = [], alias: typeof entryPoints = []): TestProjectInlineConfiguration {
  return {
    plugins,
    resolve: { alias: [...entryPoints, ...alias] },
    test: {
      ...timeouts,
      name,
      include: ['test/react/*.test.tsx'],
      environment: 'happy-dom',
      provide: { setting: name },
    },
  };
}

export default defineConfig({
  test: {
    projects: [
      {
        resolve: { alias: entryPoints },
        test: {
          ...timeouts,
          name: 'node',
          execArgv: ['--expose-gc'],
          include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
          exclude: ['test/{browser,built,cluster,install,vue}/**', '**/node_modules/**'],
        },
      },
      {
        // Without aliases, `data-scatter` is the package in `dist`, which Node.js loads as it would for a user.
        test: {
          ...timeouts,
          name: 'built',
          execArgv: ['--expose-gc'],
          include: ['test/built/*.test.ts'],
          server: { deps: { external: [/\/dist\//] } },
        },
      },
      {
        resolve: { alias: entryPoints, conditions: ['browser'] },
        test: { ...timeouts, name: 'frameworks', include: ['test/vue/*.test.ts'], environment: 'happy-dom' },
      },
      react('react 19'),
      react('react 19, compiled', [reactCompiler]),
      react(
        'react 18',
        [],
        [{ find: /^(react|react-dom)(\/.*)?$/, replacement: path('test/react/react-18/node_modules/$1$2') }],
      ),
    ],
  },
});
