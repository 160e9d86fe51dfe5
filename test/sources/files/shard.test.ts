import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { from, lastValueFrom, tap, toArray } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromCsv, fromFile, fromJsonLines, fromParquet, toParquet } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { FilesReader } from '../../../src/sources/files/files-reader.js';
import { openFiles } from '../../../src/sources/files/shard.js';
import { textOpener } from '../../../src/sources/files/text-source.js';
import { csvFormat } from '../../../src/text/formats.js';
import { memoryStore } from '../../support/memory-store.js';
import { range } from '../../support/probes.js';
import { readAll, scratchFiles, utf16be, utf16le, windows1252 } from '../../support/reading.js';

const { file, folder } = scratchFiles();
const linesOf = (count: number, line: (n: number) => string) => `${range(count).map(line).join('\n')}\n`;
const readShard = (source, path, shard, options = {}) => readAll((own) => source(path, { ...options, ...own, shard }));
const readShards = (source, path, count: number, options = {}) =>
  Promise.all(range(count).map((index) => readShard(source, path, { index, count }, options)));

async function expectAsOneReader(source, path, count: number, options = {}) {
  const shards = await readShards(source, path, count, options);
  const joined = { values: shards.flatMap(({ values }) => values), rejects: shards.flatMap(({ rejects }) => rejects) };
  expect(JSON.stringify(joined)).toBe(JSON.stringify(await readShard(source, path, undefined, options)));
  return shards;
}

async function parquetOf(rows: number, rowGroupSize: number) {
  const path = join(folder(), 'rows.parquet');
  const records = range(rows).map((n) => ({ n, text: n % 7 ? String(n) : 'x' }));
  await lastValueFrom(from(records).pipe(toParquet(path, { rowGroupSize })));
  return path;
}

describe('the shards in order give what one reader gives', () => {
  const encodings = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => utf16le(`\ufeff${text}`),
    (text) => utf16be(`\ufeff${text}`),
    (text) => windows1252(text.replace(/[^\0-\xff€]/g, '?')),
    (text) => gzipSync(text),
  ];
  // In UTF-16, U+0A0D has the bytes of both line ends.
  const words = ['é', '€😀', '\u0a0d\u0d0a', 'plain', 'w'.repeat(90)];
  const long = 'x'.repeat(400);
  const formats = [
    ['lines', fromFile, [], ['', long, ...words]],
    [
      'CSV',
      fromCsv,
      ['Title', '', 'id;price;note', ...range(5).map((n) => `00${n};${n},5;a`)],
      ['', long, '1;2', '7;free;"a;b"', '8;1;"open', 'id;price;note', ...words.map((word) => `12;1,25;${word}`)],
    ],
    ['JSON Lines', fromJsonLines, ['', '{}'], ['', long, '{', '[{}]', ...words.map((word) => `{"a":"${word}"}`)]],
  ] as const;

  it.each(formats)('for any files of %s', { timeout: 60_000 }, async (_, source, top, lines) => {
    const end = fc.constantFrom('\n', '\r\n', '\r');
    const content = fc
      .tuple(
        fc.array(fc.tuple(fc.constantFrom<string>(...lines), end), { maxLength: 25 }),
        fc.constantFrom(1, 1, 1, 300),
        fc.boolean(),
        fc.constantFrom(...encodings),
      )
      .map(([body, repeats, isEnded, encode]) => {
        const text = `${top.map((line) => `${line}\n`).join('')}${body.flat().join('').repeat(repeats)}`;
        return encode(isEnded ? text : text.trimEnd());
      });
    const files = fc.array(content, { minLength: 1, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(files, fc.integer({ min: 1, max: 9 }), async (contents, count) => {
        const path = folder(Object.fromEntries(contents.entries()));
        await expectAsOneReader(source, path, count, { maxLineLength: 300 });
      }),
      { seed: 18, numRuns: 30 },
    );
  });

  it.each(encodings.map((encode, at) => [at, encode]))(
    'with a cut at every byte, in encoding %i',
    async (_, encode) => {
      const path = file(encode('é\r\n\r\r\n😀\n\n\u0a0d\rz'));
      await expectAsOneReader(fromFile, path, statSync(path).size + 3);
    },
  );

  it('with the types of the top of the file, far from the top', async () => {
    const path = file(
      `id;price\n${linesOf(40_000, (n) => `${String(n).padStart(3, '0')};${n % 9000 ? '1,5' : '1;2'}`)}`,
    );
    const shards = await expectAsOneReader(fromCsv, path, 3);
    expect(shards[2]!.values.at(-1)).toEqual({ id: '39999', price: 1.5 });
    expect(shards[2]!.rejects.map(({ line }) => line)).toEqual([36_002]);
    for (const { values } of shards) expect(values.length).toBeGreaterThan(12_000);
  });

  it('with a line that is longer than a part', async () => {
    await expectAsOneReader(fromFile, file(`a\n${'b'.repeat(400_000)}\nc`), 5);
  });

  it.each([2, 3, 12])('for Parquet, in whole row groups, among %i', async (count) => {
    const path = await parquetOf(100, 10);
    const shards = await expectAsOneReader(fromParquet, [path, path], count, { columns: { text: 'integer' } });
    for (const { values, rejects } of shards) {
      expect((values.length + rejects.length) % 10).toBe(0);
      expect(Math.abs(values.length + rejects.length - 200 / count)).toBeLessThanOrEqual(10);
    }
  });
});

describe('a shard', () => {
  it('takes its share of many small files, gzip among them', async () => {
    const names = range(12).map((n) => [`${n}.gz`, gzipSync(`${n % 10}\n`)]);
    const shards = await readShards(fromFile, folder(Object.fromEntries(names)), 3);
    expect(shards.map(({ values }) => values.join(''))).toEqual(['0123', '4567', '8901']);
  });

  it('merges its files by time', async () => {
    const host = (first: number) => linesOf(4, (n) => `{"at":${first + 2 * n}}`);
    const path = folder({ a: host(0), b: host(1), c: host(0) });
    const source = () => fromJsonLines(path, { time: ({ at }) => at, maxDelay: 0, shard: { index: 0, count: 2 } });
    const values = await lastValueFrom(pipeline(source).pipe(toArray()));
    expect(values.map(({ at }) => at)).toEqual([0, 1, 2, 3, 4, 6]);
  });

  it('fails at a quoted line break, wherever the cuts are', async () => {
    const path = file('a,b\n1,x\n2,"one\n3,two\nthree"\n4,y\n');
    for (const count of [2, 3, 7, 20]) {
      const all = readShards(fromCsv, path, count);
      await expect(all).rejects.toThrow(/input\.txt: line 3 has a quoted cell with a line break.*without shard/);
    }
  });

  it('fails at a quoted line break that starts in its part and ends far beyond', async () => {
    const rows = linesOf(20_000, (n) => `${n},x`);
    const path = file(`a,b\n${rows}1,"${rows}${rows}"\n`);
    await expect(readShard(fromCsv, path, { index: 0, count: 2 })).rejects.toThrow('line 20002 has a quoted cell');
  });

  it.each([
    ['an array on one line', JSON.stringify(range(20_000).map((n) => ({ n })))],
    ['values over many lines', linesOf(20_000, (n) => JSON.stringify({ n }, null, 2))],
  ])('refuses JSON that is %s', async (_, text) => {
    for (const index of range(3)) {
      await expect(readShard(fromJsonLines, file(text), { index, count: 3 })).rejects.toThrow('one JSON document');
    }
  });

  it.each([
    ['grows', 'a'],
    ['joins the folder', 'b'],
  ])('fails if a file %s while it reads', async (_, name) => {
    const path = folder({ a: '1\n2\n' });
    const lines = fromFile(path, { shard: { index: 0, count: 2 } }).pipe(
      tap(() => appendFileSync(join(path, name), '3\n')),
    );
    await expect(lastValueFrom(lines)).rejects.toThrow(
      `the files changed while a shard read them, at ${join(path, name)}`,
    );
  });

  it('refuses a pipe, follow and a wrong option', async () => {
    const shard = { index: 0, count: 2 };
    await expect(readShard(fromFile, '/dev/stdin', shard)).rejects.toThrow('shard needs files on disk');
    expect(() => fromFile('a', { shard, follow: true })).toThrow('left out with follow');
    expect(() => fromCsv('a', { shard: { index: 2, count: 2 } })).toThrow('shard.index must be from 0 to 1');
    expect(() => fromParquet('a', { shard: { index: 0, count: 0 } })).toThrow('shard.count');
    expect(() => fromJsonLines('a', { shard: 2 })).toThrow('shard must be');
  });
});

describe('resuming a shard', () => {
  const csv = `id,n\n${linesOf(60_000, (n) => `${String(n).padStart(3, '0')},${n}`)}`;
  const middle = { index: 1, count: 3 };

  it('goes on from every position, while its lag falls from its own length to nothing', async () => {
    const path = file(csv);
    const reading = { name: 'test', open: textOpener(csvFormat('test', {})) };
    const values = [];
    const lags = [];
    for (let position, done = false; !done; ) {
      const reader = await openFiles('test', [path], middle, (files) => new FilesReader(files, reading));
      if (position) await reader.seek(structuredClone(position));
      else lags.push(reader.lag());
      const batch = await reader.pull();
      values.push(...batch.values);
      lags.push(reader.lag());
      [position, done] = [reader.position(), batch.done];
      await reader.close();
    }
    expect(values).toEqual((await readShard(fromCsv, path, middle)).values);
    expect(lags.length).toBeGreaterThan(4);
    expect(lags).toEqual(lags.toSorted((a, b) => b - a));
    expect([Math.round(lags[0] / 10), lags.at(-1)]).toEqual([Math.round(csv.length / 30), 0]);
  });

  function run(source, path, store, shard, stops = false) {
    const controller = new AbortController();
    const rows = () => source(path, { shard }).pipe(tap(() => stops && controller.abort()));
    return lastValueFrom(pipeline(rows, { checkpoint: { store }, signal: controller.signal }).pipe(toArray()));
  }

  it.each([
    ['CSV', fromCsv, async () => file(csv)],
    ['Parquet', fromParquet, () => parquetOf(12_000, 2000)],
  ])('of %s needs the same shard', async (_, source, write) => {
    const path = await write();
    const [store, unsharded] = [memoryStore(), memoryStore()];
    const before = await run(source, path, store, middle, true);
    await expect(run(source, path, store, { index: 1, count: 4 })).rejects.toThrow(/shard of .* was "1 of 3"/);
    await expect(run(source, path, store, undefined)).rejects.toThrow(/shard of .* is now undefined/);
    const after = await run(source, path, store, middle);
    expect(after.length).toBeGreaterThan(0);
    expect([...before, ...after]).toEqual((await readShard(source, path, middle)).values);

    await run(source, path, unsharded, undefined, true);
    await expect(run(source, path, unsharded, middle)).rejects.toThrow(/shard of .* was undefined/);
  });

  it('needs the same files, even where they are not its own', async () => {
    const path = folder({ a: csv });
    const store = memoryStore();
    await run(fromCsv, path, store, middle, true);
    writeFileSync(join(path, 'b'), csv);
    await expect(run(fromCsv, path, store, middle)).rejects.toThrow('cannot resume a shard');
  });
});
