import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (file: string): string => fileURLToPath(new URL(`./src/${file}.ts`, import.meta.url));

export const alias = [
  { find: /^rxjs-event-time$/, replacement: source('index') },
  { find: /^rxjs-event-time\/(node|kafka|postgres|testing)$/, replacement: source('$1') },
];

const ON_DISK = ['test/support/harness-on-disk.ts'];
/** The general operators that keep most in tables and queues. */
const KEYED = [
  'test/operators/keyed/*.test.ts',
  'test/operators/rolling/*.test.ts',
  'test/operators/joins/{lookup,temporal}-join.test.ts',
  'test/operators/patterns/*.test.ts',
  'test/operators/time/{dedup-within,process-by-key}.test.ts',
  'test/operators/windows/session-window.test.ts',
];

export default defineConfig({
  resolve: { alias },
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: 'memory',
          include: ['test/**/*.test.ts'],
          // These need a broker, a database or a browser, and have their own configuration.
          exclude: ['test/broker/**', 'test/browser/**', 'test/cluster/**', 'test/postgres/**'],
        },
      },
      { extends: true, test: { name: 'disk', include: KEYED, setupFiles: ON_DISK } },
      // `npm test` leaves this one to `npm run test:all`.
      {
        extends: true,
        test: {
          name: 'disk-rest',
          include: ['test/{jobs,operators}/**/*.test.ts'],
          exclude: KEYED,
          setupFiles: ON_DISK,
        },
      },
    ],
    maxWorkers: '100%',
    testTimeout: 120_000,
  },
});
