import { rmSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { addNodeBuilds } from './build/node-builds';
import { PRIVATE_NAMES } from './build/private-names';

const entry: Record<string, string> = {
  index: 'src/index.ts',
  react: 'src/react/index.ts',
  vue: 'src/vue/index.ts',
  'linked-data': 'src/linked-data/index.ts',
  persist: 'src/persist/index.ts',
  yjs: 'src/yjs/index.ts',
};

// Both builds write to one folder at once, so neither may clean it.
rmSync('dist', { recursive: true, force: true });

export default defineConfig([
  { entry, format: ['esm', 'cjs'], dts: { only: true } },
  {
    entry,
    format: 'esm',
    target: 'es2022',
    platform: 'browser',
    // Shared chunks give all entry points one copy of the core.
    splitting: true,
    treeshake: { moduleSideEffects: false },
    esbuildOptions(options) {
      options.mangleProps = new RegExp(`^(${PRIVATE_NAMES.join('|').replaceAll('$', '\\$')})$`);
      // With a cache, all chunks agree on the short names.
      options.mangleCache = {};
    },
    onSuccess: () => addNodeBuilds(Object.keys(entry)),
  },
]);
