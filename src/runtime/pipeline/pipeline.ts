import { Observable, type ObservableInput, type Subscriber } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkFunction, checkKnown, optionError } from '../../engine/options.js';
import { warn } from '../../engine/warning.js';
import { Coordinator } from '../checkpoints/coordinator.js';
import type { CheckpointStore } from '../checkpoints/store.js';
import { type Exclusive, StoreTurn } from '../checkpoints/store-turn.js';
import { checkRejectHandler, type RejectHandler } from '../options.js';
import { checkStateStore, openStorage, type StateStore } from '../state-store.js';
import { startBackgroundTimer } from '../timers.js';
import { PipelineRun } from './pipeline-run.js';
import { collectStats, type PipelineStats } from './stats.js';

export interface CheckpointOptions {
  readonly store: CheckpointStore;
  /** The wall time from the end of one checkpoint to the start of the next. `'5s'` by default. */
  readonly every?: Duration;
  /** The ids of removed steps, whose saved state is let go. One that the checkpoint lacks is harmless. */
  readonly discard?: readonly string[];
}

export interface PipelineOptions {
  /** Gets the rejects of every step that has no `onReject` of its own. */
  readonly onReject?: RejectHandler;
  /** Called about once a second, and once more at the end. */
  readonly onStats?: (stats: PipelineStats) => void;
  /** Saves every position, watermark and state, and resumes from the last one saved. */
  readonly checkpoint?: CheckpointOptions;
  /** Where the operators keep their state: in memory by default, or `diskState({ dir })`. */
  readonly state?: StateStore;
  /** Aborting it takes a last checkpoint and completes the pipeline, without flushing what is open. */
  readonly signal?: AbortSignal;
}

const STATS_EVERY_MS = 1000;

/** Sees one run from its start to its end: the checkpoint to load, statistics, a stop, and cleaning up. */
class Supervisor<T> {
  private readonly run: PipelineRun;
  private readonly coordinator: Coordinator | undefined;
  private readonly turn: StoreTurn | undefined;
  private loading: Promise<unknown> | undefined = undefined;
  private cancelStats: (() => void) | undefined = undefined;
  private ended = false;

  constructor(
    private readonly subscriber: Subscriber<T>,
    private readonly options: PipelineOptions,
    everyMs: number,
  ) {
    const { onReject, checkpoint, state } = options;
    const paces = checkpoint !== undefined || state !== undefined;
    const run = new PipelineRun(onReject, checkpoint && { regular: true, discard: checkpoint.discard ?? [] }, paces);
    const storage: Exclusive = {
      open: async () => {
        run.storage = await openStorage(state, checkpoint !== undefined);
      },
      close: async () => run.storage!.close?.(),
    };
    const stores = checkpoint ? [checkpoint.store, storage] : [storage];
    this.run = run;
    this.turn = paces ? new StoreTurn(stores, () => run.closed || run.stopRequested) : undefined;
    this.coordinator = run.checkpoints = checkpoint && new Coordinator(run, checkpoint.store, everyMs, this.fail);
  }

  start(build: () => ObservableInput<T>): void {
    const { subscriber, coordinator, options } = this;
    subscriber.add(() => this.end(undefined));
    options.signal?.addEventListener('abort', this.stop);
    this.scheduleStats();
    this.run.subscribe(build, {
      next: (value) => subscriber.next(value),
      error: this.fail,
      complete: () => {
        if (!coordinator) return this.complete();
        this.load();
        coordinator.take('finished').then(this.complete, this.fail);
      },
    });
    if (this.turn && !this.ended) this.load();
  }

  /** Opens the stores, and then starts the nodes. */
  private load(): Promise<unknown> {
    const { run, coordinator, turn } = this;
    this.loading ??= (
      coordinator
        ? coordinator.start(turn!.open()).then((runs) => runs || this.complete())
        : turn!.open().then(() => run.closed || run.start())
    ).catch(this.fail);
    return this.loading;
  }

  private readonly complete = (): void => this.end(() => this.subscriber.complete());

  private readonly fail = (error: unknown): void => this.end(() => this.subscriber.error(error), true);

  private readonly stop = (): void => {
    const finish = (): void => {
      this.run.stopping = true;
      this.complete();
    };
    this.run.requestStop();
    if (this.coordinator) this.coordinator.take('stopping').then(finish, this.fail);
    else if (this.turn)
      this.load()
        .then(() => this.run.pause())
        .then(finish, this.fail);
    else if (this.run.inOrder().some((node) => node.isAsync && !node.closed)) this.run.pause().then(finish, this.fail);
    else finish();
  };

  private scheduleStats(): void {
    if (!this.options.onStats) return;
    this.cancelStats = startBackgroundTimer(STATS_EVERY_MS, () => {
      try {
        this.reportStats();
        if (!this.ended) this.scheduleStats();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private reportStats(): void {
    this.options.onStats?.(collectStats(this.run.inOrder(), this.coordinator?.last));
  }

  /** Tells the subscriber only once all is let go, so that it can start the next run at once. */
  private end(notify: (() => void) | undefined, failed = false): void {
    if (this.ended) return;
    this.ended = true;
    this.cancelStats?.();
    this.options.signal?.removeEventListener('abort', this.stop);
    let outcome = notify;
    const onError = (error: unknown): void => {
      if (failed || !notify) warn('clean-up-failed', `pipeline: while ending: ${error}`);
      else outcome = () => this.subscriber.error(error);
    };
    try {
      this.reportStats();
    } catch (error) {
      onError(error);
    }
    const cleanUp = this.run.close();
    if (!cleanUp && !this.turn) outcome?.();
    else {
      Promise.resolve(cleanUp)
        .catch(onError)
        .then(() => this.coordinator?.close())
        .catch(onError)
        .then(() => this.turn?.close())
        .catch(onError)
        .then(() => outcome?.());
    }
  }
}

export function checkDiscard(name: string, discard: unknown = []): void {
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
  checkKnown('pipeline', options, ['onReject', 'onStats', 'checkpoint', 'state', 'signal']);
  const { onReject, onStats, checkpoint, signal } = options;
  checkRejectHandler('pipeline', onReject);
  checkStateStore('pipeline', options.state);
  if (onStats !== undefined) checkFunction('pipeline', 'onStats', onStats);
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw optionError('pipeline', 'signal', 'an AbortSignal', signal);
  }
  if (checkpoint !== undefined) {
    checkKnown('pipeline', checkpoint, ['store', 'every', 'discard'], 'checkpoint.');
    checkStore(checkpoint.store);
    checkDiscard('pipeline', checkpoint.discard);
  }
  const everyMs = durationMs('pipeline', 'checkpoint.every', checkpoint?.every ?? '5s', 'positive');
  return new Observable<T>((subscriber) => {
    if (signal?.aborted) subscriber.complete();
    else new Supervisor(subscriber, options, everyMs).start(build);
  });
}
