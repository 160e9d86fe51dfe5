import { defineConfig } from 'vitest/config';

/** The suite that drives Chromium. It needs the built package. */
export default defineConfig({
  test: { include: ['test/browser/**/*.test.ts'], testTimeout: 120_000, hookTimeout: 120_000 },
});
