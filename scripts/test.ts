// npm test: the unit tests, then the suites that need a broker. With arguments, only the tests that they select.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { missingTools } from './kafka/setup.js';

const VITEST = fileURLToPath(new URL('../node_modules/vitest/vitest.mjs', import.meta.url));
const WITH_BROKER = ['--config', 'vitest.kafka.config.ts'];

function vitest(args: string[]): void {
  const { status } = spawnSync(process.execPath, [VITEST, 'run', ...args], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}

const args = process.argv.slice(2);
if (args.length > 0) {
  vitest(args.some((arg) => /test[\\/](broker|cluster)/.test(arg)) ? [...WITH_BROKER, ...args] : args);
} else {
  vitest([]);
  const missing = missingTools();
  if (missing.length === 0) vitest(WITH_BROKER);
  else {
    console.error(
      `Skipped test:kafka and test:cluster, which need Java and Maven: the PATH has no ${missing.join(' or ')}.`,
    );
    if (process.env.CI && process.env.CI !== 'false') {
      console.error('In CI, a skip is a failure.');
      process.exitCode = 1;
    }
  }
}
