import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline as pipeStreams } from 'node:stream/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { from, lastValueFrom, type Observable, type OperatorFunction, toArray } from 'rxjs';
import { type DeviceProfile, mergeProfiles, pipeline } from 'rxjs-event-time';
import type { Shard } from 'rxjs-event-time/node';
import { readProfiles } from '../../examples/bidlogs.js';
import { sampleBidLogs } from '../../examples/samples/bid-logs.js';
import { bytesByCode, mergeBytesByCode, readWebLogs } from '../../examples/weblogs.js';
import { benchmark, type PrepareTools } from '../harness/benchmark.js';
import { writeWebLogs } from '../support/web-traffic.js';

const JOBS = {
  means: (path: string, shard?: Shard) => bytesByCode(readWebLogs(path, 'tsv', {}, shard)),
  profiles: (path: string, shard?: Shard) => readProfiles([path], shard),
};

interface Task {
  readonly job: keyof typeof JOBS;
  readonly path: string;
  readonly shard?: Shard;
}

// A thread loads this same bundle.
if (!isMainThread) {
  const { job, path, shard } = workerData as Task;
  pipeline((): Observable<unknown> => JOBS[job](path, shard), { onReject() {} })
    .pipe(toArray())
    .subscribe((rows) => parentPort!.postMessage(rows));
}

/** Runs the task in a new thread, so its time includes starting, loading the library and warming up. */
async function inThread<T>(task: Task): Promise<T[]> {
  const [rows] = await once(new Worker(new URL(import.meta.url), { workerData: task }), 'message');
  return rows;
}

const twoAgainstOne = <T>(
  title: string,
  job: Task['job'],
  merge: OperatorFunction<T, T>,
  prepare: (tools: PrepareTools) => Promise<{ events: number; path: string }>,
) =>
  benchmark({
    title,
    prepare,
    contenders: {
      'one reader':
        ({ path }) =>
        () =>
          inThread<T>({ job, path }),
      'two shards':
        ({ path }) =>
        async () => {
          const parts = await Promise.all(
            [0, 1].map((index) => inThread<T>({ job, path, shard: { index, count: 2 } })),
          );
          return lastValueFrom(from(parts.flat()).pipe(merge, toArray()));
        },
    },
    targets: [
      { of: 'one reader', against: 'two shards', measure: 'wall', atLeast: 1.6 },
      { of: 'two shards', against: 'one reader', measure: 'cpu' },
    ],
  });

// The files are those of the suites weblogs and bidlogs.
export default [
  twoAgainstOne(
    'Mean bytes by status code, in two shards',
    'means',
    mergeBytesByCode,
    async ({ scaled, cachedFile }) => {
      const events = scaled(1_750_000);
      return { events, path: await cachedFile(`weblogs-${events}.tsv`, (path) => writeWebLogs(path, events)) };
    },
  ),
  twoAgainstOne<DeviceProfile>(
    'Merged profiles, in two shards',
    'profiles',
    (profiles$) => profiles$.pipe(mergeProfiles()),
    async ({ scaled, cachedFile }) => {
      const events = scaled(1_000_000);
      const devices = Math.ceil(events / 10);
      const path = await cachedFile(`bid-logs-${events}-${devices}.txt`, (file) =>
        pipeStreams(
          Readable.from(sampleBidLogs(events, devices)).map((line) => `${line}\n`),
          createWriteStream(file),
        ),
      );
      return { events, path };
    },
  ),
];
