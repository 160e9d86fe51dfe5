import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lastValueFrom, merge, reduce, take, tap } from 'rxjs';
import { agg, aggregateByKey, fromArray, pipeline } from 'rxjs-event-time';
import { diskState } from 'rxjs-event-time/node';
import { postgresCheckpoints, toPostgres } from 'rxjs-event-time/postgres';
import { describe, expect, it, onTestFinished } from 'vitest';
import { memoryState } from '../../src/engine/state/memory-state.js';
import { rowEncoder } from '../../src/postgres/rows.js';
import { PostgresTarget } from '../../src/postgres/target.js';
import { TargetWriter } from '../../src/sinks/create-sink.js';
import { bundleProgram, testFolder } from '../support/disk.js';
import { memoryStore } from '../support/memory-store.js';
import { range, tail } from '../support/probes.js';
import { startJob } from '../support/start-job.js';
import { untilWritten, usePostgres } from './support.js';

const { database, server } = usePostgres();

describe.each(['files', 'postgres'])('a job with its checkpoints in %s', (kind) => {
  async function setUp(events: number) {
    const db = await database(
      'create table numbers (n integer); create table counts (key integer primary key, count integer)',
    );
    const at = testFolder();
    const program = bundleProgram('test/postgres/programs/job.ts', at('job.mjs'));
    async function run(...args) {
      const child = spawn(process.execPath, [program, db.url, kind, events, ...args], { cwd: at() });
      onTestFinished(() => void child.kill('SIGKILL'));
      let errors = '';
      child.stderr.on('data', (text) => (errors += text));
      const [status, signal] = await once(child, 'close');
      return { end: signal ?? status, errors };
    }
    /** Checks that the table has a start of the input, with nothing twice, and gives its length. */
    async function written() {
      const numbers = await db.column('select n from numbers order by n');
      expect(numbers).toEqual(range(numbers.length));
      return numbers.length;
    }
    async function expectAll() {
      expect(await written()).toBe(events);
      expect(await db.column('select count from counts')).toEqual(range(5).map(() => events / 5));
    }
    return { run, written, expectAll };
  }

  it('writes each row once when killed just before, just after and soon after a checkpoint is written', async () => {
    const { run, written, expectAll } = await setUp(2000);
    const lengths = new Set();
    for (const nth of [1, 1, 2, 3, 4, 6]) {
      for (const when of ['before', 'after', 'soon']) {
        expect(await run(when, nth)).toEqual({ end: 'SIGKILL', errors: '' });
        lengths.add(await written());
      }
    }
    expect(lengths.size, 'the runs resumed from different checkpoints').toBeGreaterThan(3);
    for (const _ of ['to the end', 'and again, to no effect']) {
      expect(await run()).toEqual({ end: 0, errors: '' });
      await expectAll();
    }
  });

  it('writes each row once with retry, through a shutdown and a crash of the server', async () => {
    const { run, written, expectAll } = await setUp(6000);
    const ended = run();
    for (const how of ['shutdown', 'crash'] as const) {
      const before = await written();
      await expect.poll(written).toBeGreaterThan(before + 50);
      await server().halt(how);
      await server().start();
    }
    const { end, errors } = await ended;
    const lines = errors.trim().split('\n');
    expect([end, lines.filter((line) => !/^(toPostgres|postgresCheckpoints): cannot .*: \w/.test(line))]).toEqual([
      0,
      [],
    ]);
    expect(lines.length).toBeGreaterThanOrEqual(2);
    await expectAll();
  });
});

it('goes on from the tables and the saved batch of its first release', async () => {
  const sink = '00000000-0000-4000-8000-000000000000';
  const { pool, sql, column } = await database(`
    create table t (n integer, at timestamptz);
    create table rxjs_event_time_sinks (sink uuid primary key, batch bigint not null, target text, committed_at timestamptz);
    insert into rxjs_event_time_sinks values ('${sink}', 6);
    create table rxjs_event_time_checkpoints (name text, id bigint, bytes bytea not null, primary key (name, id));
    insert into rxjs_event_time_checkpoints values ('job', 7, 'ab')`);
  const state = { prepared: { sink, batch: 7 } };
  const rows = memoryState.queue<string>('rows');
  for (const json of ['{"n":1,"at":5000}', '{"at":null,"n":2}', '{"n":3}']) rows.push(0, json);
  const { signal } = new AbortController();
  const target = new PostgresTarget({ pool, table: 't', key: [] }, {} as never, rows, signal);
  const writer = new TargetWriter('toPostgres', { state, signal } as never, () => target.open(), rowEncoder([]));
  await writer.open().finally(writer.finish);
  expect((await sql('select n, extract(epoch from at)::int from t')).join(' ')).toBe('1,5 2, 3,');
  expect(await column('select batch::int from rxjs_event_time_sinks')).toEqual([7]);

  const store = postgresCheckpoints({ pool, name: 'job' });
  await store.open!();
  expect(await store.read(7).finally(() => store.close!())).toEqual(Uint8Array.of(97, 98));
});

describe('toPostgres under checkpoints', () => {
  const NUMBERS = 'create table t (n integer)';
  const numbers = (db) => db.column('select n from t order by n');
  const rowsOf = (count: number) => range(count).map((n) => ({ n }));
  const copyOf = ({ stored }) => {
    const copy = memoryStore();
    for (const [id, bytes] of stored) copy.stored.set(id, bytes);
    return copy;
  };
  const start = ({ pool }, store, count: number, options = {}, discard: string[] = []) =>
    startJob(() => tail(rowsOf(count)).pipe(toPostgres({ pool, table: 't', ...options })), store, '1h', discard);

  /** One more batch, which brings the input up to `count` rows. */
  async function runTo(db, store, count: number, ...rest) {
    const job = start(db, store, count, ...rest);
    await Promise.race([job.ended, untilWritten(db)]);
    await job.stop();
  }

  it('shows rows only with their checkpoint, and keeps a marker for each fresh start', async () => {
    const db = await database(NUMBERS);
    const job = start(db, memoryStore(), 2);
    await untilWritten(db);
    expect(await numbers(db)).toEqual([]);
    await job.stop();
    await runTo(db, memoryStore(), 1);
    expect(await numbers(db)).toEqual([0, 0, 1]);
    expect((await db.sql('select batch, target from rxjs_event_time_sinks')).join(' ')).toBe('1,t 1,t');
  });

  it('writes the rows of a checkpoint again if the connection was lost before their commit', async () => {
    const db = await database(NUMBERS);
    const store = memoryStore();
    const write = async (id, bytes) => {
      await store.write(id, bytes);
      await db.cut(`state = 'idle in transaction'`);
    };
    await expect(runTo(db, { ...store, write }, 2)).rejects.toThrow(/toPostgres: cannot .*terminating connection/);
    expect(await numbers(db)).toEqual([]);
    await runTo(db, store, 3);
    expect(await numbers(db)).toEqual([0, 1, 2]);
  });

  it('lets only one of two runs commit a batch', async () => {
    const db = await database(NUMBERS);
    const store = memoryStore();
    let isStopping = false;
    // The first run hangs between its checkpoint and its commit, while a second takes over.
    const write = async (id, bytes) => {
      await store.write(id, bytes);
      if (!isStopping) return;
      const second = start(db, copyOf(store), 2);
      await expect.poll(() => numbers(db)).toEqual([0, 1]);
      await second.stop();
    };
    const first = start(db, { ...store, write }, 2);
    await untilWritten(db);
    isStopping = true;
    await expect(first.stop()).rejects.toThrow('another run has gone on from the same checkpoint');
    expect(await numbers(db)).toEqual([0, 1]);
  });

  it.each(['unique', 'unique deferrable initially deferred'])(
    'keeps a row that is not %s out of the checkpoint',
    async (rule) => {
      const db = await database(`create table t (n integer ${rule}); insert into t values (1)`);
      const store = memoryStore();
      const run = (rows) =>
        startJob(() => fromArray(rows).pipe(toPostgres({ pool: db.pool, table: 't' })), store).ended;
      await expect(run([{ n: 0 }, { n: 1 }])).rejects.toThrow('Key (n)=(1) already exists');
      expect(await run([{ n: 0 }, { n: 2 }])).toEqual({ count: 2 });
      expect(await numbers(db)).toEqual([0, 1, 2]);
    },
  );

  it('refuses an older copy of the store, until the sink has a new id', async () => {
    const db = await database(NUMBERS);
    const store = memoryStore();
    await runTo(db, store, 1, { id: 'old' });
    const older = copyOf(store);
    await runTo(db, store, 2, { id: 'old' });
    await expect(start(db, older, 3, { id: 'old' }).ended).rejects.toThrow(/has batch 1 of t, but .* is 2\. .* twice/);
    expect(await numbers(db)).toEqual([0, 1]);
    await runTo(db, older, 3, { id: 'new' }, ['old']);
    expect(await numbers(db)).toEqual([0, 1, 1, 2]);
  });

  it('does not fall back from a damaged checkpoint', async () => {
    const db = await database(NUMBERS);
    const store = memoryStore();
    await runTo(db, store, 1);
    store.stored.get(Math.max(...store.stored.keys()))!.fill(0, 30);
    await expect(start(db, store, 2).ended).rejects.toThrow(/is damaged .* toPostgres cannot take back/);
  });

  it('resumes a state that is large enough to be stored in pieces', async () => {
    const db = await database('create table t (keys integer, events integer)');
    const store = postgresCheckpoints({ pool: db.pool, name: 'job' });
    const keys = range(30_000).map((n) => String(n).padEnd(200, 'x'));
    const totals = (input) =>
      input.pipe(
        aggregateByKey({ key: (key) => key, aggregate: agg.count() }),
        reduce(({ keys, events }, { value }) => ({ keys: keys + 1, events: events + value }), { keys: 0, events: 0 }),
        toPostgres({ pool: db.pool, table: 't' }),
      );
    let read = 0;
    const first = startJob(
      () =>
        tail(keys, { id: 'keys' }).pipe(
          tap(() => read++),
          totals,
        ),
      store,
    );
    await expect.poll(() => read).toBe(keys.length);
    await first.stop();
    expect((await db.column('select id from rxjs_event_time_checkpoints')).length).toBeGreaterThan(3);
    await startJob(() => tail([...keys, keys[0]], { id: 'keys' }).pipe(take(1), totals), store).ended;
    expect(await db.sql('select * from t')).toEqual([[30_000, 30_001]]);
  });

  it('refuses a database that lacks earlier batches, and another table', async () => {
    const db = await database(NUMBERS);
    const store = memoryStore();
    for (const count of [1, 2]) await runTo(db, store, count);
    await expect(start(await database(NUMBERS), store, 3).ended).rejects.toThrow(
      /has batch 2 .* is 0\. Rows are missing/,
    );
    await expect(start(db, store, 3, { table: 'u' }).ended).rejects.toThrow(/table of .* was "t" and is now "u"/);
  });

  it('brings a checkpoint forward rather than keep many rows', async () => {
    const db = await database('create table t (n integer, padding text)');
    const store = memoryStore();
    const sizes: number[] = [];
    const write = (id, bytes) => store.write(id, bytes).then(() => void sizes.push(bytes.length));
    const rows = range(100_000).map((n) => ({ n, padding: 'x'.repeat(200) }));
    await startJob(() => fromArray(rows).pipe(toPostgres({ pool: db.pool, table: 't' })), { ...store, write }).ended;
    expect(await db.sql('select count(*)::int, count(distinct n)::int from t')).toEqual([[100_000, 100_000]]);
    expect(Math.max(...sizes)).toBeLessThan(6_000_000);
  });

  it.each(['memory', 'disk'])(
    'stores in pieces, and writes again, all that one step gives at once (%s)',
    async (kind) => {
      const db = await database('create table t (key text, value integer)');
      const store = { ...memoryStore(), pieces: true };
      const sizes: number[] = [];
      let cuts = 0;
      const write = async (id, bytes) => {
        await store.write(id, bytes);
        sizes.push(bytes.length);
        if (cuts === 0) cuts = await db.cut(`state = 'idle in transaction'`);
      };
      const keys = range(20_000).map((n) => String(n).padEnd(500, 'x'));
      const job = pipeline(
        () =>
          fromArray(keys).pipe(
            aggregateByKey({ key: (key) => key, aggregate: agg.count() }),
            toPostgres({ pool: db.pool, table: 't' }),
          ),
        {
          checkpoint: { store: { ...store, write }, every: '1h' },
          state: kind === 'disk' ? diskState({ dir: testFolder()('state'), cachedKeys: 1000 }) : undefined,
        },
      );
      await expect(lastValueFrom(job)).rejects.toThrow('terminating connection');
      expect(await lastValueFrom(job)).toEqual({ count: 20_000 });
      expect(await db.sql('select count(*)::int, count(distinct key)::int from t')).toEqual([[20_000, 20_000]]);
      expect(Math.max(...sizes)).toBeLessThanOrEqual(4_000_000);
    },
  );

  it('refuses a pool that is too small, rather than wait for ever', async () => {
    const db = await database(NUMBERS);
    const run = (pool) =>
      startJob(
        () => fromArray(rowsOf(1)).pipe(toPostgres({ pool, table: 't' })),
        postgresCheckpoints({ pool, name: 'job' }),
      ).ended;
    await expect(run(db.newPool({ max: 1 }))).rejects.toThrow(/toPostgres: the pool has max: 1.*Raise max/);
    const pool = db.newPool({ max: 2 });
    await db.sql('alter table t rename to u');
    await expect(run(pool)).rejects.toThrow('there is no table');
    await db.sql('alter table u rename to t');
    expect(await run(pool)).toEqual({ count: 1 });
  });

  it('names the cure when two sinks wait for each other', async () => {
    const db = await database('create table t (n integer primary key)');
    const pool = db.newPool({ options: '-c lock_timeout=100' });
    const sink = () => tail(rowsOf(1)).pipe(toPostgres({ pool, table: 't', key: 'n' }));
    await expect(startJob(() => merge(sink(), sink()), memoryStore()).ended).rejects.toThrow(
      /lock timeout.*merge the two/,
    );
  });

  it('sets a limit to that wait where there is none', async () => {
    const db = await database(`create table t (n integer, wait text default current_setting('lock_timeout'))`);
    await runTo(db, memoryStore(), 1);
    expect(await db.column('select wait from t')).toEqual(['1min']);
  });
});
