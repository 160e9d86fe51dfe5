// One worker thread: it runs a job on one shard, and sends all that comes of it to workers.ts.
import { parentPort, workerData } from 'node:worker_threads';
import type { Observable } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { shardJobs } from './shard-jobs.js';
import type { Parcel, Task } from './workers.js';

const PARCEL_SIZE = 1000;
/** A worker that is this far ahead of its turn waits, so that a large result never piles up in memory. */
const MOST_WAITING = 200;

const { job, args, shard, waiting, read } = workerData as Task;
const emptyParcel = (): Parcel => ({ values: [], rejects: [], warnings: [] });
let parcel = emptyParcel();

function add<T>(list: T[], item: T): void {
  if (list.push(item) < PARCEL_SIZE) return;
  Atomics.add(waiting, 0, 1);
  parentPort!.postMessage(parcel);
  parcel = emptyParcel();
  Atomics.wait(waiting, 0, MOST_WAITING);
}

const end = (error?: unknown): void => parentPort!.postMessage({ ...parcel, end: { error } } satisfies Parcel);
const build = shardJobs[job] as (...args: unknown[]) => Observable<unknown>;

pipeline(() => build(shard, ...args), {
  onReject: (reject) => add(parcel.rejects, reject),
  onWarning: (warning) => add(parcel.warnings, warning),
  onStats: ({ sources }) => Atomics.store(read, 0, BigInt(sources[0]?.valuesOut ?? 0)),
}).subscribe({ next: (value) => add(parcel.values, value), error: end, complete: end });
