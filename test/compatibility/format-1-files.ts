// Jobs over files whose checkpoints 0.1.0 stored in test/fixtures/checkpoints/format-1-files/. They stand for programs
// that users have written, so they never change.
import { appendFileSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { lastValueFrom, map, merge, type Observable, tap, toArray } from 'rxjs';
import { agg, type CheckpointStore, createSource, fromArray, pipeline, tumblingWindow } from 'rxjs-event-time';
import * as files from 'rxjs-event-time/node';

export const numbers = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
const text = (lines: unknown[]) => lines.map((line) => `${line}\n`).join('');

export interface ReadingJob {
  /** Writes the input into the current folder. */
  prepare(): unknown;
  source(): Observable<unknown>;
  /** The value at which 0.1.0 was stopped. Without one, it was stopped when it had nothing to read. */
  stopAt?: unknown;
  /** What happens to the input after the stop. */
  meanwhile?(): void;
  /** The output of both runs together. */
  whole: unknown[];
  follows?: boolean;
}

function writeParquet(path: string, values: number[]) {
  const sink = files.toParquet(path, { columns: { n: 'integer' }, rowGroupSize: 1500, gzip: true });
  return lastValueFrom(fromArray(values.map((n) => ({ n }))).pipe(sink));
}

async function writeParquetFolder() {
  await writeParquet('in/part-1.parquet', numbers(0, 100));
  await writeParquet('in/part-2.parquet', numbers(100, 3100));
  await writeParquet('in/part-10.parquet', numbers(3100, 3200));
}

function rotate(rest: string, next: string) {
  appendFileSync('in/app.log', rest);
  renameSync('in/app.log', 'in/app.log.1');
  writeFileSync('in/app.log', next);
}

const clock = { time: ({ n }: { n: number }) => n, maxDelay: 5 };
const countsOf = (source: Observable<{ n: number }>) =>
  source.pipe(
    tumblingWindow({ time: clock.time, size: 400, aggregate: agg.count() }),
    map(({ start, rows }) => `${start}: ${rows[0]!.value}`),
  );
const counts = numbers(0, 8).map((index) => `${index * 400}: 400`);
const nOf = map(({ n }: { n: number }) => n);
const follow = () => files.fromFile('in/app.log', { follow: true });
const padding = 'x'.repeat(60);

export const readingJobs: Record<string, ReadingJob> = {
  'csv-in-the-middle-of-a-folder': {
    prepare() {
      const rows = (from: number, to: number) => text(numbers(from, to).map((n) => `${n};"${padding}\nand more"`));
      writeFileSync('in/part-1.csv', `n;note\n${rows(0, 10)}`);
      writeFileSync('in/part-2.csv', `n;note\n${rows(10, 2000)}`);
      writeFileSync('in/part-10.csv.gz', gzipSync(`n;note\n${rows(2000, 2010)}`));
    },
    source: () => files.fromCsv('in', { columns: { n: 'integer', note: 'string' } }).pipe(nOf),
    stopAt: 500,
    whole: numbers(0, 2010),
  },
  'lines-between-two-files': {
    prepare() {
      writeFileSync('in/a.txt', 'one\ntwo');
      writeFileSync('in/b.txt', 'three\n');
    },
    source: () => files.fromFile('in/*.txt'),
    stopAt: 'two',
    meanwhile: () => writeFileSync('in/0.txt', 'new\n'),
    whole: ['one', 'two', 'new', 'three'],
  },
  'gzip-folder-with-a-clock': {
    prepare() {
      for (const [index, values] of [numbers(0, 100), numbers(100, 3100), numbers(3100, 3200)].entries()) {
        writeFileSync(`in/${index}.jsonl.gz`, gzipSync(text(values.map((n) => JSON.stringify({ n, padding })))));
      }
    },
    source: () => countsOf(files.fromJsonLines('in', clock)),
    stopAt: '800: 400',
    whole: counts,
  },
  'followed-log': {
    prepare() {
      writeFileSync('in/history.gz', gzipSync('one\n'));
      writeFileSync('in/app.log', 'two\nthr');
    },
    source: () => files.fromFile(['in/history.gz', 'in/app.log'], { follow: true }),
    stopAt: 'two',
    meanwhile: () => appendFileSync('in/app.log', 'ee\nfour\n'),
    whole: ['one', 'two', 'three', 'four'],
    follows: true,
  },
  'followed-log-then-rotated': {
    prepare: () => writeFileSync('in/app.log', 'one\ntwo\n'),
    source: follow,
    stopAt: 'two',
    meanwhile: () => rotate('three\n', 'four\n'),
    whole: ['one', 'two', 'three', 'four'],
    follows: true,
  },
  'followed-log-that-was-empty': {
    prepare: () => writeFileSync('in/app.log', ''),
    source: follow,
    meanwhile: () => appendFileSync('in/app.log', 'one\n'),
    whole: ['one'],
    follows: true,
  },
  'parquet-in-the-middle-of-a-folder': {
    prepare: writeParquetFolder,
    source: () => files.fromParquet<{ n: number }>('in').pipe(nOf),
    stopAt: 1700,
    whole: numbers(0, 3200),
  },
  'parquet-at-the-end-of-a-file': {
    prepare: writeParquetFolder,
    source: () => files.fromParquet<{ n: number }>('in').pipe(nOf),
    stopAt: 99,
    whole: numbers(0, 3200),
  },
  'parquet-folder-with-a-clock': {
    prepare: writeParquetFolder,
    source: () => countsOf(files.fromParquet('in', clock)),
    stopAt: '400: 400',
    whole: counts,
  },
  'parquet-file-listed-twice': {
    async prepare() {
      await writeParquet('in/a.parquet', numbers(0, 1100));
      await writeParquet('in/b.parquet', [-1]);
    },
    source: () => files.fromParquet<{ n: number }>(['in/a.parquet', 'in/b.parquet', 'in/a.parquet']).pipe(nOf),
    stopAt: -1,
    whole: [...numbers(0, 1100), -1, ...numbers(0, 1100)],
  },
};

/** Runs a reading job in the current folder, until it ends or has given `stopAt`. */
export function read(job: ReadingJob, stopAt: unknown, stop = new AbortController()) {
  const build = () => job.source().pipe(tap((value) => value === stopAt && stop.abort()));
  const checkpoint = { store: files.fileCheckpoints('state'), every: '1h' };
  return lastValueFrom(pipeline(build, { checkpoint, signal: stop.signal }).pipe(toArray()));
}

/** The files that the writing job adds to or replaces. */
export function writeOldOutput() {
  mkdirSync('written');
  writeFileSync('written/replaced.txt', 'old\n');
  writeFileSync('written/added.csv', 'n,side\n-1,old\n');
  writeFileSync('written/added.jsonl.gz', gzipSync('{"n":-1}\n'));
}

/** Writes the numbers below 30 to every kind of line sink, ten at a time. It is stopped once it has read `stopAt`. */
export function write(store: CheckpointStore, stopAt?: number) {
  const stop = new AbortController();
  const build = () => {
    const rows = createSource<number, number>({
      open() {
        let next = 0;
        return {
          pull() {
            next += 10;
            return { values: numbers(next - 10, next), done: next === 30 };
          },
          position: () => next,
          seek: (position) => (next = position),
        };
      },
    }).pipe(
      tap((n) => n === stopAt && stop.abort()),
      map((n) => ({ n, side: n % 2 ? 'odd' : 'even' })),
    );
    const dir = 'written';
    return merge(
      rows.pipe(nOf, files.toFile('replaced.txt', { dir })),
      rows.pipe(files.toCsv('added.csv', { dir, append: true })),
      rows.pipe(files.toCsv(({ side }) => `${side}.csv.gz`, { dir })),
      rows.pipe(files.toJsonLines('added.jsonl.gz', { dir, append: true })),
    );
  };
  return lastValueFrom(pipeline(build, { checkpoint: { store, every: '1h' }, signal: stop.signal }).pipe(toArray()));
}
