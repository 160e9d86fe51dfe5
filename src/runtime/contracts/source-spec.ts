import type { RecordLocation, Reject } from '../../engine/reject.js';
import type { AnyTimeOf, TimeOf } from '../../engine/time.js';
import type { Context, NodeSpec, Signal } from './graph.js';
import type { OperatorOptions, WatermarkOptions, WatermarkSettings } from './options.js';

/** What every source takes. `time` and `maxDelay` together give a pipeline its clock. */
export interface SourceOptions<T, F = TimeOf<T>> extends OperatorOptions, WatermarkOptions {
  /** The event time of a value. */
  readonly time?: F;
}

/** A record that a source has read but could not turn into a value. */
export interface SourceReject extends RecordLocation {
  readonly reason: 'corrupt' | 'invalid';
  readonly message: string;
  readonly value: unknown;
}

/** What one `pull` gives. A batch is delivered whole, so about a thousand values is a good size. */
export interface SourceBatch<T> {
  /** None, with no rejects either, says that the source has caught up: it is asked again shortly. */
  readonly values: readonly T[];
  /** True on the last batch. */
  readonly done?: boolean;
  readonly rejects?: readonly SourceReject[];
  /** Where `values[index]` came from, for a reject further down the pipe. */
  locate?(index: number): RecordLocation | undefined;
}

/** One reading of a source. The runtime makes one call at a time, but for `close`, which may come during a `pull`. */
export interface SourceReader<T, P = unknown> {
  pull(): SourceBatch<T> | PromiseLike<SourceBatch<T>>;
  /** The place after the last batch pulled, as a new piece of plain data. */
  position?(): P;
  /** Goes to a place that `position` gave. Called before the first `pull`, on resuming from a checkpoint. */
  seek?(position: P): void | PromiseLike<void>;
  /** How much is left to read, in the source's own unit, for statistics. */
  lag?(): number | undefined;
  close?(): void | PromiseLike<void>;
}

/** A batch from a source that keeps its own clock, as one with partitions does. */
export interface ClockedBatch<T> extends Omit<SourceBatch<T>, 'rejects'> {
  readonly rejects?: readonly Omit<Reject, 'operator'>[];
  /** The source's watermark after each value. */
  readonly watermarks?: ArrayLike<number>;
  /** Its clock after the whole batch. */
  readonly clock?: Signal;
}

export interface RuntimeReader<T, P> extends Omit<SourceReader<T, P>, 'pull'> {
  pull(): ClockedBatch<T> | PromiseLike<ClockedBatch<T>>;
  /** Every value before `position` has been emitted. */
  delivered?(position: P): void;
  /** A checkpoint that holds `position` has been stored. */
  commit?(position: P, checkpointId: number): Promise<void>;
  /** It is idle but holds the clock back, and the inputs beside it have come to `watermark`. */
  catchUpTo?(watermark: number): void;
}

export interface OpenContext<P> {
  /** Aborted when the run ends. */
  readonly signal: AbortSignal;
  readonly context: Context | undefined;
  readonly watermarks: WatermarkSettings;
  /** Where it is to resume, which `seek` is told as well. */
  readonly position: P | undefined;
}

/** The description of a source, apart from the state of any run. */
export interface SourceSpec<T, P> extends NodeSpec {
  readonly options: SourceOptions<T, AnyTimeOf<T>>;
  /** Its batches carry their own watermarks, and the runtime neither reads nor checks the times of its values. */
  readonly ownClock?: boolean;
  open(context: OpenContext<P>): RuntimeReader<T, P> | PromiseLike<RuntimeReader<T, P>>;
}
