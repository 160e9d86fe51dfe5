/** An aggregator as the engine runs it, whatever form it was given in. */
export interface Aggregation<T, R, S = unknown> {
  /** Names what is computed, so that a checkpoint of something else can be refused. */
  readonly description: string;
  /** True where a state stops growing with the events in it, so that merged states are cheap to keep. */
  readonly bounded: boolean;
  create(): S;
  /** Throws a `RecordError` for a value that it cannot take, and then has changed nothing. */
  add(state: S, value: T, timeMs: number): S;
  /** Keeps no changeable part of `other`. */
  merge(state: S, other: S): S;
  /** The result of a state that will not be used again. */
  result(state: S): R;
  /** The result of a state that lives on: later changes to the state do not reach it. */
  peek(state: S): R;
}
