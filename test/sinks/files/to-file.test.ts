import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { concat, lastValueFrom, NEVER, of, Subject } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { toCsv, toFile, toJsonLines, toParquet } from 'rxjs-event-time/node';
import { describe, expect, it, vi } from 'vitest';
import { bundleProgram, namesIn, testFolder } from '../../support/disk.js';
import { collect, textOf, write } from './support.js';

const onLinux = it.runIf(process.platform === 'linux');
const LONG = 'x'.repeat(1 << 20);
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

describe('toFile', () => {
  it('writes a line for each value into a folder that it makes, and emits one count', async () => {
    const at = testFolder();
    expect(await collect(of('é', '', 3, 4n, true).pipe(toFile(at('a', 'b.txt'))))).toEqual([{ count: 5 }]);
    expect(textOf(at('a', 'b.txt'))).toBe('é\n\n3\n4\ntrue\n');
    expect(namesIn(at('a'))).toEqual(['b.txt']);
  });

  it('rejects what is not text, and goes on', async () => {
    const at = testFolder();
    const { count, rejects } = await write(['a', { b: 1 }, null, 'c'], toFile(pathToFileURL(at('f'))));
    expect([count, textOf(at('f'))]).toEqual([2, 'a\nc\n']);
    expect(rejects).toMatchObject([{ reason: 'invalid', operator: 'toFile', value: { b: 1 } }, { value: null }]);
  });

  it.each(['f.txt', 'f.txt.gz'])('replaces %s, even with nothing', async (name) => {
    const at = testFolder();
    const lines = Array.from({ length: 30_000 }, (_, n) => `${n}`.padEnd(100, 'é'));
    await write(lines, toFile(at(name)));
    expect(textOf(at(name)) === `${lines.join('\n')}\n`).toBe(true);
    await write([], toFile(at(name)));
    expect(textOf(at(name))).toBe('');
  });

  it('lets gzip overrule the name', async () => {
    const at = testFolder();
    await write(['a'], toFile(at('f'), { gzip: true }));
    await write(['a'], toFile(at('f.gz'), { gzip: false }));
    expect([String(gunzipSync(readFileSync(at('f')))), readFileSync(at('f.gz'), 'utf8')]).toEqual(['a\n', 'a\n']);
  });

  it('keeps the permissions of the old file, and a link to it', async () => {
    const at = testFolder();
    writeFileSync(at('real'), 'old');
    chmodSync(at('real'), 0o600);
    symlinkSync(at('real'), at('link'));
    await write(['new'], toFile(at('link')));
    expect([textOf(at('real')), statSync(at('real')).mode & 0o777]).toEqual(['new\n', 0o600]);
    expect(lstatSync(at('link')).isSymbolicLink()).toBe(true);
  });

  it('writes through a link whose file is not there yet', async () => {
    const at = testFolder();
    symlinkSync('later/real', at('link'));
    await write(['new'], toFile(at('link')));
    expect([textOf(at('later/real')), lstatSync(at('link')).isSymbolicLink()]).toEqual(['new\n', true]);
  });

  it.runIf(process.getuid?.() === 0)('keeps the owner and the group of the old file', async () => {
    const at = testFolder();
    writeFileSync(at('f'), 'old');
    chownSync(at('f'), 1234, 5678);
    await write(['new'], toFile(at('f')));
    expect(statSync(at('f'))).toMatchObject({ uid: 1234, gid: 5678, size: 4 });
  });

  it.each([toFile, toCsv, toJsonLines, toParquet])('refuses a name that promises another compression', async (sink) => {
    for (const ending of ['.zst', '.BZ2', '.xz', '.lz4', '.zip', '.tar.gz', '.snappy', '.br']) {
      expect(() => sink(`f.csv${ending}`)).toThrow(`ends in ${ending}, but gzip is the only compression`);
    }
    expect(() => sink('f.zst', { gzip: true })).toThrow('ends in .zst');
    expect(() => sink('f.zst', { gzip: false })).not.toThrow();
  });

  it('rejects a value whose name promises another compression, and takes .gzip for gzip', async () => {
    const at = testFolder();
    const { rejects } = await write(['a.xz', 'shop.com.br', 'b.gzip'], toFile(at));
    expect(rejects).toMatchObject([{ reason: 'invalid', value: 'a.xz' }]);
    expect([namesIn(at()), String(gunzipSync(readFileSync(at('b.gzip'))))]).toEqual([
      ['b.gzip', 'shop.com.br'],
      'b.gzip\n',
    ]);
  });

  it('writes a name of the greatest length', async () => {
    const at = testFolder();
    await write(['a'], toFile(at('n'.repeat(255))));
    expect(textOf(at('n'.repeat(255)))).toBe('a\n');
  });

  onLinux('writes into a pipe without replacing it', async () => {
    const at = testFolder();
    execFileSync('mkfifo', [at('pipe')]);
    const [text] = await Promise.all([readFile(at('pipe'), 'utf8'), write([{ a: 1 }, { a: 2 }], toCsv(at('pipe')))]);
    expect([text, statSync(at('pipe')).isFIFO()]).toEqual(['a\n1\n2\n', true]);
  });

  onLinux('waits for the reader of a pipe, but not beyond a stop, which fails if it loses lines', async () => {
    const at = testFolder();
    execFileSync('mkfifo', [at('pipe')]);
    const late = sleep(60).then(() => readFile(at('pipe'), 'utf8'));
    expect((await Promise.all([late, write(['a'], toFile(at('pipe')))]))[0]).toBe('a\n');

    const stopped = (...lines: string[]) =>
      collect(pipeline(() => concat(lines, NEVER).pipe(toFile(at('pipe'))), { signal: AbortSignal.timeout(60) }));
    expect(await stopped()).toEqual([]);
    await expect(stopped('a')).rejects.toThrow('before any program had opened the pipe');
  });

  it('fails before any value comes if the file cannot be written', async () => {
    const at = testFolder();
    mkdirSync(at('folder'));
    await expect(lastValueFrom(new Subject().pipe(toFile(at('folder'))))).rejects.toThrow(
      `toFile: cannot write ${at('folder')}: it is a folder`,
    );
  });

  it('throws on a wrong option when it is called', () => {
    expect(() => toFile('')).toThrow('toFile: path must be');
    expect(() => toFile('out/')).toThrow('toFile: path must be');
    expect(() => toFile('f', { gzip: 'yes' })).toThrow('gzip must be true or false');
    expect(() => toFile('f', { dir: 1 })).toThrow('dir must be');
    expect(() => toFile('f', { apend: true })).toThrow('apend is not an option');
  });
});

describe.each([
  ['toJsonLines', (path) => toJsonLines(path)],
  ['toCsv', (path) => toCsv(path)],
  ['toParquet', (path) => toParquet(path, { columns: { text: 'string' }, rowGroupSize: 1 })],
])('a run of %s that does not complete', (_, sink) => {
  it.each(['an error', 'an unsubscribe'])('leaves the old file and nothing else after %s', async (ending) => {
    const at = testFolder();
    writeFileSync(at('f'), 'good');
    const input = new Subject();
    const errors = [];
    const subscription = input.pipe(sink(at('f'))).subscribe({ error: (error) => errors.push(error) });
    input.next({ text: LONG });
    await eventually(() => expect(namesIn(at())).toHaveLength(2));
    if (ending === 'an error') input.error('failed');
    else subscription.unsubscribe();
    await eventually(() => expect(namesIn(at())).toEqual(['f']));
    expect([textOf(at('f')), errors, input.observed]).toEqual(['good', ending === 'an error' ? ['failed'] : [], false]);
  });

  it('puts what it has in place when the pipeline is stopped', async () => {
    const at = testFolder();
    const input = new Subject();
    const stop = new AbortController();
    const done = collect(pipeline(() => input.pipe(sink(at('f'))), { signal: stop.signal }));
    input.next({ text: 'needle' });
    stop.abort();
    await done;
    expect(textOf(at('f'))).toContain('needle');
  });
});

describe('a full disk', () => {
  onLinux.each([toJsonLines, toCsv, toParquet])('is an error that says so', async (sink) => {
    await expect(write([{ a: 1 }], sink('/dev/full'))).rejects.toMatchObject({
      code: 'ENOSPC',
      message: `${sink.name}: cannot write /dev/full: the disk is full`,
    });
  });

  onLinux('leaves the old file whole when a write stops half way', () => {
    const at = testFolder();
    const program = bundleProgram('test/sinks/files/programs/write-much.ts', at('write.mjs'));
    for (const mode of ['lines', 'append', 'parquet']) {
      mkdirSync(at(mode));
      writeFileSync(at(mode, 'f'), 'good\n');
      const args = ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, program, at(mode, 'f'), mode];
      expect(execFileSync('sh', args, { encoding: 'utf8' })).toMatch(
        /^EFBIG to\w+: cannot write .*f: the file is larger/,
      );
      expect([namesIn(at(mode)), textOf(at(mode, 'f'))]).toEqual([['f'], 'good\n']);
    }
  });
});

describe('a path that depends on the value', () => {
  it('sends each value to its file in order, however many files take turns', async () => {
    const at = testFolder();
    const values = Array.from({ length: 12_000 }, (_, n) => `${n % 300} ${n}`.padEnd(1000));
    const fileOf = (line) => at(`${Number.parseInt(line, 10) % 7}`, `${Number.parseInt(line, 10)}.txt`);
    expect((await write(values, toFile(fileOf))).count).toBe(12_000);
    for (const [first, line] of values.slice(0, 300).entries()) {
      expect(textOf(fileOf(line)) === `${values.filter((_, n) => n % 300 === first).join('\n')}\n`).toBe(true);
    }
    expect(namesIn(at())).toHaveLength(307);
  });

  it('rejects a value that would lead out of the folder, or to no file', async () => {
    const at = testFolder();
    const bad = ['../up', 'a/../../up', '..\\up', at('abs'), 'C:x', 'a\0b', 'a\nb', '', 'a/', '.', 'n'.repeat(256)];
    const { rejects } = await write(
      [...bad, 'a/..b', 'a//..b'],
      toFile((name) => name, { dir: at('out') }),
    );
    expect(rejects.map(({ value }) => value)).toEqual(bad);
    expect(namesIn(at())).toEqual(['out', 'out/a', 'out/a/..b']);
    expect(textOf(at('out/a/..b'))).toBe('a/..b\na//..b\n');
  });

  it('rejects ".." without dir too', async () => {
    const at = testFolder();
    const { rejects } = await write(
      ['../up'],
      toFile((name) => `${at('out')}/${name}`),
    );
    expect([rejects[0].message, namesIn(at())]).toEqual([expect.stringContaining('has ".." in it'), []]);
  });

  it('fails rather than let two names of one file overwrite each other', async () => {
    const at = testFolder();
    mkdirSync(at('a'));
    symlinkSync(at('a'), at('b'));
    await expect(
      write(
        ['a', 'b'],
        toFile((name) => at(name, 'f')),
      ),
    ).rejects.toThrow('is the same file');
    expect(namesIn(at('a'))).toEqual([]);
  });

  it('fails with the error of a function that throws', async () => {
    const error = new Error('path');
    const failing = () => {
      throw error;
    };
    await expect(write(['a'], toFile(failing))).rejects.toBe(error);
  });
});
