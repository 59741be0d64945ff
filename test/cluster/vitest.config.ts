import { defineConfig } from 'vitest/config';

// Apart from `npm test`, because installing needs the npm registry.
export default defineConfig({
  test: { include: ['test/cluster/*.test.ts'], testTimeout: 900_000, hookTimeout: 300_000 },
});
