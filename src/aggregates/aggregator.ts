import type { Aggregation } from '../engine/aggregation.js';

/**
 * Folds values of type `T` into a result `R`, by way of a state `S`.
 *
 * The state is plain data, with no functions in it. Values are added in arrival order and states are merged in any
 * grouping, so an aggregator should give one result for every order.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { type Aggregator, aggregateByKey } from 'rxjs-event-time';
 *
 * const product: Aggregator<number, number, number> = {
 *   create: () => 1,
 *   add: (state, value) => state * value,
 *   merge: (state, other) => state * other,
 *   result: (state) => state,
 * };
 * of(2, 3, 4, 5).pipe(aggregateByKey({ key: (n) => n % 2, aggregate: product })).subscribe(console.log);
 * // { key: 0, value: 8 }
 * // { key: 1, value: 15 }
 * ```
 */
export interface Aggregator<T, R, S = unknown> {
  /** A new state that holds no values. */
  create(): S;
  /** The state with `value` in it. It may change `state`. */
  add(state: S, value: T): S;
  /** The state with the values of `other` in it. It may change `state`, but not `other`. */
  merge(state: S, other: S): S;
  result(state: S): R;
}

/** An aggregator, or an object of them to any depth, whose result is an object of the same shape. */
export type Aggregates<T, R> = Aggregator<T, R> | { [P in keyof R]: Aggregates<T, R[P]> };

/** The type of an `aggregate` option. It is spelt out so that `T`, `R` and `S` are all inferred. */
export type AggregateOption<T, R, S = unknown> = Aggregator<T, R, S> | { [P in keyof R]: Aggregates<T, R[P]> };

/**
 * What defines an aggregate. Adding is in two steps so that an object of aggregators can check a value against all of
 * its members before it changes any.
 */
export interface Steps<T, R, S, X> extends Omit<Aggregation<T, R, S>, 'add' | 'peek'> {
  /** Picks from a value what `fold` needs, and checks it. Null skips the value. */
  read(value: T): X | null;
  fold(state: S, input: X, value: T, timeMs: number): S;
  /** Needed only where `result` may share or change its state. */
  peek?(state: S): R;
}

/** An aggregator made by this library. Unlike a user's own, it is told the time of each value. */
export class Aggregate<T, R, S = unknown, X = unknown> implements Aggregation<T, R, S>, Aggregator<T, R, S> {
  readonly description: string;
  readonly bounded: boolean;
  readonly create: () => S;
  readonly read: (value: T) => X | null;
  readonly fold: (state: S, input: X, value: T, timeMs: number) => S;
  readonly add: (state: S, value: T, timeMs?: number) => S;
  readonly merge: (state: S, other: S) => S;
  readonly result: (state: S) => R;
  readonly peek: (state: S) => R;

  constructor(steps: Steps<T, R, S, X>) {
    const { read, fold } = steps;
    this.description = steps.description;
    this.bounded = steps.bounded;
    this.create = steps.create;
    this.read = read;
    this.fold = fold;
    this.add = (state, value, timeMs = 0) => {
      const input = read(value);
      return input === null ? state : fold(state, input, value, timeMs);
    };
    this.merge = steps.merge;
    this.result = steps.result;
    this.peek = steps.peek ?? steps.result;
  }
}
