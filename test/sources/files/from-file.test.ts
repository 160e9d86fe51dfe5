import { execFileSync } from 'node:child_process';
import { closeSync, createWriteStream, existsSync, openSync, readdirSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { firstValueFrom, lastValueFrom, tap } from 'rxjs';
import { mapAsync, type PipelineStats, pipeline } from 'rxjs-event-time';
import { fromFile, fromJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { range, sleep, watch } from '../../support/probes.js';
import { readAll, scratchFiles, utf16le, windows1252 } from '../../support/reading.js';

const { file, folder } = scratchFiles();
const read = (paths: Parameters<typeof fromFile>[0], more = {}) =>
  readAll((options) => fromFile(paths, { ...options, ...more }));
const lines = async (...args: Parameters<typeof read>) => (await read(...args)).values;
const manyLines = range(60_000).map((index) => `line ${index} ${(index * 7919) % 10_007}`);

describe('fromFile', () => {
  it('ends lines at LF, CRLF, CR and the end, and keeps blank ones', async () => {
    expect(await lines(file('a\r\nb\r\rc\n d '))).toEqual(['a', 'b', '', 'c', ' d ']);
    expect(await lines(file(''))).toEqual([]);
    expect(await lines(file('x'))).toEqual(['x']);
  });

  it('reads a folder, a glob and a list in a fixed order', async () => {
    const path = folder({
      'part-10.txt': 'c',
      'part-2.txt': gzipSync('b'),
      'day=1/part-1.txt': 'a',
      _SUCCESS: 'marker',
      '.part-3.tmp': 'unfinished',
      '_temporary/part-4.txt': 'unfinished',
    });
    expect(await lines(path)).toEqual(['a', 'b', 'c']);
    expect(await lines(join(path, 'part-*.txt'))).toEqual(['b', 'c']);
    expect(await lines([pathToFileURL(join(path, 'part-10.txt')), join(path, 'day=1')])).toEqual(['c', 'a']);
  });

  it('takes brackets as they are, in a name or in the folder of a glob', async () => {
    const path = folder({ 'logs (2) [old]/a[1].txt': 'a' });
    expect(await lines(join(path, 'logs (2) [old]/a[1].txt'))).toEqual(['a']);
    expect(await lines(join(path, 'logs (2) [old]'))).toEqual(['a']);
    expect(await lines(join(path, 'logs (2) [old]/*.txt'))).toEqual(['a']);
  });

  it('takes round brackets in a glob as text, unless only the pattern of a shell fits', async () => {
    const path = folder({ 'sales (EU) 1.txt': 'a', 'sales EU 2.txt': 'b' });
    expect(await lines(join(path, 'sales (EU) *.txt'))).toEqual(['a']);
    expect(await lines(join(path, '*(EU)*'))).toEqual(['a']);
    expect(await lines(join(path, 'sales @(EU|US) *.txt'))).toEqual(['b']);
  });

  it.each([
    ['emptied', ''],
    ['rewritten', 'other\n'.repeat(200_000)],
  ])('fails on a file that is %s while it is read', async (_, content) => {
    const path = file(manyLines.join('\n'));
    const rewrite = tap((line) => line === manyLines[0] && writeFileSync(path, content));
    await expect(lastValueFrom(fromFile(path).pipe(rewrite))).rejects.toThrow(`${path}: it was cut short`);
  });

  it.runIf(process.platform === 'linux').each(['has no writer', 'is silent'])(
    'stops on a pipe that %s',
    async (kind) => {
      const path = join(folder(), 'pipe');
      execFileSync('mkfifo', [path]);
      if (kind === 'is silent') {
        const writer = openSync(path, 'r+');
        onTestFinished(() => closeSync(writer));
        writeSync(writer, 'a\nhalf');
      }
      const stop = new AbortController();
      const seen = watch(pipeline(() => fromFile(path), { signal: stop.signal }));
      const values = kind === 'is silent' ? ['a'] : [];
      await sleep(50);
      await vi.waitFor(() => expect(seen).toMatchObject({ values, completed: false }), 10_000);
      stop.abort();
      await vi.waitFor(() => expect(seen).toMatchObject({ values, completed: true }), 10_000);
    },
  );

  it('names what is missing, before it reads anything', async () => {
    const path = folder({ 'a.txt': 'a' });
    const seen = vi.fn();
    const missing = join(path, 'b.txt');
    await expect(lastValueFrom(fromFile([path, missing]).pipe(tap(seen)))).rejects.toMatchObject({
      code: 'ENOENT',
      message: `fromFile: cannot read ${missing}: there is no such file`,
    });
    expect(seen).not.toHaveBeenCalled();
    await expect(lines(join(path, '*.csv'))).rejects.toThrow('*.csv: no file matches it');
    await expect(lines(folder())).rejects.toThrow('the folder has no files');
    expect(() => fromFile([])).toThrow('paths must be');
  });

  it('knows gzip by its content, with several members and padding', async () => {
    const text = `${manyLines.join('\n')}\n`;
    const members = [
      gzipSync(text.slice(0, 500_003)),
      gzipSync(''),
      gzipSync(text.slice(500_003)),
      Buffer.alloc(200_000),
    ];
    expect(await lines(file(Buffer.concat(members)))).toEqual(manyLines);
    expect(await lines(file('plain', 'a.gz'))).toEqual(['plain']);
  });

  it('fails on gzip that is cut or mangled anywhere, unless all its lines are still right', async () => {
    const first = gzipSync('one\ntwo\n');
    const whole = Buffer.concat([first, gzipSync('three\n')]);
    const damaged = range(whole.length).flatMap((at) => [
      ...(at > 1 && at !== first.length ? [whole.subarray(0, at)] : []),
      ...(at > 1 ? [Buffer.from(whole).fill(0, at, at + 1), Buffer.from(whole).fill(0x55, at, at + 1)] : []),
    ]);
    for (const bytes of damaged) {
      const path = file(bytes);
      const result = await lines(path).catch((error) => error.message);
      expect(result).toEqual(
        Array.isArray(result) ? ['one', 'two', 'three'] : expect.stringContaining(`${path}: its gzip`),
      );
    }
  });

  it('reads a Windows-1252 byte wherever it turns up', async () => {
    const bytes = Buffer.concat([Buffer.from(`${manyLines.join('\n')}\nné `), windows1252('für 5 €')]);
    expect((await lines(file(bytes))).at(-1)).toBe('né für 5 €');
  });

  it('rejects a line in another code page, and names the option that reads it', async () => {
    const path = file(Buffer.from('a\n\xcf\xf0\xe8\xe2\xe5\xf2\nb\n', 'latin1'));
    expect(await read(path)).toMatchObject({
      values: ['a', 'b'],
      rejects: [{ reason: 'corrupt', file: path, line: 2, message: expect.stringContaining('set encoding') }],
    });
    expect(await lines(path, { encoding: 'windows-1251' })).toEqual(['a', 'Привет', 'b']);
    expect((await read(file(windows1252('né')), { encoding: 'utf-8' })).rejects[0]?.message).toBe(
      'the line is not valid utf-8',
    );
  });

  it.each([
    ['shift_jis', '\x83J\x83\x81\x83\x89', 'カメラ'],
    ['shift_jis', '\x83e\x83X\x83g', 'テスト'],
    ['euc-kr', '\xc7\xd1\xb1\xdb', '한글'],
  ])('does not take %s for Windows-1252', async (encoding, bytes, text) => {
    const path = file(Buffer.from(bytes, 'latin1'));
    expect((await read(path)).rejects).toHaveLength(1);
    expect(await lines(path, { encoding })).toEqual([text]);
  });

  it('rejects half a character at the end of UTF-16', async () => {
    const { values, rejects } = await read(file(utf16le('\ufeffa\nbc').subarray(0, -1)));
    expect([values, rejects.map(({ line }) => line)]).toEqual([['a'], [2]]);
  });

  it('rejects a line beyond the limit, keeps only its start, and reads on', async () => {
    const { values, rejects } = await read(file(`${'a'.repeat(1_048_576)}\n${'b'.repeat(5_000_000)}\r\nc`));
    expect(values.map(({ length }) => length)).toEqual([1_048_576, 1]);
    expect(rejects).toMatchObject([
      { line: 2, value: 'b'.repeat(200), message: expect.stringContaining('maxLineLength') },
    ]);
  });

  it('fails on binary data', async () => {
    const path = file(Uint8Array.of(0x7f, 0x45, 2, 1, 0, 0x90, 0xc4, 0xfe, 0x81, 10));
    await expect(lines(path)).rejects.toThrow(`${path}: it is binary data`);
  });

  it.skipIf(process.platform === 'win32')('reads gzip from a pipe', async () => {
    const path = join(folder(), 'pipe');
    execFileSync('mkfifo', [path]);
    createWriteStream(path).end(gzipSync(manyLines.join('\n')));
    expect(await lines(path)).toEqual(manyLines);
  });

  it.skipIf(!existsSync('/proc/self/fd'))('closes its file on unsubscribe, on an error and at the end', async () => {
    const text = manyLines.join('\n');
    const paths = [file(text), file(gzipSync(text)), file('PAR1\x15\0\0\0'), file(gzipSync(text).subarray(0, 50))];
    const before = readdirSync('/proc/self/fd').length;
    for (const path of paths) {
      fromFile(path).subscribe().unsubscribe();
      await Promise.allSettled([firstValueFrom(fromFile(path)), lines(path)]);
    }
    await vi.waitFor(() => expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before));
  });

  it('stops within a batch behind a blocked step, and reports the bytes that are left', async () => {
    const text = manyLines.join('\n');
    const stats: PipelineStats[] = [];
    const seen: string[] = [];
    let taken = 0;
    let unblock!: () => void;
    const blocked = new Promise<void>((resolve) => (unblock = resolve));
    const job = pipeline(
      () =>
        fromFile(file(text)).pipe(
          tap(() => taken++),
          mapAsync((line) => blocked.then(() => seen.push(line)), { concurrency: 4 }),
        ),
      { onStats: (now) => stats.push(now) },
    );
    const done = lastValueFrom(job);
    while (stats.length === 0) await sleep(20);
    expect(taken).toBeLessThan(5000);
    expect(stats[0]!.sources[0]!.lag).toBeGreaterThanOrEqual(text.length - 2 * 65_536);
    expect(stats[0]!.sources[0]!.lag).toBeLessThan(text.length);
    unblock();
    await done;
    expect(seen).toEqual(manyLines);
  });
});

describe('fromJsonLines', () => {
  const read = (content: string | Uint8Array) => readAll((options) => fromJsonLines(file(content), options));

  it('rejects a bad line with its number, skips blank ones and keeps large integers', async () => {
    expect(await read('\ufeff{"a":1}\r\n\r\n  \n{"a":\n{"a":-9007199254740993}')).toMatchObject({
      values: [{ a: 1 }, { a: -9007199254740993n }],
      rejects: [{ reason: 'corrupt', operator: 'fromJsonLines', line: 4, value: '{"a":' }],
    });
  });

  it('reads back any values from UTF-16 in gzip', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.record({ text: fc.string({ unit: 'grapheme' }), n: fc.integer() })),
        async (values) => {
          const text = values.map((value) => JSON.stringify(value)).join('\n');
          expect(await read(gzipSync(utf16le(`\ufeff${text}`)))).toEqual({ values, rejects: [] });
        },
      ),
      { seed: 5, numRuns: 25 },
    ));

  it.each([
    ['[\n  {"a": 1},\n  {"a": 2}\n]\n', 'one JSON document'],
    ['{\n  "a": 1\n}\n', 'one JSON document'],
    ['a,b\n1,2\n', 'not JSON Lines'],
  ])('fails on %j', (content, cause) => expect(read(content)).rejects.toThrow(new RegExp(`input.txt: it is ${cause}`)));
});
