// job URL files|postgres EVENTS [before|after N]: kills itself just before or just after its Nth write to the store.
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import { map, merge, retry } from 'rxjs';
import { agg, aggregateByKey, createSource, pipeline } from 'rxjs-event-time';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { postgresCheckpoints, toPostgres } from 'rxjs-event-time/postgres';

const [url, kind, events, when, nth] = process.argv.slice(2);
const pool = new pg.Pool({ connectionString: url, allowExitOnIdle: true });
const store = kind === 'files' ? fileCheckpoints('state') : postgresCheckpoints({ pool, name: 'job' });

const write = store.write.bind(store);
let writes = 0;
store.write = async (id, bytes) => {
  const isLast = ++writes === Number(nth);
  if (isLast && when === 'before') process.kill(process.pid, 'SIGKILL');
  await write(id, bytes);
  if (isLast && when === 'after') process.kill(process.pid, 'SIGKILL');
  // Somewhere in the commit that follows.
  if (isLast) setTimeout(Number(nth)).then(() => process.kill(process.pid, 'SIGKILL'));
};

function open() {
  let next = 0;
  return {
    async pull() {
      await setTimeout(2);
      const values = Array.from({ length: 5 }, () => ({ n: next++ }));
      return { values, done: next >= Number(events) };
    },
    position: () => next,
    seek: (position) => (next = position),
  };
}

pipeline(
  () => {
    const numbers = createSource({ open });
    return merge(
      numbers.pipe(toPostgres({ pool, table: 'numbers' })),
      numbers.pipe(
        aggregateByKey({ key: ({ n }) => n % 5, aggregate: agg.count(), emit: 'updates' }),
        map(({ key, value }) => ({ key, count: value })),
        toPostgres({ pool, table: 'counts', key: 'key' }),
      ),
    );
  },
  { checkpoint: { store, every: 5 } },
)
  .pipe(
    retry({
      count: 600,
      delay(error) {
        console.error(error.message);
        return setTimeout(50);
      },
    }),
  )
  .subscribe();
