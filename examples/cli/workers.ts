// Runs the shards of a job side by side, each in a thread of its own. worker.ts is the other end.
import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { concatAll, type Observable } from 'rxjs';
import { fromAsyncIterable, type Reject, type Warning } from 'rxjs-event-time';
import type { Shard } from 'rxjs-event-time/node';
import type { Option, Reporter } from './command.js';
import type { shardJobs } from './shard-jobs.js';
import { printable } from './table.js';

type Jobs = typeof shardJobs;
type ArgsOf<Name extends keyof Jobs> = Jobs[Name] extends (shard: Shard, ...args: infer A) => unknown ? A : never;
type ValueOf<Name extends keyof Jobs> = ReturnType<Jobs[Name]> extends Observable<infer T> ? T : never;

export interface Task {
  readonly job: keyof Jobs;
  readonly args: readonly unknown[];
  readonly shard: Shard;
  /** Shared: how many of the worker's parcels have yet to be taken. */
  readonly waiting: Int32Array;
  /** Shared: how many records it has read. */
  readonly read: BigInt64Array;
}

/** What a worker sends at a time. */
export interface Parcel<T = unknown> {
  readonly values: T[];
  readonly rejects: Reject[];
  readonly warnings: Warning[];
  /** Set on the last. */
  readonly end?: { readonly error?: unknown };
}

export const workersOption: Option = { value: 'N', help: 'read the files in N threads', default: '1' };

/**
 * The values of a job's shards, one shard after another, which is the order of the files. The rejects come shard by
 * shard too, and the first failure in that order fails the whole.
 */
export function inWorkers<Name extends keyof Jobs>(
  count: number,
  reporter: Reporter,
  job: Name,
  ...args: ArgsOf<Name>
): Observable<ValueOf<Name>> {
  return fromAsyncIterable(async function* (signal) {
    const workers = Array.from({ length: count }, (_, index) => start<ValueOf<Name>>(job, args, { index, count }));
    const stop = (): void => {
      for (const { thread } of workers) void thread.terminate();
    };
    signal.addEventListener('abort', stop);
    reporter.countRecordsBy(() => workers.reduce((sum, { read }) => sum + Number(Atomics.load(read, 0)), 0));
    const warned = new Set<string>();
    try {
      for (const worker of workers) {
        for await (const { values, rejects, warnings } of worker.parcels()) {
          for (const reject of rejects) reporter.reject(reject);
          for (const { code, message } of warnings) {
            if (!warned.has(message)) console.warn(`rxjs-event-time: ${printable(message)} [${code}]`);
            warned.add(message);
          }
          yield values;
        }
      }
    } finally {
      stop();
    }
  }).pipe(concatAll());
}

function start<T>(job: Task['job'], args: Task['args'], shard: Shard) {
  const waiting = new Int32Array(new SharedArrayBuffer(4));
  const read = new BigInt64Array(new SharedArrayBuffer(8));
  const workerData: Task = { job, args, shard, waiting, read };
  const thread = new Worker(new URL('./worker-start.mjs', import.meta.url), { workerData, execArgv: [] });
  // Messages and a crash are kept from now on, until it is this worker's turn.
  const messages = on(thread, 'message', { close: ['exit'] });
  const crash = (cause: string): Error => new Error(`worker ${shard.index + 1} of ${shard.count} failed: ${cause}`);

  async function* parcels(): AsyncGenerator<Parcel<T>> {
    for (;;) {
      const next = await messages.next().catch((error: Error) => Promise.reject(crash(error.message)));
      if (next.done) throw crash('it stopped before the end of its part');
      const parcel: Parcel<T> = next.value[0];
      yield parcel;
      if (parcel.end?.error !== undefined) throw parcel.end.error;
      if (parcel.end) return;
      Atomics.sub(waiting, 0, 1);
      Atomics.notify(waiting, 0);
    }
  }
  return { thread, read, parcels };
}
