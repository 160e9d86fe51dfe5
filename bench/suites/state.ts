import { createHash } from 'node:crypto';
import { createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, type Observable, type OperatorFunction, tap } from 'rxjs';
import { type CheckpointStore, type PipelineOptions, pipeline } from 'rxjs-event-time';

import { diskState, fileCheckpoints, toJsonLines } from 'rxjs-event-time/node';
import { type Benchmark, benchmark, type RunTools } from '../harness/benchmark.js';
import { JOBS, type Visit, type Visits, visits } from '../support/keyed-jobs.js';

type Job = OperatorFunction<Visit, unknown>;

async function inFolder<T>(use: (path: (name: string) => string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync('.cache/state-');
  try {
    return await use((name) => join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs a job until its source waits, and then stops it, or else to its end. */
async function run(input: Visits, pipe: (visits$: Observable<Visit>) => Observable<unknown>, options: PipelineOptions) {
  const stop = new AbortController();
  const onWait = (): void => {
    input.onWait?.();
    stop.abort();
  };
  const job$ = pipeline(() => pipe(visits({ ...input, onWait })), { ...options, signal: stop.signal });
  await lastValueFrom(job$, { defaultValue: undefined });
}

async function hashOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest('hex');
}

/** A store of files that counts its bytes. */
function countingStore(folder: string, pieces: boolean) {
  const files = fileCheckpoints(folder);
  const sizes = new Map<number, number>();
  const counts = { written: 0, largest: 0, peak: 0 };
  const store: CheckpointStore = {
    pieces,
    open: () => files.open!(),
    close: () => files.close!(),
    list: () => files.list(),
    read: (id) => files.read(id),
    write(id, bytes) {
      sizes.set(id, bytes.length);
      const held = [...sizes.values()].reduce((sum, size) => sum + size);
      counts.written += bytes.length;
      counts.largest = Math.max(counts.largest, bytes.length);
      counts.peak = Math.max(counts.peak, held);
      return files.write(id, bytes);
    },
    remove(id) {
      sizes.delete(id);
      return files.remove(id);
    },
  };
  return { store, counts };
}

/** `lap` gives the longest time between two turns of the event loop since the last call. */
function watchStalls() {
  let [last, longest] = [performance.now(), 0];
  const look = (): void => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  };
  const timer = setInterval(look, 1);
  const lap = (): number => {
    look();
    const ms = longest;
    longest = 0;
    return ms;
  };
  return { lap, stop: () => clearInterval(timer) };
}

const uninterrupted = (job: Job, input: Visits) =>
  inFolder(async (path) => {
    await run(input, (visits$) => visits$.pipe(job, toJsonLines(path('out'))), {});
    return hashOf(path('out'));
  });

/** Every key comes once, and then one in a hundred comes again, twice over. */
const onePercents = (keys: number): Visits => ({
  count: keys + 2 * Math.floor(keys / 100),
  userOf: (index) => (index < keys ? (index * 7919) % keys : (index * 97) % keys),
});

const stopsAndStarts = (job: Job, keys: number, { report, liveBytes }: RunTools) =>
  inFolder(async (path) => {
    const { store, counts } = countingStore(path('checkpoints'), true);
    const stalls = watchStalls();
    const lap = (name: string) => () => report(`stall ms: ${name}`, stalls.lap());
    const go = async (more: Partial<Visits>): Promise<number> => {
      // A restart would be a new process, with none of the last run's garbage.
      liveBytes();
      stalls.lap();
      counts.written = 0;
      const pipe = (visits$: Observable<Visit>) => visits$.pipe(job, toJsonLines(path('out')));
      await run({ ...onePercents(keys), ...more }, pipe, { checkpoint: { store, every: '1h' } });
      return counts.written;
    };
    const whole = await go({ waitAt: keys, onWait: lap('taking in') });
    lap('save')();
    report('% written', (100 * (await go({ waitAt: keys + Math.floor(keys / 100), onOpen: lap('restore') }))) / whole);
    await go({ onLast: stalls.lap });
    lap('drain')();
    stalls.stop();
    report('whole MB', whole / 1e6);
    return hashOf(path('out'));
  });

const stalls = (name: string, job: Job): Benchmark =>
  benchmark({
    title: `${name}: save, restart, change 1% of the keys, restart and drain`,
    prepare: ({ scaled }) => ({ events: scaled(500_000) }),
    contenders: {
      checkpoints: (input) => (tools) => stopsAndStarts(job, input.events, tools),
      uninterrupted: { setup: (input) => () => uninterrupted(job, onePercents(input.events)), repeats: 1 },
    },
    targets: [
      ...['save', 'restore', 'drain'].map((phase) => ({
        of: 'checkpoints',
        measure: `stall ms: ${phase}`,
        atMost: 150,
      })),
      { of: 'checkpoints', measure: '% written', atMost: 10 },
    ],
    warmups: 0,
    repeats: 3,
  });

/** Gives how many results there were. */
async function counted(job: Job, input: Visits, options: PipelineOptions): Promise<number> {
  let results = 0;
  await run(
    input,
    (visits$) =>
      visits$.pipe(
        job,
        tap(() => results++),
      ),
    options,
  );
  return results;
}

const churn = (job: Job, events: number, pieces: boolean) => (tools: RunTools) =>
  inFolder(async (path) => {
    const { store, counts } = countingStore(path('checkpoints'), pieces);
    const input = { count: events, userOf: (index: number) => (index * 7919) % Math.ceil(events / 10) };
    const results = await counted(job, input, { checkpoint: { store, every: pieces ? 20 : 200 } });
    tools.report('MB', (pieces ? counts.peak : counts.largest) / 1e6);
    return results;
  });

const storeSize = (name: string, job: Job): Benchmark =>
  benchmark({
    title: `${name}: the store at its fullest, while every key changes ten times`,
    prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
    contenders: {
      'the store': ({ events }) => churn(job, events, true),
      'one whole checkpoint': ({ events }) => churn(job, events, false),
    },
    targets: [{ of: 'the store', against: 'one whole checkpoint', measure: 'MB', atMost: 4 }],
    warmups: 0,
    repeats: 1,
  });

const throughRestart = (job: Job, keys: number) =>
  inFolder(async (path) => {
    for (const waitAt of [keys, undefined]) {
      await run({ ...onePercents(keys), waitAt }, (visits$) => visits$.pipe(job, toJsonLines(path('out'))), {
        checkpoint: { store: fileCheckpoints(path('checkpoints')) },
        state: diskState({ dir: path('state') }),
      });
      rmSync(path('state'), { recursive: true, force: true });
    }
    return hashOf(path('out'));
  });

const large = (name: string, job: Job): Benchmark =>
  benchmark({
    title: `${name}: on disk in a heap of 160 MB, through a restart with the folder deleted`,
    prepare: ({ scaled }) => ({ events: scaled(2_000_000) }),
    contenders: {
      disk: { setup: (input) => () => throughRestart(job, input.events), nodeFlags: ['--max-old-space-size=160'] },
      memory: (input) => () => uninterrupted(job, onePercents(input.events)),
    },
    warmups: 0,
    repeats: 1,
  });

/** One visit in a hundred is by a user who has not come before, and the others by 5,000 regulars. */
const regulars = (count: number): Visits => ({
  count,
  userOf: (index) => (index % 100 === 0 ? 5000 + index : (index * 7919) % 5000),
});

const cached = (name: string, job: Job): Benchmark =>
  benchmark({
    title: `${name}: on disk with 10,000 keys cached, where 99% of the events hit them`,
    prepare: ({ scaled }) => ({ events: scaled(3_000_000) }),
    contenders: {
      disk: (input) => () =>
        inFolder((path) =>
          counted(job, regulars(input.events), { state: diskState({ dir: path('state'), cachedKeys: 10_000 }) }),
        ),
      memory: (input) => () => counted(job, regulars(input.events), {}),
    },
    targets: [{ of: 'disk', against: 'memory', atLeast: 0.5 }],
    repeats: 3,
  });

const each = (make: typeof stalls, but?: string): Benchmark[] =>
  Object.entries(JOBS).flatMap(([name, job]) => (name === but ? [] : make(name, job)));

// The slices of a fixed window stay in memory.
export default [...each(stalls), ...each(storeSize), ...each(cached), ...each(large, 'tumblingWindow')];
