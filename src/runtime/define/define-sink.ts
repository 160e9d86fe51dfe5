import type { OperatorFunction } from 'rxjs';
import { checkInteger } from '../../engine/options.js';
import type { State } from '../../engine/state/state.js';
import { currentWarn, type Warn } from '../../engine/warning.js';
import type { Context, NodeSpec } from '../contracts/graph.js';
import type { RuntimeHost, RuntimeLogic } from '../contracts/operator-spec.js';
import { checkOptions, type OperatorOptions } from '../contracts/options.js';
import { joinGraph } from '../nodes/operator-node.js';
import { defineOperator } from './define-operator.js';
import { checkQueue, DEFAULT_MAX_QUEUE } from './queue-limit.js';

/** What every sink takes. */
export interface SinkOptions extends OperatorOptions {
  /** Outside a pipeline, the most values that may wait to be written before the stream fails. 100,000 by default. */
  readonly maxQueue?: number;
}

/** What a sink emits, once, when everything has been written. */
export interface SinkResult {
  /** The number of values written, over all runs where there are checkpoints. */
  readonly count: number;
}

/** One writing of a sink. But for `encode`, the runtime makes one call at a time, and none after one has failed. */
export interface SinkWriter<T, E, S> {
  /** Turns each value into what is written, as it arrives. A `RecordError` rejects the value. */
  encode(value: T): E;
  open?(): Promise<void>;
  write(items: E[]): Promise<void>;
  /** For a checkpoint: makes all that was written durable, and gives the state to resume from. */
  prepare?(): Promise<S>;
  /** The checkpoint has been stored. */
  commit?(checkpointId: number): Promise<void>;
  /** The input is complete. With checkpoints one has just been taken, and after a crash this is called again. */
  finish(): Promise<void>;
  /** The pipeline was stopped by its signal, and all has been written and prepared. By default, `abort`. */
  stop?(): Promise<void>;
  /** The run has failed or was unsubscribed. Also called after another call has failed. */
  abort(): Promise<void>;
}

/** What a writer is told of its run. */
export interface SinkRun<T, S> {
  /** What `prepare` gave for the checkpoint being resumed. */
  readonly state: S | undefined;
  /** For what may be too large for `state`. It is saved as it stands after `prepare`. */
  readonly kept: State;
  readonly checkpointed: boolean;
  readonly context: Context | undefined;
  /** Aborted when the run ends, so that a call under way can give up waiting. */
  readonly signal: AbortSignal;
  readonly warn: Warn;
  /** Rejects as `invalid`, from within `write`, a value that `encode` had let through. */
  reject(message: string, value: T): void;
}

export interface SinkSpec<T, E, S> extends NodeSpec {
  readonly options: SinkOptions;
  create(run: SinkRun<T, S>): SinkWriter<T, E, S>;
}

/** A sink in a checkpoint. A stored format. */
interface SavedSink<S> {
  readonly count: number;
  readonly state: S | undefined;
}

/** With this many values waiting, sources pause. */
const HIGH_WATER = 4096;

/** Gathers values while the writer is busy, and hands them over as one batch when it is free. */
class SinkLogic<T, E, S> implements RuntimeLogic<T, SavedSink<S>> {
  private readonly writer: SinkWriter<T, E, S>;
  private queue: E[] = [];
  private count: number;
  private state: S | undefined;
  /** The calls to the writer, in a chain. */
  private calls: Promise<void> = Promise.resolve();
  private readonly ended = new AbortController();
  private readonly warn = currentWarn();
  private opened = false;
  private finished = false;
  private reported = false;

  constructor(
    spec: SinkSpec<T, E, S>,
    private readonly maxQueue: number,
    private readonly host: RuntimeHost<SinkResult>,
    saved: SavedSink<S> | undefined,
  ) {
    const { context } = host;
    this.count = saved?.count ?? 0;
    this.state = saved?.state;
    const reject = (message: string, value: T): void => {
      this.count--;
      host.reject('invalid', message, value);
    };
    const checkpointed = context?.checkpoints !== undefined;
    const { state, warn } = this;
    this.writer = spec.create({
      state,
      kept: host.state,
      checkpointed,
      context,
      signal: this.ended.signal,
      warn,
      reject,
    });
    this.call(async () => {
      await this.writer.open?.();
      this.opened = true;
      host.wakeSources!();
    });
  }

  onValue(value: T): void {
    this.queue.push(this.writer.encode(value));
    this.count++;
    if (this.queue.length === 1) this.call(() => this.flush());
    else checkQueue(this.host, this.queue.length, this.maxQueue);
  }

  onEnd(): void {
    const finish = (): Promise<void> =>
      this.call(async () => {
        await this.writer.finish();
        this.finished = true;
        this.host.step(() => {
          this.reported = true;
          this.host.emit({ count: this.count });
        });
      });
    const checkpoint = this.host.context?.checkpoints?.take();
    // As a step, so as not to come between the next `prepare` and its `commit`. One that fails has failed the pipeline already.
    if (checkpoint)
      checkpoint.then(
        () => this.host.step(finish),
        () => {},
      );
    else finish();
  }

  isFull = (): boolean => this.queue.length >= Math.min(HIGH_WATER, this.maxQueue / 2);
  isPending = (): boolean => !this.reported;
  isSettled = (): boolean => this.opened;
  size = (): number => this.queue.length;
  snapshot = (): SavedSink<S> => ({ count: this.count, state: this.state });

  prepare(): Promise<void> {
    return this.call(async () => {
      if (!this.finished) this.state = await this.writer.prepare?.();
    });
  }

  commit(checkpointId: number): Promise<void> {
    return this.call(async () => (this.finished ? undefined : this.writer.commit?.(checkpointId)));
  }

  dispose(): void {
    const { writer, host } = this;
    this.ended.abort();
    const stopped = host.context?.stopping && writer.stop !== undefined;
    const end = async (): Promise<void> => (this.finished ? undefined : stopped ? writer.stop!() : writer.abort());
    const ending = this.calls.then(end, end);
    // Output that a stop could not put in place is a failure; a failed clean-up must not hide the first error.
    const cleanUp = stopped
      ? ending
      : ending.catch((error) => this.warn('clean-up-failed', `${host.name} did not clean up: ${error}`));
    host.context?.cleanUps.add(cleanUp);
  }

  private async flush(): Promise<void> {
    const items = this.queue;
    this.queue = [];
    this.host.wakeSources!();
    await this.writer.write(items);
  }

  private call(action: () => Promise<void>): Promise<void> {
    this.calls = this.calls.then(() => (this.host.closed ? undefined : action()));
    this.calls.catch((error) => this.host.fail(error));
    return this.calls;
  }
}

/** As `checkOptions`, with the options that all sinks take. */
export function checkSinkOptions(name: string, options: OperatorOptions, accepts: readonly string[]): void {
  checkOptions(name, options, [...accepts, 'maxQueue']);
}

/** Turns a writer into an operator that emits one `{ count }` when all is written. Library sources wait for it. */
export function defineSink<T, E, S = undefined>(spec: SinkSpec<T, E, S>): OperatorFunction<T, SinkResult> {
  const { name, options, settings, adapts, commits, onJoin } = spec;
  const maxQueue = checkInteger(name, 'maxQueue', options.maxQueue ?? DEFAULT_MAX_QUEUE, 1);
  return defineOperator<T, SinkResult, SavedSink<S>>({
    name,
    options,
    settings,
    adapts,
    commits,
    onJoin,
    joinGraph,
    hasResult: true,
    create: (host, saved) => new SinkLogic(spec, maxQueue, host, saved),
  });
}
