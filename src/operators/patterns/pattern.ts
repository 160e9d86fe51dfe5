/** A list with at least one event. */
export type Some<T> = [T, ...T[]];

/** One step of a pattern. `SoFar` has the events that the attempt has taken, by step. */
export interface PatternStep<T, SoFar = Readonly<Record<string, readonly T[]>>> {
  /** Whether the step accepts an event. It may be asked many times about one event, so it must change nothing. */
  readonly where: (event: T, soFar: SoFar) => boolean;
  /** How many events the step takes: a number, or `[min, max]`. 1 by default, and never 0. */
  readonly times?: number | readonly [min: number, max: number];
  /** Makes it a step that must not happen. It is never first, nor next to another such step. */
  readonly absent?: boolean;
}

/** An attempt that has met every step. */
export interface PatternMatch<T, K, Name extends string> {
  readonly key: K;
  /** The time of its first event. */
  readonly start: number;
  /** The time of its last event or, where the last step is `absent`, `start + within`. */
  readonly end: number;
  readonly complete: true;
  /** The events of each step that is not `absent`, in time order. */
  readonly steps: { readonly [N in Name]: Some<T> };
}

/** An attempt that ran out of time. */
export interface PatternTimeout<T, K, Name extends string> {
  readonly key: K;
  /** The time of its first event. */
  readonly start: number;
  /** `start + within`. */
  readonly end: number;
  readonly complete: false;
  /** The events of each step that is not `absent`, in time order. A step that it did not reach has none. */
  readonly steps: { readonly [N in Name]: T[] };
}
