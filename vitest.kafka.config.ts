import { defineConfig } from 'vitest/config';
import { alias } from './vitest.config.js';

/** The suites that run against a real broker, which is started for them. */
export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/broker/**/*.test.ts', 'test/cluster/**/*.test.ts'],
    globalSetup: 'test/broker/support/global-setup.ts',
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
