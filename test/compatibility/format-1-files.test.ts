import { appendFileSync, cpSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { lastValueFrom, tap, toArray } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fileCheckpoints, toFile } from 'rxjs-event-time/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { testFolder } from '../support/disk.js';
import { editManifest } from '../support/manifests.js';
import { memoryStore } from '../support/memory-store.js';
import { trickle } from '../support/probes.js';
import { numbers, read, readingJobs, write } from './format-1-files.js';

const home = process.cwd();
const fixtures = resolve('test/fixtures/checkpoints/format-1-files');

function enterCopy(name: string) {
  const folder = testFolder()();
  cpSync(join(fixtures, name), folder, { recursive: true });
  process.chdir(folder);
  onTestFinished(() => process.chdir(home));
}

describe('a position in files that 0.1.0 stored', () => {
  it.each(Object.entries(readingJobs))('gives the rest of the input: %s', async (name, job) => {
    enterCopy(name);
    job.meanwhile?.();
    const rest = job.whole.slice(JSON.parse(readFileSync('emitted.json', 'utf8')));
    expect(rest.length).toBeGreaterThan(0);
    expect(await read(job, job.follows ? rest.at(-1) : undefined)).toEqual(rest);
  });

  it('warns of a new Parquet file that sorts before it, which it cannot tell from those it has read', async () => {
    const name = 'parquet-in-the-middle-of-a-folder';
    const job = readingJobs[name];
    enterCopy(name);
    cpSync('in/part-1.parquet', 'in/part-0.parquet');
    const warned = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warned.mockRestore());
    expect(await read(job, undefined)).toEqual(job.whole.slice(JSON.parse(readFileSync('emitted.json', 'utf8'))));
    expect(warned.mock.calls).toEqual([[expect.stringContaining('[files-passed-over]')]]);
  });
});

describe('output that 0.1.0 staged', () => {
  it('goes on under a name that promises a compression, once gzip is false', async () => {
    const [store, path, stop] = [memoryStore(), testFolder()('out.zst'), new AbortController()];
    const lines$ = trickle(['a', 'b']).pipe(
      tap(() => stop.abort()),
      toFile(path, { gzip: false }),
    );
    const run = (signal?) => lastValueFrom(pipeline(() => lines$, { checkpoint: { store }, signal }).pipe(toArray()));
    await run(stop.signal);
    // 0.1.0 needed no option for it, and stored that.
    await editManifest(store, 2, ({ nodes }) => {
      nodes.find(({ name }) => name === 'toFile').settings.gzip = null;
    });
    await run();
    expect(readFileSync(path, 'utf8')).toBe('a\nb\n');
  });

  const lines = (all: unknown[]) => `${all.join('\n')}\n`;
  const rows = numbers(0, 30).map((n) => ({ n, side: n % 2 ? 'odd' : 'even' }));
  const csv = rows.map(({ n, side }) => `${n},${side}`);
  const whole = {
    'replaced.txt': lines(numbers(0, 30)),
    'added.csv': lines(['n,side', '-1,old', ...csv]),
    'even.csv.gz': lines(['n,side', ...csv.filter((row) => row.endsWith('even'))]),
    'odd.csv.gz': lines(['n,side', ...csv.filter((row) => row.endsWith('odd'))]),
    'added.jsonl.gz': lines([{ n: -1 }, ...rows].map((row) => JSON.stringify(row))),
  };

  async function finish() {
    expect(await write(fileCheckpoints('state'))).toEqual(Array(4).fill({ count: 30 }));
    const contentOf = (name: string) => (name.endsWith('.gz') ? gunzipSync : String)(readFileSync(`written/${name}`));
    return Object.fromEntries(readdirSync('written').map((name) => [name, String(contentOf(name))]));
  }

  it.each([
    'killed-before-the-checkpoint-of-first-output',
    'killed-after-the-checkpoint-of-first-output',
    'killed-before-the-checkpoint-of-later-output',
    'killed-after-the-checkpoint-of-later-output',
    'stopped-after-later-output',
  ])('has every line once, and leaves nothing behind: %s', async (name) => {
    enterCopy(name);
    expect(await finish()).toEqual(whole);
  });

  it('is put in place again where the kill came in the middle of a copy', async () => {
    enterCopy('killed-after-the-checkpoint-of-later-output');
    appendFileSync('written/replaced.txt', '10\n1');
    expect(await finish()).toEqual(whole);
  });
});
