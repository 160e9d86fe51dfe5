import { randomBytes } from 'node:crypto';
import { lastValueFrom, toArray } from 'rxjs';
import { fromArray, pipeline } from 'rxjs-event-time';
import { postgresCheckpoints } from 'rxjs-event-time/postgres';
import { expect, it } from 'vitest';
import { tail } from '../support/probes.js';
import { startJob } from '../support/start-job.js';
import { usePostgres } from './support.js';

const { database } = usePostgres();
const BYTES = Uint8Array.of(0, 39, 92, 255);

async function opened(pool, name = 'job') {
  const store = postgresCheckpoints({ pool, name });
  await store.open!();
  return store;
}

it('keeps bytes under any id, apart for each name, from one run to the next', async () => {
  const { pool } = await database();
  const name = `it's "a"; --`;
  const [store, other] = [await opened(pool, name), await opened(pool)];
  const piece = new Uint8Array(randomBytes(4 << 20)).subarray(1);
  await store.write(2 ** 40, piece);
  for (const id of [10, 9, 3]) await store.write(id, BYTES);
  await other.write(9, Uint8Array.of(1));
  await other.remove(10);
  await store.remove(3);
  await Promise.all([store.close!(), other.close!()]);

  const next = await opened(pool, name);
  expect([next.pieces, await next.list(), await next.read(9)]).toEqual([true, [9, 10, 2 ** 40], BYTES]);
  expect(Buffer.compare(await next.read(2 ** 40), piece)).toBe(0);
  await expect(next.read(3)).rejects.toThrow('has no checkpoint 3');
  await next.close!();
});

it('records that a pipeline has finished', async () => {
  const store = postgresCheckpoints({ pool: (await database()).pool, name: 'job' });
  const job = pipeline(() => fromArray([1, 2]), { checkpoint: { store } }).pipe(toArray());
  expect([await lastValueFrom(job), await lastValueFrom(job)]).toEqual([[1, 2], []]);
});

it('makes its table once when many start at the same moment', async () => {
  const { pool } = await database();
  const stores = await Promise.all([...'abcdefgh'].map((name) => opened(pool, name)));
  for (const store of stores) expect(await store.list()).toEqual([]);
  for (const store of stores) await store.close!();
});

it('needs no right to create once its table is there', async () => {
  const { pool, newPool, sql } = await database('create role writer; revoke create on schema public from public');
  const writer = newPool({ options: '-c role=writer' });
  await expect(opened(writer)).rejects.toThrow('cannot make the table rxjs_event_time_checkpoints: permission denied');
  await (await opened(pool)).close!();
  await sql('grant select, insert, update, delete on rxjs_event_time_checkpoints to writer');
  const store = await opened(writer);
  await store.write(1, BYTES);
  await store.close!();
});

it('waits for the disk, whatever the pool has been told', async () => {
  const { newPool, sql, column } = await database();
  const store = await opened(newPool({ options: '-c synchronous_commit=off' }));
  await sql(`alter table rxjs_event_time_checkpoints add mode text default current_setting('synchronous_commit')`);
  await store.write(1, BYTES);
  await store.close!();
  expect(await column('select mode from rxjs_event_time_checkpoints')).toEqual(['on']);
});

it('refuses a second run until the first has let go, but not one in another schema', async () => {
  const { pool, newPool } = await database('create schema other');
  const first = await opened(pool);
  await expect(opened(newPool())).rejects.toThrow('"job" is in use by another running pipeline');
  await expect(first.open!()).rejects.toThrow('in use');
  await (await opened(newPool({ options: '-c search_path=other' }))).close!();
  await first.write(1, BYTES);
  await first.close!();
  await (await opened(pool)).close!();
});

it('writes and removes nothing once it has lost its connection', async () => {
  const { pool, cut } = await database();
  const first = await opened(pool);
  await first.write(1, BYTES);
  await cut();
  const second = await opened(pool);
  await expect(first.write(2, BYTES)).rejects.toThrow(
    'cannot write checkpoint 2 of "job", as the connection was lost: terminating connection due to administrator command',
  );
  await expect(first.remove(1)).rejects.toThrow('the connection was lost');
  await first.close!();
  expect(await second.list()).toEqual([1]);
  await second.close!();
});

it('fails a quiet pipeline that has lost its lock', async () => {
  const { pool, cut, column } = await database();
  const job = startJob(() => tail([]), postgresCheckpoints({ pool, name: 'job' }), 10);
  await expect.poll(() => column('select count(*) > 0 from rxjs_event_time_checkpoints')).toEqual([true]);
  await cut();
  await expect(job.ended).rejects.toThrow(
    /^postgresCheckpoints: cannot .*(terminating connection|connection was lost)/,
  );
});

it('writes and removes nothing through a pooler that has moved it to another session', async () => {
  const { pool, column } = await database();
  const sessions = [await pool.connect(), await pool.connect()];
  let current = 0;
  const client = { query: (...args) => sessions[current].query(...args), on() {}, removeListener() {}, release() {} };
  const store = await opened({ totalCount: 1, on() {}, connect: async () => client });
  await store.write(1, BYTES);
  current = 1;
  await expect(store.write(2, BYTES)).rejects.toThrow(/no longer has the lock.*PgBouncer in transaction mode/);
  await expect(store.remove(1)).rejects.toThrow('no longer has the lock');
  await store.close!();
  for (const session of sessions) session.release(true);
  expect(await column('select id::int from rxjs_event_time_checkpoints')).toEqual([1]);
});

it('checks its options', async () => {
  const { pool } = await database();
  expect(() => postgresCheckpoints({ pool } as never)).toThrow('name must be text that is not empty');
  expect(() => postgresCheckpoints({ pool, name: 'a', table: 't' } as never)).toThrow('table is not an option');
});
