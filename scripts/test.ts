// npm test: the tests that need only Node. With paths, only those. With --all, also the suites that need a server.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const VITEST = fileURLToPath(new URL('../node_modules/vitest/vitest.mjs', import.meta.url));
const WITH_BROKER = ['--config', 'vitest.kafka.config.ts'];
const WITH_POSTGRES = ['--config', 'vitest.postgres.config.ts'];

/** A suite that fails does not keep the next from running. */
function node(...args: string[]): void {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}

const args = process.argv.slice(2);
if (args[0] === '--all') {
  node(VITEST, 'run');
  node(process.env.npm_execpath!, 'run', 'test:browser');
  node(VITEST, 'run', ...WITH_POSTGRES);
  node(VITEST, 'run', ...WITH_BROKER);
} else if (args.some((arg) => /test[\\/]postgres/.test(arg))) {
  node(VITEST, 'run', ...WITH_POSTGRES, ...args);
} else if (args.some((arg) => /test[\\/](broker|cluster)/.test(arg))) {
  node(VITEST, 'run', ...WITH_BROKER, ...args);
} else {
  node(VITEST, 'run', '--project=!disk-rest', ...args);
  if (args.length === 0)
    console.log('To add the suites that need Kafka, PostgreSQL or a browser, run: npm run test:all');
}
