import { mkdtempSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { postgresPrograms, startPostgres } from '../../scripts/postgres/server.js';
import { startService } from '../../test/examples/service/support.js';
import { bundleProgram } from '../../test/support/bundle.js';
import { benchmark } from '../harness/benchmark.js';

const CLIENTS = 64;
const GET_EVERY_MS = 5;

const agent = new Agent({ keepAlive: true });

/** `fetch` would cost the client more than the request costs the server. */
const statusOf = (url: string, body: unknown): Promise<number | undefined> =>
  new Promise((resolve, reject) => {
    request(url, { agent, method: body ? 'POST' : 'GET' }, (response) => {
      response.resume().on('end', () => resolve(response.statusCode));
    })
      .on('error', reject)
      .end(JSON.stringify(body));
  });

/** Tries again after a 503, as a client would, and gives how often it had to. */
async function send(url: string, body?: unknown): Promise<number> {
  for (let retries = 0; ; retries++) {
    const status = await statusOf(url, body);
    if (status === 200) return retries;
    if (status !== 503 || retries === 5) throw new Error(`${url} answered ${status}`);
  }
}

const onStore = (store: 'files' | 'PostgreSQL') =>
  benchmark({
    title: `The example service with 500,000 pages, ${CLIENTS} clients and checkpoints in ${store}`,
    skip: () => (store === 'files' || postgresPrograms() ? undefined : 'PostgreSQL is not installed'),
    async prepare({ scaled, defer }) {
      const folder = mkdtempSync(join(tmpdir(), 'service-'));
      const postgres = store === 'files' ? undefined : await startPostgres({ fsync: true });
      const service = await startService(
        bundleProgram('examples/service/main.ts', join(folder, 'service.mjs')),
        postgres ? { DATABASE_URL: await postgres.newDatabase() } : { STATE_DIR: join(folder, 'state') },
      );
      defer(async () => {
        await service.kill('SIGKILL');
        await postgres?.stop();
        rmSync(folder, { recursive: true });
      });
      const pages = scaled(500_000);
      for (let first = 0; first < pages; first += 4000) {
        const views = Array.from({ length: Math.min(4000, pages - first) }, (_, n) => ({ page: `/${first + n}` }));
        await send(`${service.url}/events`, views);
      }
      return { events: scaled(50_000), pages, url: service.url };
    },
    contenders: {
      // The CPU time and the memory that are shown are the client's.
      'one event a request':
        ({ events, pages, url }) =>
        async ({ report }) => {
          const startedAt = performance.now();
          let sent = 0;
          let refused = 0;
          const clients = Array.from({ length: CLIENTS }, async () => {
            while (sent < events) {
              const retries = await send(`${url}/events`, { page: `/${(sent++ * 7919) % pages}` });
              refused += retries;
            }
          });
          // A GET does not wait for the one before, so a stall counts for every request that it holds up.
          const gets: Promise<number>[] = [];
          do {
            const askedAt = performance.now();
            gets.push(send(`${url}/top`).then(() => performance.now() - askedAt));
            await sleep(GET_EVERY_MS);
          } while (sent < events);
          await Promise.all(clients);
          report('acknowledged/s', (1000 * events) / (performance.now() - startedAt));
          report('503s', refused);
          const waits = (await Promise.all(gets)).sort((a, b) => a - b);
          report('GET p99 ms', waits[Math.floor(waits.length * 0.99)]!);
          report('GET max ms', waits.at(-1)!);
          return sent;
        },
    },
    targets: [{ of: 'one event a request', measure: 'GET p99 ms', atMost: 50 }],
    warmups: 0,
    repeats: 3,
  });

export default [onStore('files'), onStore('PostgreSQL')];
