import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { take, tap } from 'rxjs';
import { orderByTime, pipeline } from 'rxjs-event-time';
import { fromParquet, toParquet } from 'rxjs-event-time/node';
import { describe, expect, it, vi } from 'vitest';
import { collect, write } from '../../sinks/files/support.js';
import { bundleProgram, testFolder } from '../../support/disk.js';
import { duckdb } from '../../support/duckdb.js';
import { memoryStore } from '../../support/memory-store.js';

/** A file that DuckDB writes from a query. */
async function written(query: string, options = '') {
  const path = testFolder()('duck.parquet');
  await duckdb(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`);
  return path;
}

const numbered = (from, to) => Array.from({ length: to - from }, (_, index) => ({ n: from + index }));

describe('fromParquet', () => {
  it.each(
    ['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'].flatMap((codec) => [
      [codec, 'V1'],
      [codec, 'V2'],
    ]),
  )('reads %s in pages of %s', async (codec, version) => {
    const query = `SELECT n, 'p' || n % 7 AS page, 'u' || n AS id, n / 4 AS x, if(n % 3 = 0, NULL, n % 2 = 0) AS b FROM range(5000) t(n)`;
    const path = await written(query, `, COMPRESSION ${codec}, ROW_GROUP_SIZE 2048, PARQUET_VERSION ${version}`);
    expect(await collect(fromParquet(path))).toEqual(
      numbered(0, 5000).map(({ n }) => ({
        n,
        page: `p${n % 7}`,
        id: `u${n}`,
        x: n / 4,
        b: n % 3 ? n % 2 === 0 : null,
      })),
    );
  });

  it('reads unsigned integers of 2^31 and more that are stored as differences', async () => {
    const cells = '(4294967295 - n)::UINTEGER AS high, (n * 2654435761 % 4294967296)::UINTEGER AS mixed';
    const path = await written(`SELECT ${cells} FROM range(3000) t(n)`, ', PARQUET_VERSION V2');
    expect(await collect(fromParquet(path))).toEqual(
      numbered(0, 3000).map(({ n }) => ({ high: 2 ** 32 - 1 - n, mixed: (n * 2654435761) % 2 ** 32 })),
    );
  });

  it('gives each type of cell its value, and rounds no integer', async () => {
    const cases = [
      ['9007199254740991::BIGINT', 9007199254740991],
      ['-9007199254740993::BIGINT', -9007199254740993n],
      ['18446744073709551615::UBIGINT', 18446744073709551615n],
      ['4294967295::UINTEGER', 4294967295],
      ['-0.3::DECIMAL(4,1)', -0.3],
      ['9007199254740993::DECIMAL(18,0)', 9007199254740993n],
      ['-9007199254740993::DECIMAL(38,9)', -9007199254740993n],
      ['-9007199254740993.25::DECIMAL(38,2)', '-9007199254740993.25'],
      ['12.5::DECIMAL(38,18)', 12.5],
      ["DATE '1969-12-31'", -86_400_000],
      ["TIMESTAMP '1969-12-31 23:59:59.9995'", -1],
      ["TIMESTAMP_NS '2024-01-01 00:00:00.123999999'", 1704067200123],
      ["TIMESTAMP_MS '2024-01-01 00:00:00.123'", 1704067200123],
      ["TIMESTAMPTZ '2024-01-01 01:00:00+01'", 1704067200000],
      ["TIMESTAMP 'infinity'", Infinity],
      ["TIME '00:00:01'", 1_000_000],
      ["'\\xFF\\x00'::BLOB", Uint8Array.of(255, 0)],
      ["'b'::ENUM('a', 'b')", 'b'],
      ["'00000000-0000-0000-0000-0000000000ff'::UUID", '00000000-0000-0000-0000-0000000000ff'],
      [`'{"id":9007199254740993}'::JSON`, { id: 9007199254740993n }],
      ['[[1, NULL], NULL, [], [9007199254740993]]', [[1, null], null, [], [9007199254740993n]]],
      [
        "{a: 1::BIGINT, b: [{c: 1.5, d: NULL::INT}], t: DATE '1970-01-02'}",
        { a: 1, b: [{ c: 1.5, d: null }], t: 86_400_000 },
      ],
      ["MAP {'k': 2.5}", { k: 2.5 }],
      ['MAP {1.50::DECIMAL(4,2): 1, -0.05: 2}', { '1.50': 1, '-0.05': 2 }],
      ["MAP {DATE '2024-03-04': 1}", { '2024-03-04': 1 }],
      ['{price: 19.99::DECIMAL(9,2), parts: [1.5]}::VARIANT', { price: 19.99, parts: [1.5] }],
      ['19.99::DECIMAL(30,2)::VARIANT', 19.99],
    ];
    const cells = cases.map(([sql], index) => `if(n = 0, ${sql}, NULL) AS c${index}`);
    const [row, nulls] = await collect(fromParquet(await written(`SELECT ${cells} FROM range(2) t(n)`)));
    expect(Object.values(row)).toEqual(cases.map(([, value]) => value));
    expect(Object.values(nulls)).toEqual(cases.map(() => null));
  });

  it('keeps the digits of a decimal and the day of a date that are read as text', async () => {
    const path = await written(
      "SELECT 1234567890.123456789012345678::DECIMAL(38,18) AS long, -0.50::DECIMAL(4,2) AS short, DATE '2024-03-04' AS day",
    );
    const columns = { long: 'string', short: 'string', day: 'string' };
    expect(await collect(fromParquet(path, { columns, zone: 'Asia/Tokyo' }))).toEqual([
      { long: '1234567890.123456789012345678', short: '-0.50', day: '2024-03-04' },
    ]);
  });

  it('reads a row group of a million rows in a heap of 128 MB', async () => {
    const query = "SELECT n, 'user-' || n AS id, [n % 7] AS list FROM range(1000000) t(n)";
    const path = await written(query, ', ROW_GROUP_SIZE 1000000');
    const program = bundleProgram('test/sources/parquet/programs/count-rows.ts', testFolder()('count.mjs'));
    expect(String(execFileSync(process.execPath, ['--max-old-space-size=128', program, path]))).toContain('1000000');
  });

  it('applies a zone only to times that have none', async () => {
    const path = await written(
      "SELECT TIMESTAMP '1970-01-02 00:00' AS wall, DATE '1970-01-02' AS day, TIMESTAMPTZ '1970-01-02 00:00:00+00' AS utc",
    );
    expect(await collect(fromParquet(path, { zone: 'Asia/Tokyo' }))).toEqual([{ wall: 54e6, day: 54e6, utc: 864e5 }]);
  });

  it('does not touch the columns that are not asked for', async () => {
    const path = await written(`SELECT md5(n::TEXT) AS noise, n AS "Row No" FROM range(3) t(n)`);
    writeFileSync(path, readFileSync(path).fill(0xff, 4, 40));
    expect(await collect(fromParquet(path, { columns: ['rowNo'] }))).toEqual([
      { rowNo: 0 },
      { rowNo: 1 },
      { rowNo: 2 },
    ]);
    await expect(collect(fromParquet(path))).rejects.toThrow(/duck.parquet: column "noise" of rows 1 to 3 is damaged/);
  });

  it('reads typed columns as fromCsv would, and rejects a row with its number and column', async () => {
    const path = await written(
      `FROM (VALUES (1700000000, 7, '1.5', 2.0, NULL), (1700000001, 8, 'x', 2.0, 'a'), (NULL, 9, '1', 2.0, 'a'), (1, 9, '1', 2.5, 'a'))
       t(ts, "User ID", price, quantity, note)`,
    );
    const columns = {
      time: { type: 'time', header: 'ts' },
      userId: 'string',
      price: 'number',
      quantity: 'integer',
      note: { parse: (text) => `<${text}>` },
      absent: { type: 'number', default: 0 },
    };
    const rejects = [];
    expect(await collect(fromParquet(path, { columns, onReject: (reject) => rejects.push(reject) }))).toEqual([
      { time: 1700000000000, userId: '7', price: 1.5, quantity: 2, note: '<>', absent: 0 },
    ]);
    expect(rejects).toMatchObject([
      { reason: 'invalid', file: path, line: 2, column: 'price', value: { price: 'x', 'User ID': 8 } },
      { line: 3, message: 'ts: it is null' },
      { line: 4, column: 'quantity' },
    ]);
  });

  it('tells a later operator the row of what it rejects', async () => {
    const path = await written('FROM (VALUES (5), (1)) t(n)');
    const rejects = [];
    await collect(
      fromParquet(path).pipe(orderByTime({ time: ({ n }) => n, maxDelay: 0, onReject: (one) => rejects.push(one) })),
    );
    expect(rejects).toMatchObject([{ reason: 'late', file: path, line: 2 }]);
  });

  it('takes any name for a field', async () => {
    const [row] = await collect(fromParquet(await written('SELECT 1 AS __proto__, 2 AS a, 3 AS "a_", 4 AS "x.y"')));
    expect(Object.entries(row)).toEqual([
      ['__proto__', 1],
      ['a', 2],
      ['a_', 3],
      ['x.y', 4],
    ]);
  });

  it('reads folders, globs and lists in order', async () => {
    const at = testFolder();
    await write(
      numbered(0, 3),
      toParquet(({ n }) => at(`part-${n * 5}.parquet`)),
    );
    writeFileSync(at('_SUCCESS'), '');
    for (const paths of [at(), at('*.parquet'), [at('part-0.parquet'), at('part-{5,10}.parquet')]]) {
      expect(await collect(fromParquet(paths))).toEqual(numbered(0, 3));
    }
  });

  it('names the file and the cause of what it cannot read', async () => {
    const at = testFolder();
    const good = readFileSync(await written('SELECT 1 AS a'));
    const cases = [
      [good.subarray(0, -9), 'it has no footer, so it was cut short'],
      ['a,b\n1,2\n', 'it is not Parquet'],
      ['PK\x03\x04', 'it is not Parquet, but a zip archive or an Excel workbook'],
      ['', 'it is empty'],
      [gzipSync(good), 'it is gzip'],
      [good, 'it has no column "b"; its columns are "a"'],
    ];
    for (const [bytes, cause] of cases) {
      writeFileSync(at('f'), bytes);
      await expect(collect(fromParquet(at('f'), { columns: ['b'] }))).rejects.toThrow(
        `fromParquet: cannot read ${at('f')}: ${cause}`,
      );
    }
    await expect(collect(fromParquet('/dev/null'))).rejects.toThrow('it is a pipe or device');
    await expect(collect(fromParquet(at('none')))).rejects.toThrow('none: there is no such file');
  });

  it('gives rows, rejects or an error that names the file for mangled bytes', async () => {
    const path = await written(`SELECT n, 'p' || n % 3 AS page, [n, n] AS list FROM range(50) t(n)`);
    const good = readFileSync(path);
    const changes = fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
    let failures = 0;
    for (const change of fc.sample(changes, { seed: 11, numRuns: 300, unbiased: true })) {
      const bytes = Buffer.from(good);
      for (const [place, byte] of change) bytes[place] = byte;
      writeFileSync(path, bytes);
      await collect(fromParquet(path, { onReject: () => {} })).catch((error) => {
        failures++;
        expect(error.message).toContain(`fromParquet: cannot read ${path}: `);
      });
    }
    expect(failures).toBeGreaterThan(50);
  });

  it.runIf(process.platform === 'linux')('closes its file on unsubscribe', async () => {
    const path = await written('FROM range(5000)');
    const isOpen = () =>
      readdirSync('/proc/self/fd', { withFileTypes: true }).some(({ name }) => {
        try {
          return readlinkSync(`/proc/self/fd/${name}`) === path;
        } catch {
          return false;
        }
      });
    await collect(
      fromParquet(path).pipe(
        take(1),
        tap(() => expect(isOpen()).toBe(true)),
      ),
    );
    await vi.waitFor(() => expect(isOpen()).toBe(false), 10_000);
  });

  describe('under checkpoints', () => {
    /** Reads until the first batch is in, and stops. */
    async function readSome(paths, store) {
      const stop = new AbortController();
      const build = () => fromParquet(paths).pipe(tap(() => stop.abort()));
      return collect(pipeline(build, { checkpoint: { store, every: '1h' }, signal: stop.signal }));
    }

    it('resumes at the next row, inside a row group and between files', async () => {
      const at = testFolder();
      await write(
        numbered(0, 5000),
        toParquet(({ n }) => at(n < 2600 ? 'a' : 'b'), { columns: { n: 'integer' }, rowGroupSize: 1500 }),
      );
      const store = memoryStore();
      const runs = [];
      do runs.push(await readSome(at(), store));
      while (runs.at(-1).length > 0);
      expect(runs.length).toBeGreaterThan(4);
      expect(runs.flat()).toEqual(numbered(0, 5000));
    });

    it('reads a new file wherever it sorts, and refuses a finished one that has changed', async () => {
      const at = testFolder();
      const store = memoryStore();
      const put = (name, from, to) => write(numbered(from, to), toParquet(at(name)));
      await put('b', 0, 2);
      await put('c', 2, 4);
      const runs = [await readSome(at(), store), await readSome(at(), store)];
      await put('a', 4, 6);
      runs.push(await readSome(at(), store));
      expect(runs.flat()).toEqual(numbered(0, 6));
      await put('b', 0, 100);
      await expect(readSome(at(), store)).rejects.toThrow(`${at('b')} has changed after the checkpoint`);
    });

    it('refuses a file that has been replaced', async () => {
      const at = testFolder();
      mkdirSync(at('in'));
      const store = memoryStore();
      copyFileSync(await written('FROM range(5000)'), at('in', 'f'));
      await readSome(at('in'), store);
      copyFileSync(await written('FROM range(6000)'), at('in', 'f'));
      await expect(readSome(at('in'), store)).rejects.toThrow('has changed after the checkpoint');
    });
  });

  it('throws on a wrong option when it is called', () => {
    expect(() => fromParquet([])).toThrow('paths must be');
    expect(() => fromParquet('f', { columns: [] })).toThrow('columns must be');
    expect(() => fromParquet('f', { columns: { a: 'int' } })).toThrow('fromParquet: columns.a must be');
    expect(() => fromParquet('f', { zone: 'Nowhere' })).toThrow('zone must be');
    expect(() => fromParquet('f', { follow: true })).toThrow('follow is not an option');
  });
});
