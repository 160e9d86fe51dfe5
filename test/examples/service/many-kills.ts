// npm run test:kills -- [COUNT]: kills the example service under load, 50 times with files and 50 with PostgreSQL.
import { join } from 'node:path';
import { scratchFolder } from '../../../scripts/checks/support.js';
import { startPostgres } from '../../../scripts/postgres/server.js';
import { bundleProgram } from '../../support/bundle.js';
import { killUnderLoad } from './support.js';

const kills = Number(process.argv[2] ?? 50);
const folder = scratchFolder();
const program = bundleProgram('examples/service/main.ts', join(folder, 'service.mjs'));

async function check(name: string, env: Record<string, string>) {
  const { acknowledged, unanswered } = await killUnderLoad(program, env, kills);
  console.log(
    `✓ ${name}: ${kills} kills, ${acknowledged} events acknowledged and counted, ${unanswered} requests cut short`,
  );
}

await check('files', { STATE_DIR: join(folder, 'state') });
const postgres = await startPostgres();
await check('PostgreSQL', { DATABASE_URL: await postgres.newDatabase() }).finally(() => postgres.stop());
