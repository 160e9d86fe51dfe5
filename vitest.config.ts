import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (file: string): string => fileURLToPath(new URL(`./src/${file}.ts`, import.meta.url));

export const alias = [
  { find: /^rxjs-event-time$/, replacement: source('index') },
  { find: /^rxjs-event-time\/(node|kafka|postgres|testing)$/, replacement: source('$1') },
];

export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/**/*.test.ts'],
    // These need a broker, a database or a browser, and have their own configuration.
    exclude: ['test/broker/**', 'test/browser/**', 'test/cluster/**', 'test/postgres/**'],
    maxWorkers: '100%',
    testTimeout: 120_000,
  },
});
