import { inspect } from 'node:util';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import pg from 'pg';
import { concat, EMPTY, lastValueFrom, NEVER, of, Subject } from 'rxjs';
import { fromArray, pipeline } from 'rxjs-event-time';
import { postgresCheckpoints, toPostgres } from 'rxjs-event-time/postgres';
import { describe, expect, it } from 'vitest';
import { range, watch } from '../support/probes.js';
import { usePostgres } from './support.js';

const { database, server } = usePostgres();
const write = (rows, options) => lastValueFrom(pipeline(() => fromArray(rows).pipe(toPostgres(options))));

describe('rows', () => {
  it('go in in order, with the default for a field that is missing or undefined', async () => {
    const { pool, sql } = await database(`create table t (id serial, n integer, note text default 'none')`);
    const rows = [{ n: 1, note: 'a' }, { note: 'b', n: 2 }, { n: 3 }, { n: 4, note: undefined }, { n: 5, note: null }];
    expect(await write(rows, { pool, table: 't' })).toEqual({ count: 5 });
    expect((await sql('select * from t order by id')).join(' ')).toBe('1,1,a 2,2,b 3,3,none 4,4,none 5,5,');
    expect(await lastValueFrom(EMPTY.pipe(toPostgres({ pool, table: 't' })))).toEqual({ count: 0 });
    expect(await sql(`select tablename from pg_tables where schemaname = 'public'`)).toEqual([['t']]);
  });

  it('appear while the input is still open', async () => {
    const { pool, column } = await database('create table t (n integer)');
    const seen = watch(concat(of({ n: 1 }), NEVER).pipe(toPostgres({ pool, table: 't' })));
    await expect.poll(() => column('select n from t')).toEqual([1]);
    seen.stop();
  });

  it('may have far more values in a batch than a statement may have parameters', async () => {
    const names = range(200).map((index) => `c${index}`);
    const { pool, sql } = await database(`create table t (${names.map((name) => `${name} integer`)})`);
    const rows = range(2000).map((n) => Object.fromEntries(names.map((name) => [name, n])));
    await write(rows, { pool, table: 't' });
    expect(await sql('select count(*)::int, sum(c199)::int from t')).toEqual([[2000, 1_999_000]]);
  });

  it.each([
    ['bigint', 2n ** 63n - 1n, '9223372036854775807'],
    ['numeric', 10n ** 30n + 1n, '1000000000000000000000000000001'],
    ['numeric', '0.10', '0.10'],
    ['float8', 0.1 + 0.2, '0.30000000000000004'],
    ['float8', Number.NaN, 'NaN'],
    ['float8', -Infinity, '-Infinity'],
    ['boolean', false, 'false'],
    ['text', 7, '7'],
    ['text', '\\u0000 😀', '\\u0000 😀'],
    ['bytea', Uint8Array.of(9, 0, 255).subarray(1), '\\x00ff'],
    ['text[]', ['a,b', '"', null], '{"a,b","\\"",NULL}'],
    ['jsonb', [{ id: 2n ** 60n }], '[{"id": 1152921504606846976}]'],
    ['jsonb', 'word', '"word"'],
    ['timestamptz', 1_700_000_000_123, '2023-11-15 07:13:20.123+09'],
    ['timestamptz', -1, '1970-01-01 08:59:59.999+09'],
    ['timestamptz', new Date(1_700_000_000_123), '2023-11-15 07:13:20.123+09'],
    ['timestamptz', DateTime.fromMillis(0, { zone: 'America/Lima' }), '1970-01-01 09:00:00+09'],
    ['timestamptz', '2024-01-01T00:00:00Z', '2024-01-01 09:00:00+09'],
    ['timestamptz', Infinity, 'infinity'],
    ['timestamptz', null, null],
    ['timestamp(3)', 1_700_000_000_123, '2023-11-14 22:13:20.123'],
    ['timestamp', new Date(0), '1970-01-01 00:00:00'],
    ['date', new Date(0), '1970-01-01'],
  ])('keep their value in a column of %s (%#)', async (type, value, text) => {
    const pool = (await database(`create table t (v ${type})`)).newPool({ options: '-c timezone=Asia/Tokyo' });
    await write([{ v: value }], { pool, table: 't' });
    expect((await pool.query('select v::text from t')).rows).toEqual([{ v: text }]);
  });

  it('stay text, as the names of the table and its columns do', async () => {
    const { pool, sql } = await database(`
      create schema "My Schema";
      create table "My Schema"."it's ""t""; --" ("a""b" text primary key, "$1, Place" text, place text);
      create table "a.b" (n integer)`);
    const text = `'); drop table "a.b"; -- \\ $1 "`;
    const row = { 'a"b': text, '$1, Place': text, place: text };
    for (const key of [undefined, 'a"b']) await write([row], { pool, table: `My Schema.it's "t"; --`, key });
    expect(await sql(`select * from "My Schema"."it's ""t""; --"`)).toEqual([[text, text, text]]);
    await write([{ n: 1 }], { pool, table: 'a.b' });
    expect(await sql('select n from "a.b"')).toEqual([[1]]);
  });

  it('are rejected, and the rest go in, if they can be no rows', async () => {
    const { pool, column } = await database('create table t (id integer primary key, v text)');
    const bad = [
      7,
      null,
      [1],
      {},
      { v: 'a' },
      { id: null },
      ...['\0', '\\\0', '😀'[0], new Date(Number.NaN), () => {}].map((v) => ({ id: 2, v })),
    ];
    const rejects = [];
    const onReject = (reject) => rejects.push(reject);
    expect(await write([...bad, { id: 1 }], { pool, table: 't', key: 'id', onReject })).toEqual({ count: 1 });
    expect(rejects.map(({ reason, value }) => [reason, value])).toEqual(bad.map((value) => ['invalid', value]));
    expect(rejects[4].message).toBe('it has no value for the key "id"');
    expect(await column('select id from t')).toEqual([1]);
  });
});

describe('an upsert', () => {
  it('gives what writing the rows one by one would', async () => {
    const { pool, sql } = await database(
      'create table t (a integer, b text, x integer, y integer, primary key (a, b))',
    );
    const field = fc.option(fc.nat(99));
    const row = fc.record(
      { a: fc.nat(2), b: fc.constantFrom('p', 'q'), x: field, y: field },
      { requiredKeys: ['a', 'b'] },
    );
    const property = fc.asyncProperty(fc.array(row, { maxLength: 60, size: 'max' }), async (rows) => {
      await sql('delete from t');
      await write(rows, { pool, table: 't', key: ['a', 'b'] });
      const last = new Map();
      for (const next of rows) last.set(next.a + next.b, { x: null, y: null, ...last.get(next.a + next.b), ...next });
      const expected = [...last.keys()].sort().map((key) => last.get(key));
      expect((await pool.query('select * from t order by a, b')).rows).toEqual(expected);
    });
    await fc.assert(property, { seed: 16, numRuns: 25 });
  });

  it('takes two spellings of a key in one batch for one key', async () => {
    const { pool, column } = await database('create table t (id bigint, at timestamptz, v text, unique (id, at))');
    const rows = [
      { id: 7, at: 0, v: 'first' },
      { id: '07', at: new Date(0), v: 'second' },
      { id: 7n, at: '1970-01-01T01:00:00+01:00', v: 'last' },
    ];
    await write(rows, { pool, table: 't', key: ['id', 'at'] });
    expect(await column('select v from t')).toEqual(['last']);
  });
});

describe('an error', () => {
  it.each([
    [{ table: 'T' }, { id: 1 }, /there is no table "T"\. Create it first/],
    [{}, { id: 1, Name: 'a' }, /t has no column "Name"; its columns are "id", "name", "n"/],
    [{ key: 'ID' }, { ID: 1 }, /t has no column "ID"/],
    [{ key: 'n' }, { id: 1, n: 1 }, /no unique or exclusion constraint/],
    [{}, { id: 0 }, /cannot write to t: duplicate key .* "t_pkey"\. Key \(id\)=\(0\) already exists/],
    [{}, { id: 1, n: -1 }, /violates check constraint "t_n_check"/],
    [{}, { id: 1, n: 1.5 }, /invalid input syntax for type integer: "1.5"/],
    [{}, { id: 1, name: 'long' }, /too long for type character varying\(3\)/],
  ])('names its cause (%#)', async (options, row, message) => {
    const { pool, column } = await database(
      'create table t (id integer primary key, name varchar(3), n integer check (n > 0)); insert into t values (0)',
    );
    await expect(write([row], { pool, table: 't', ...options })).rejects.toThrow(message);
    expect(await column('select id from t')).toEqual([0]);
  });

  it("keeps the server's code, and its error as the cause", async () => {
    const { pool } = await database('create table t (id integer primary key)');
    const error = await write([{ id: 1 }, { id: 1 }], { pool, table: 't' }).catch((error) => error);
    expect([error.code, error.cause.constraint]).toEqual(['23505', 't_pkey']);
  });

  it('has no password in it', async () => {
    const { url, newPool } = await database();
    const wrong = url.replace(/:[^:]*@/, ':hunter2@');
    const failures = [
      [() => ({ pool: newPool({ connectionString: wrong }) }), /cannot connect.*password authentication failed/],
      [() => ({ pool: newPool({ connectionString: wrong.replace('5432', 'port') }) }), /cannot connect.*Invalid URL/],
      [() => ({ pool: new pg.Client({ connectionString: wrong }) }), /pool must be a pg.Pool/],
      [() => ({ pool: { connectionString: wrong } }), /pool must be a pg.Pool/],
      [() => ({ pool: wrong }), /pool must be a pg.Pool/],
    ] as const;
    const attempts = [
      async (options) => write([{ n: 1 }], { ...options, table: 't' }),
      async (options) => postgresCheckpoints({ ...options, name: 'job' }).open!(),
    ];
    for (const [options, message] of failures) {
      for (const attempt of attempts) {
        const error = await attempt(options()).catch((error) => error);
        expect(error.message).toMatch(message);
        expect(inspect(error, { depth: null })).not.toContain('hunter2');
      }
    }
    expect(() => toPostgres(wrong as never)).toThrow(/^toPostgres: pool must be a pg.Pool, as in [^:]*: [^:]*$/);
  });

  it('comes at once for a wrong option', async () => {
    const { pool } = await database();
    expect(() => toPostgres({ pool, table: '' })).toThrow('table must be the name of a table');
    expect(() => toPostgres({ pool, table: 't', key: [] })).toThrow('key must be the name of a column');
    expect(() => toPostgres({ pool, table: 't', key: ((row) => row.id) as never })).toThrow('but is a function');
    expect(() => toPostgres({ pool, table: 't', keys: 'id' } as never)).toThrow('keys is not an option');
  });
});

describe('a connection', () => {
  it('that dies while idle in the pool ends neither the process nor the stream', async () => {
    const { pool, column, cut } = await database('create table t (n integer)');
    const input = new Subject<object>();
    const result = lastValueFrom(input.pipe(toPostgres({ pool, table: 't' })));
    input.next({ n: 1 });
    await expect.poll(async () => [await column('select n from t'), pool.idleCount]).toEqual([[1], 1]);
    await cut();
    await expect.poll(() => pool.totalCount).toBe(0);
    input.next({ n: 2 });
    input.complete();
    expect(await result).toEqual({ count: 2 });
    expect(pool.listenerCount('error')).toBe(1);
  });

  it('goes back to the pool with its settings as they were', async () => {
    const pool = (await database('create table t (n integer)')).newPool({ max: 1 });
    const look = async () => (await pool.query(`select pg_backend_pid(), current_setting('lock_timeout')`)).rows;
    const before = await look();
    await write([{ n: 1 }], { pool, table: 't' });
    expect(await look()).toEqual(before);
  });

  it('that waits for a lock is closed on unsubscribe', async () => {
    const { pool, newPool, column } = await database('create table t (n integer)');
    const holder = await newPool().connect();
    await holder.query('begin; lock table t');
    const seen = watch(of({ n: 1 }).pipe(toPostgres({ pool, table: 't' })));
    await expect.poll(() => column('select 1 from pg_locks where not granted')).toEqual([1]);
    seen.stop();
    await expect.poll(() => pool.totalCount).toBe(0);
    holder.release(true);
    expect(await column('select n from t')).toEqual([]);
  });

  it('that cannot be made is named as the cause', async () => {
    const { pool } = await database();
    await server().halt('shutdown');
    const error = await write([{ n: 1 }], { pool, table: 't' }).catch((error) => error);
    await server().start();
    expect(error.message).toMatch(/^toPostgres: cannot connect to PostgreSQL: connect ENOENT/);
  });
});
