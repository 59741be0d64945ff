import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { defineConfig, type Options } from 'tsup';

const shared: Options = {
  entry: {
    index: 'src/index.ts',
    react: 'src/react/index.ts',
    'linked-data': 'src/linked-data/index.ts',
    persist: 'src/persist/index.ts',
    yjs: 'src/yjs/index.ts',
  },
  target: 'es2022',
  platform: 'browser',
  dts: true,
  // Shared chunks give all entry points one copy of the core.
  splitting: true,
  // With this, Rollup writes the CommonJS chunks and leaves modern syntax alone.
  treeshake: { moduleSideEffects: false },
};

const nanoidLicence: string = readFileSync('node_modules/nanoid/LICENSE', 'utf8');

// Both builds write to one folder at once, so neither may clean it.
rmSync('dist', { recursive: true, force: true });

export default defineConfig([
  { ...shared, format: 'esm' },
  {
    ...shared,
    format: 'cjs',
    // nanoid is ESM only, so CommonJS gets a copy of it.
    noExternal: ['nanoid'],
    onSuccess: async (): Promise<void> => {
      writeFileSync('dist/NOTICE', `The CommonJS build contains nanoid.\n\n${nanoidLicence}`);
    },
  },
]);
