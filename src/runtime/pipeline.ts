import { Observable, type ObservableInput } from 'rxjs';
import { durationMs } from '../engine/duration.js';
import { checkFunction, checkKnown, optionError } from '../engine/options.js';
import type { CheckpointStore } from './contracts/checkpoint-store.js';
import { checkRejectHandler } from './contracts/options.js';
import { checkStateStore } from './contracts/state-store.js';
import type { PipelineOptions } from './pipeline-run/options.js';
import { Supervisor } from './supervision/supervisor.js';

/** What `pipeline` and `partitionedPipeline` both take. */
export const RUN_OPTIONS = ['onReject', 'onWarning', 'onStats', 'checkpoint', 'state', 'signal'] as const;

type RunOptions = Pick<PipelineOptions, 'onReject' | 'onWarning' | 'state' | 'signal'> & {
  readonly onStats?: unknown;
  readonly checkpoint?: { readonly discard?: unknown };
};

export function checkRunOptions(name: string, options: RunOptions): void {
  const { signal, checkpoint } = options;
  checkRejectHandler(name, options.onReject);
  checkStateStore(name, options.state);
  for (const option of ['onWarning', 'onStats'] as const) {
    if (options[option] !== undefined) checkFunction(name, option, options[option] as () => void);
  }
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw optionError(name, 'signal', 'an AbortSignal', signal);
  }
  const { discard = [] } = checkpoint ?? {};
  if (!Array.isArray(discard) || discard.some((id) => typeof id !== 'string')) {
    throw optionError(name, 'checkpoint.discard', 'an array of ids', discard);
  }
}

function checkStore(store: CheckpointStore | undefined): void {
  for (const method of ['list', 'read', 'write', 'remove'] as const) {
    if (typeof store?.[method] !== 'function') {
      throw optionError('pipeline', 'checkpoint.store', 'a store, such as fileCheckpoints(dir)', store);
    }
  }
}

/**
 * Runs the pipe that `build` returns with one clock, backpressure, checkpoints and statistics.
 *
 * It is a `defer` that also makes a context. The sources, operators and sinks that are made while `build` runs, or
 * subscribed by its result, belong to it:
 *
 * - Watermarks declared by a source or `withWatermarks` reach every operator downstream, through `map` and `filter`.
 * - One that feeds two branches runs once.
 * - Sources pause while a sink or `mapAsync` is full, and the one furthest behind in event time is read first.
 *
 * RxJS's own asynchronous and stateful operators (`delay`, `mergeMap` of a promise, `scan`) are outside these guarantees.
 *
 * @example
 * ```ts
 * import { fromArray, orderByTime, pipeline } from 'rxjs-event-time';
 *
 * const time = (ms: number) => ms;
 * pipeline(() => fromArray([2, 1, 9, 3], { time, maxDelay: 2 }).pipe(orderByTime({ time })), {
 *   onReject: ({ reason, value }) => console.log(reason, value),
 * }).subscribe(console.log); // 1, 2, late 3, 9
 * ```
 *
 * @see {@link withWatermarks}, {@link mapAsync}
 */
export function pipeline<T>(build: () => ObservableInput<T>, options: PipelineOptions = {}): Observable<T> {
  checkFunction('pipeline', 'build', build);
  checkKnown('pipeline', options, RUN_OPTIONS);
  checkRunOptions('pipeline', options);
  const { checkpoint, signal } = options;
  if (checkpoint !== undefined) {
    checkKnown('pipeline', checkpoint, ['store', 'every', 'discard'], 'checkpoint.');
    checkStore(checkpoint.store);
  }
  const everyMs = durationMs('pipeline', 'checkpoint.every', checkpoint?.every ?? '5s', 'positive');
  return new Observable<T>((subscriber) => {
    if (signal?.aborted) subscriber.complete();
    else new Supervisor(subscriber, options, everyMs).start(build);
  });
}
