import fc from 'fast-check';
import { fromParquet, toParquet } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { testFolder } from '../../support/disk.js';
import { duckdb } from '../../support/duckdb.js';
import { collect, write } from './support.js';

const typesIn = async (path) =>
  (await duckdb(`DESCRIBE FROM '${path}'`)).map((column) => `${column.column_name} ${column.column_type}`);

describe('toParquet', () => {
  it.each([
    [false, 'SNAPPY'],
    [true, 'GZIP'],
  ])('writes each type so that DuckDB reads it (gzip: %s)', async (gzip, codec) => {
    const path = testFolder()('f.parquet');
    const row = {
      s: 'é',
      n: 1.5,
      id: 2n ** 63n - 1n,
      b: true,
      at: new Date(-1),
      raw: Uint8Array.of(255),
      j: [2n ** 60n],
    };
    await write([{ s: null }, row], toParquet(path, { gzip }));
    expect(await typesIn(path)).toEqual([
      's VARCHAR',
      'n DOUBLE',
      'id BIGINT',
      'b BOOLEAN',
      'at TIMESTAMP WITH TIME ZONE',
      'raw BLOB',
      'j JSON',
    ]);
    const [nulls, read] = await duckdb(`FROM '${path}'`);
    expect(Object.values(nulls)).toEqual(Array(7).fill(null));
    expect({ ...read, raw: Uint8Array.from(read.raw) }).toEqual({ ...row, j: '[1152921504606846976]' });
    expect(await duckdb(`SELECT DISTINCT compression FROM parquet_metadata('${path}')`)).toEqual([
      { compression: codec },
    ]);
  });

  it('writes the given columns in row groups of the given size, with statistics that queries can trust', async () => {
    const path = testFolder()('f.parquet');
    const rows = Array.from({ length: 2500 }, (_, n) => ({ n, at: n * 1000, other: 0, text: `é${n}` }));
    await write(rows, toParquet(path, { columns: { at: 'time', n: 'integer', text: 'string' }, rowGroupSize: 1000 }));
    expect(await typesIn(path)).toEqual(['at TIMESTAMP WITH TIME ZONE', 'n BIGINT', 'text VARCHAR']);
    const groups = await duckdb(
      `SELECT row_group_num_rows::INT AS n FROM parquet_metadata('${path}') WHERE column_id = 0`,
    );
    expect(groups.map(({ n }) => n)).toEqual([1000, 1000, 500]);
    const where = `n = 1999 AND text = 'é1999' AND "at" = TIMESTAMPTZ '1970-01-01 00:33:19+00'`;
    expect(await duckdb(`SELECT n FROM '${path}' WHERE ${where}`)).toEqual([{ n: 1999n }]);
  });

  it('rejects a row that does not fit exactly', async () => {
    const path = testFolder()('f.parquet');
    const bad = [
      { i: 1.5 },
      { i: 2 ** 53 },
      { i: 2n ** 63n },
      { n: 2n ** 53n + 1n },
      { t: new Date(Number.NaN) },
      { s: 1 },
      'x',
      [1],
    ];
    const columns = { i: 'integer', n: 'number', t: 'time', s: 'string' };
    const { count, rejects } = await write([...bad, { i: 1n, n: 2n }], toParquet(path, { columns }));
    expect(rejects.map(({ value }) => value)).toEqual(bad);
    expect(rejects[0].message).toBe('column "i" holds whole numbers of 64 bits, but this row has 1.5');
    expect([count, await collect(fromParquet(path))]).toEqual([1, [{ i: 1, n: 2, t: null, s: null }]]);
  });

  it('finds the columns in the first 10,000 rows, and loses nothing that follows', async () => {
    const path = testFolder()('f.parquet');
    const first = Array.from({ length: 9999 }, (_, n) => ({ id: n, price: n, note: null }));
    const last = [{ id: 2n ** 60n, early: 'a' }, { price: 0.5, note: 'text' }, { late: 1 }, { id: 'x' }];
    const { rejects } = await write([...first, ...last], toParquet(path, { rowGroupSize: 4000 }));
    expect(rejects.map(({ message }) => message)).toEqual([
      expect.stringMatching(/"late" is a field that the first rows did not have.*`columns`/),
      expect.stringMatching(/column "id" holds whole numbers.*`columns`/),
    ]);
    expect((await collect(fromParquet(path))).slice(-3)).toEqual([
      { id: 9998, price: 9998, note: null, early: null },
      { id: 2n ** 60n, price: null, note: null, early: 'a' },
      { id: null, price: 0.5, note: 'text', early: null },
    ]);
  });

  it('writes a file with no rows', async () => {
    const at = testFolder();
    await write([], toParquet(at('typed.parquet'), { columns: { a: 'string' } }));
    await write([], toParquet(at('bare.parquet')));
    expect(await duckdb(`FROM '${at('typed.parquet')}'`)).toEqual([]);
    expect(await collect(fromParquet(at(), { columns: ['a'] }))).toEqual([]);
  });

  it('writes partitions that DuckDB reads as one table', async () => {
    const at = testFolder();
    const rows = Array.from({ length: 90 }, (_, n) => ({ n }));
    await write(
      rows,
      toParquet(({ n }) => `part=${n % 3}/data.parquet`, { dir: at() }),
    );
    expect(
      await duckdb(`SELECT part::INT AS part, sum(n) AS sum FROM '${at()}/*/*.parquet' GROUP BY 1 ORDER BY 1`),
    ).toEqual([0, 1, 2].map((part) => ({ part, sum: 1305 + 30 * part })));
  });

  it('writes a row group early when its rows are large', async () => {
    const path = testFolder()('f.parquet');
    await write(Array(70).fill({ text: 'x'.repeat(1 << 20) }), toParquet(path));
    expect(await duckdb(`SELECT num_rows, num_row_groups FROM parquet_file_metadata('${path}')`)).toEqual([
      { num_rows: 70n, num_row_groups: 2n },
    ]);
  });

  it('gives any rows back to fromParquet', async () => {
    const path = testFolder()('f.parquet');
    const fields = {
      s: fc.oneof(fc.string({ unit: 'grapheme' }), fc.constant('\ufeffmark')),
      n: fc.oneof(fc.double(), fc.constantFrom(0, -0, Number.NaN)),
      few: fc.constantFrom(0, Number.NaN, 1),
      i: fc.oneof(fc.maxSafeInteger(), fc.bigInt(2n ** 53n, 2n ** 63n - 1n), fc.bigInt(-(2n ** 63n), -(2n ** 53n))),
      b: fc.boolean(),
      t: fc.integer({ min: -8.64e15, max: 8.64e15 }),
      raw: fc.uint8Array(),
      j: fc.array(fc.string()),
    };
    const row = fc.record(Object.fromEntries(Object.entries(fields).map(([name, one]) => [name, fc.option(one)])));
    const rows = fc.sample(row, { seed: 3, numRuns: 1500 });
    const columns = {
      s: 'string',
      n: 'number',
      few: 'number',
      i: 'integer',
      b: 'boolean',
      t: 'time',
      raw: 'bytes',
      j: 'json',
    };
    await write(rows, toParquet(path, { columns, rowGroupSize: 701 }));
    expect(await collect(fromParquet(path))).toEqual(rows);
  });

  it('throws on a wrong option when it is called', () => {
    expect(() => toParquet('f', { columns: ['a'] })).toThrow('columns must be fields with their types');
    expect(() => toParquet('f', { columns: { a: 'int' } })).toThrow('columns.a must be one of');
    expect(() => toParquet('f', { rowGroupSize: 0 })).toThrow('rowGroupSize must be');
    expect(() => toParquet('f', { append: true })).toThrow('append is not an option');
  });
});
