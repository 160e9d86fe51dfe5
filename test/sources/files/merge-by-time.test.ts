import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { map, tap } from 'rxjs';
import { orderByTime, pipeline } from 'rxjs-event-time';
import { fromCsv, fromFile, fromJsonLines, fromParquet, toParquet } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { collect, write } from '../../sinks/files/support.js';
import { memoryStore } from '../../support/memory-store.js';
import { range } from '../../support/probes.js';
import { scratchFiles } from '../../support/reading.js';

const { folder } = scratchFiles();
const clock = { time: ({ at }) => at, maxDelay: 0 };
const textOf = (lines: unknown[]) => lines.map((line) => `${line}\n`).join('');
const jsonOf = (rows: unknown[]) => textOf(rows.map((row) => JSON.stringify(row)));

async function run(build, options = {}) {
  const rejects = [];
  const values = await collect(pipeline(build, { ...options, onReject: (reject) => rejects.push(reject) }));
  return { values, rejects };
}

const FORMATS = [
  [
    'fromFile',
    (path, rows) => writeFileSync(path, jsonOf(rows)),
    (path) => fromFile(path, { ...clock, time: (line) => JSON.parse(line).at }).pipe(map((line) => JSON.parse(line))),
  ],
  ['fromJsonLines', (path, rows) => writeFileSync(path, gzipSync(jsonOf(rows))), (path) => fromJsonLines(path, clock)],
  [
    'fromCsv',
    (path, rows) => writeFileSync(path, textOf(['at,host', ...rows.map(({ at, host }) => `${at},${host}`)])),
    (path) => fromCsv(path, clock),
  ],
  [
    'fromParquet',
    (path, rows) => write(rows, toParquet(path, { rowGroupSize: 1500 })),
    (path) => fromParquet(path, clock),
  ],
];

describe('files of a source that has a clock', () => {
  it.each(FORMATS)('are merged by time, and resume in the same order after every batch: %s', async (_, save, read) => {
    const path = folder();
    const rows = range(6000).map((n) => ({ at: n >> 1, host: `${'web-'.repeat(10)}${n % 3}` }));
    for (const name of ['0', '1', '2']) {
      await save(
        join(path, name),
        rows.filter(({ host }) => host.endsWith(name)),
      );
    }
    const store = memoryStore();
    const runs = [];
    do {
      const stop = new AbortController();
      const build = () => read(path).pipe(tap(() => stop.abort()));
      runs.push((await run(build, { checkpoint: { store }, signal: stop.signal })).values);
    } while (runs.at(-1).length > 0);
    expect(runs.length).toBeGreaterThan(5);
    expect(runs.flat()).toEqual(rows.toSorted((a, b) => a.at - b.at || a.host.localeCompare(b.host)));
  });

  it('lose no event to lateness if each file keeps within maxDelay', async () => {
    const steps = fc.array(fc.tuple(fc.nat(20), fc.nat(10)), { maxLength: 30 });
    await fc.assert(
      fc.asyncProperty(fc.array(steps, { minLength: 1, maxLength: 6 }), async (files) => {
        const times = files.map((file) => {
          let highest = 10;
          return file.map(([ahead, behind]) => {
            highest += ahead;
            return highest - behind;
          });
        });
        const path = folder(Object.fromEntries(times.map((file, index) => [index, textOf(file)])));
        const time = (at: number) => at;
        const sorted = await run(() => fromJsonLines(path, { time, maxDelay: 10 }).pipe(orderByTime({ time })));
        expect(sorted).toEqual({ values: times.flat().sort((a, b) => a - b), rejects: [] });
      }),
      { seed: 12, numRuns: 60 },
    );
  });

  it('keep their order without maxDelay', async () => {
    const path = folder({ a: '1\n3\n', b: '2\n4\n' });
    expect((await run(() => fromJsonLines(path, { time: (at) => at }))).values).toEqual([1, 3, 2, 4]);
  });

  it('give each reject its own file and line, and are not held up by a time that does not count', async () => {
    const path = folder({ a: `1\n{\n${Date.now() + 1e9}\nnull\n3\n`, b: '{"cut\n2\n4\n0\n', c: '' });
    const time = (at: number) => at;
    const { values, rejects } = await run(() => fromJsonLines(path, { time, maxDelay: 0 }).pipe(orderByTime({ time })));
    expect(values).toEqual([1, 2, 3, 4]);
    expect(rejects.map(({ file, line, reason }) => `${file.at(-1)}:${line} ${reason}`).sort()).toEqual([
      'a:2 corrupt',
      'a:3 future',
      'a:4 invalid',
      'b:1 corrupt',
      'b:4 late',
    ]);
  });

  it.runIf(process.platform === 'linux')('are open only while the merge is in their hours', async () => {
    const padding = 'x'.repeat(30_000);
    const hours = range(40).flatMap((hour) =>
      ['web1', 'web2'].map((host) => [`${host}/${hour}`, jsonOf(range(6).map((n) => ({ at: hour * 6 + n, padding })))]),
    );
    const path = folder(Object.fromEntries(hours));
    const countOpen = () => readdirSync('/proc/self/fd').length;
    const before = countOpen();
    const { values } = await run(() => fromJsonLines(path, clock).pipe(map(({ at }) => [at, countOpen() - before])));
    expect(values.map(([at]) => at)).toEqual(range(480).map((n) => n >> 1));
    expect(Math.max(...values.map(([, open]) => open))).toBeLessThanOrEqual(3);
  });
});
