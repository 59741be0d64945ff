import { rmSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { bundle } from './build/bundle';

const entry: Record<string, string> = {
  index: 'src/index.ts',
  react: 'src/react/index.ts',
  vue: 'src/vue/index.ts',
  'linked-data': 'src/linked-data/index.ts',
  persist: 'src/persist/index.ts',
  yjs: 'src/yjs/index.ts',
};

// tsup itself writes only the type declarations.
export default defineConfig(async () => {
  rmSync('dist', { recursive: true, force: true });
  await bundle(entry);
  return { entry, format: ['esm', 'cjs'], dts: { only: true } };
});
