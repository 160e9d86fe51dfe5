import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { lastValueFrom } from 'rxjs';
import { fromArray, pipeline } from 'rxjs-event-time';
import { postgresCheckpoints, toPostgres } from 'rxjs-event-time/postgres';
import { postgresPrograms, startPostgres } from '../../scripts/postgres/server.js';
import { benchmark, type Setup } from '../harness/benchmark.js';

interface View {
  readonly id: number;
  readonly at: Date;
  readonly page: string;
  readonly seconds: number;
}

const ROWS_PER_INSERT = 1000;

/** Each run starts on an empty table, and answers with what the table then holds. */
const writing =
  (write: (pool: pg.Pool, views: View[]) => Promise<unknown>): Setup<{ events: number; url: string }, unknown> =>
  ({ events, url }) => {
    const pool = new pg.Pool({ connectionString: url, allowExitOnIdle: true });
    const views = Array.from({ length: events }, (_, id) => ({
      id,
      at: new Date(1_700_000_000_000 + id * 7),
      page: `/articles/${(id * 7919) % 10_000}`,
      seconds: (id % 600) / 4,
    }));
    return async ({ unmeasured }) => {
      await unmeasured(() =>
        pool.query(`drop table if exists views;
          create table views (id bigint primary key, at timestamptz, page text, seconds float8); checkpoint`),
      );
      await write(pool, views);
      const summary = 'select count(*), max(at)::text, count(distinct page) as pages, sum(seconds) from views';
      return unmeasured(async () => (await pool.query(summary)).rows);
    };
  };

async function insertByHand(pool: pg.Pool, views: View[]): Promise<void> {
  for (let start = 0; start < views.length; start += ROWS_PER_INSERT) {
    const some = views.slice(start, start + ROWS_PER_INSERT);
    const tuples = some.map((_, row) => `($${4 * row + 1}, $${4 * row + 2}, $${4 * row + 3}, $${4 * row + 4})`);
    const values = some.flatMap(({ id, at, page, seconds }) => [id, at, page, seconds]);
    await pool.query(`insert into views (id, at, page, seconds) values ${tuples}`, values);
  }
}

const job = (pool: pg.Pool, views: View[]) => () => fromArray(views).pipe(toPostgres({ pool, table: 'views' }));

export default benchmark({
  title: 'Insert rows of four columns into PostgreSQL',
  skip: () => (postgresPrograms() ? undefined : 'PostgreSQL is not installed'),
  async prepare({ scaled, defer }) {
    const server = await startPostgres({ fsync: true });
    defer(() => server.stop());
    return { events: scaled(300_000), url: await server.newDatabase() };
  },
  contenders: {
    toPostgres: writing((pool, views) => lastValueFrom(pipeline(job(pool, views)))),
    'exactly once': writing((pool, views) => {
      const store = postgresCheckpoints({ pool, name: randomUUID() });
      return lastValueFrom(pipeline(job(pool, views), { checkpoint: { store } }));
    }),
    'by hand': writing(insertByHand),
  },
  // Most of the work is the server's, so it is the wall time that counts.
  targets: [
    { of: 'by hand', against: 'toPostgres', measure: 'wall', atLeast: 0.7 },
    { of: 'by hand', against: 'exactly once', measure: 'wall', atLeast: 0.7 },
  ],
  repeats: 3,
});
