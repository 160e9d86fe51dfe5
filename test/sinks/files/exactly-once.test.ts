import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { tap } from 'rxjs';
import { createSource, pipeline } from 'rxjs-event-time';
import { toCsv, toParquet } from 'rxjs-event-time/node';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { bundleProgram, namesIn, testFolder } from '../../support/disk.js';
import { memoryStore } from '../../support/memory-store.js';
import { collect, textOf } from './support.js';

/** Each file below a folder, hidden ones too, with its text. */
function contentsOf(folder: string) {
  const files = namesIn(folder).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, textOf(join(folder, name))]));
}

it('gives the output of a run left alone when killed at 20 seeded points', () => {
  const RECORDS = 25_000;
  // Wide rows make many batches, and so many places for a checkpoint.
  const padding = 'x'.repeat(1000);
  const at = testFolder();
  const rows = Array.from(
    { length: RECORDS },
    (_, n) => `${n},${n + ((n * 7919) % 50)},page-${(n * n) % 5},${padding}\n`,
  );
  writeFileSync(at('views.csv.gz'), gzipSync(`n,at,page,padding\n${rows.join('')}`));
  const program = bundleProgram('test/sinks/files/programs/file-to-file.ts', at('job.mjs'));
  const run = (folder, ...args) => {
    mkdirSync(at(folder), { recursive: true });
    const { status, signal, stderr } = spawnSync(process.execPath, [program, ...args.map(String)], { cwd: at(folder) });
    return `${signal ?? status}${stderr}`;
  };
  expect(run('alone')).toBe('0');
  const expected = contentsOf(at('alone', 'out'));
  expect(expected['numbers.txt'] === rows.map((_, n) => `${n}\n`).join('')).toBe(true);

  const point = fc.tuple(fc.nat(RECORDS / 25), fc.nat(25));
  const lengths = new Set();
  for (const [index, [offset, delayMs]] of fc.sample(point, { seed: 6, numRuns: 20, unbiased: true }).entries()) {
    expect(run('killed', (index * RECORDS) / 25 + offset, delayMs, RECORDS - 1)).toBe('SIGKILL');
    const soFar = existsSync(at('killed/out/numbers.txt')) ? textOf(at('killed/out/numbers.txt')) : '';
    expect(expected['numbers.txt'].startsWith(soFar)).toBe(true);
    lengths.add(soFar.length);
  }
  expect(lengths.size, 'the runs resumed from different checkpoints').toBeGreaterThan(3);

  for (const _ of ['to the end', 'and again, to no effect']) {
    expect(run('killed')).toBe('0');
    const found = contentsOf(at('killed', 'out'));
    expect(Object.keys(found)).toEqual(Object.keys(expected));
    expect(Object.keys(found).filter((name) => found[name] !== expected[name])).toEqual([]);
  }
}, 300_000);

describe('a line sink under checkpoints', () => {
  afterEach(() => void vi.restoreAllMocks());
  const ALL = 'n\n0\n1\n2\n3\n';

  /** Runs a job that takes a checkpoint after each of four rows. The one after `crashAfter` rows fails, stored or not. */
  function run(sink, store, crashAfter = Infinity, isStored = true) {
    let next = 0;
    let covered = 0;
    const source = () =>
      createSource({
        open: () => ({
          pull: () => (covered < next ? { values: [] } : { values: next < 4 ? [{ n: next }] : [], done: next++ === 4 }),
          position: () => next,
          seek(position) {
            next = position;
            covered = position;
          },
        }),
      });
    let delivered = 0;
    const counting = (input) => input.pipe(tap(({ n }) => (delivered = n + 1)));
    const write = async (id, bytes) => {
      const crashes = delivered >= crashAfter;
      if (!crashes || isStored) await store.write(id, bytes);
      if (crashes) throw new Error('crash');
      covered = Math.max(covered, delivered);
    };
    return collect(
      pipeline(() => source().pipe(counting, sink), { checkpoint: { store: { ...store, write }, every: 2 } }),
    );
  }

  it.each(
    [1, 2, 3].flatMap((rows) => [
      [rows, true],
      [rows, false],
    ]),
  )(
    'shows only what is committed, and mends a crash in the checkpoint after row %i (stored: %s)',
    async (rows, isStored) => {
      const at = testFolder();
      const store = memoryStore();
      writeFileSync(at('f'), 'old');
      await expect(run(toCsv(at('f')), store, rows, isStored)).rejects.toThrow('crash');
      expect(textOf(at('f'))).toBe(rows === 1 ? 'old' : ALL.slice(0, 2 * rows));
      expect(await run(toCsv(at('f')), store)).toEqual([{ count: 4 }]);
      expect(contentsOf(at())).toEqual({ f: ALL });
    },
  );

  it('adds to an old file exactly once', async () => {
    const at = testFolder();
    const store = memoryStore();
    writeFileSync(at('f'), 'n\n-1');
    for (const rows of [1, 3])
      await expect(run(toCsv(at('f'), { append: true }), store, rows)).rejects.toThrow('crash');
    await run(toCsv(at('f'), { append: true }), store);
    expect(contentsOf(at())).toEqual({ f: 'n\n-1\n0\n1\n2\n3\n' });
  });

  it.each(['f', 'f.gz'])('takes back from %s what a damaged checkpoint had committed', async (name) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const at = testFolder();
    const store = memoryStore();
    await expect(run(toCsv(at(name)), store, 4, false)).rejects.toThrow('crash');
    store.stored.get(Math.max(...store.stored.keys())).fill(0, 30);
    await run(toCsv(at(name)), store);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('damaged'));
    expect(contentsOf(at())).toEqual({ [name]: ALL });
  });

  it('refuses to go on in another file, or in one that has lost its start', async () => {
    const at = testFolder();
    const store = memoryStore();
    await expect(run(toCsv(at('f')), store, 3, false)).rejects.toThrow('crash');
    await expect(run(toCsv(at('g')), store)).rejects.toThrow(/a run that wrote .*f, so it cannot go on in .*g/);
    await expect(run(toCsv(at('f'), { delimiter: ';' }), store)).rejects.toThrow('delimiter');
    rmSync(at('f'));
    await expect(run(toCsv(at('f')), store)).rejects.toThrow('it has 0 bytes, but 6 were written to it');
  });

  it('is named as the cure by toParquet, which cannot resume', async () => {
    const at = testFolder();
    await expect(run(toParquet(at('f')), memoryStore())).rejects.toThrow(/cannot be resumed.*toJsonLines or toCsv/);
    expect(namesIn(at())).toEqual([]);
  });
});
