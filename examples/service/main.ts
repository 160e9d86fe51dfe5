// npm run service: a server on loopback that counts page views. docs/service.md has its routes and its settings.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import pg from 'pg';
import { lastValueFrom, retry, tap } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { postgresCheckpoints, toPostgres } from 'rxjs-event-time/postgres';
import { statsToMetrics } from './metrics.js';
import { PageCounts } from './page-counts.js';
import { answer } from './routes.js';

const { PORT = '3000', STATE_DIR = '.cache/service', MAX_QUEUE = '10000', DATABASE_URL } = process.env;

const counts = new PageCounts(Number(MAX_QUEUE));
const pool = DATABASE_URL ? new pg.Pool({ connectionString: DATABASE_URL, connectionTimeoutMillis: 5000 }) : undefined;
await pool?.query('create table if not exists page_counts (page text primary key, views bigint not null)');

const stop = new AbortController();
for (const name of ['SIGTERM', 'SIGINT']) process.on(name, () => stop.abort());

const job = pipeline<unknown>(
  () =>
    pool ? counts.build().pipe(toPostgres({ id: 'table', pool, table: 'page_counts', key: 'page' })) : counts.build(),
  {
    checkpoint: { store: pool ? postgresCheckpoints({ pool, name: 'page-counts' }) : fileCheckpoints(STATE_DIR) },
    onStats: statsToMetrics(),
    signal: stop.signal,
  },
);
const logged = job.pipe(tap({ error: (error) => console.error(error.message) }));
const ended = lastValueFrom(logged.pipe(retry({ delay: 1000 })), { defaultValue: undefined });

const server = createServer(async (request, response) => {
  try {
    const [status, body] = await answer(counts, request);
    if (status === 503) response.setHeader('retry-after', 1);
    if (stop.signal.aborted) response.setHeader('connection', 'close');
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  } catch {
    // The client went away in the middle of its request.
    response.destroy();
  }
});

try {
  await Promise.race([Promise.all([counts.byPage.ready, counts.top.ready]), ended]);
  await once(server.listen(Number(PORT), '127.0.0.1'), 'listening');
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
  stop.abort();
}

// The stop takes a last checkpoint, which answers the pushes that it holds. Closing the inbox then refuses the rest.
await ended;
counts.inbox.close();
server.close();
setTimeout(() => server.closeAllConnections(), 2000).unref();
await pool?.end();
