import { defineConfig } from 'vitest/config';
import { alias } from './vitest.config.js';

/** The suites that run against real brokers. Each file starts its own, so one runs at a time. */
export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/broker/**/*.test.ts', 'test/cluster/**/*.test.ts'],
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
