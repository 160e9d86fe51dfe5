import { defineConfig } from 'vitest/config';
import { alias } from './vitest.config.js';

/** The suite that runs against PostgreSQL. Each file starts a server of its own. */
export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/postgres/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 10 } },
  },
});
