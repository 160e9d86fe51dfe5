import type { OperatorFunction } from 'rxjs';
import type { AggregateOption } from '../../aggregates/aggregator.js';
import { resolveAggregate } from '../../aggregates/resolve.js';
import { type Duration, lifetimeMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import { checkBoolean, checkFunction, checkInteger } from '../../engine/options.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { RollingLogic, type RollingResult } from './rolling-logic.js';

const NAME = 'rollingWindow';

export interface RollingWindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends OperatorOptions,
    WatermarkOptions {
  /** When an event happened. */
  readonly time: F;
  /** What has a window of its own. Without it there is one, with key `null`. */
  readonly key?: (value: T) => K;
  /** How far back the window of an event reaches. It may be `Infinity`. Give this, `count`, or both. */
  readonly size?: Duration;
  /** The most events that a window has: the latest. */
  readonly count?: number;
  /** With `false`, a window has only the events before its own, and `count` is of those. Default `true`. */
  readonly includeCurrent?: boolean;
  /** What to compute for each window. */
  readonly aggregate: AggregateOption<T, R, S>;
}

/**
 * Emits each event, in time order, with the aggregate of its key's events in `(time − size, time]`, or of the last `count`.
 *
 * ```text
 * time     0  4  10 10 25       one key, maxDelay 0, counted
 * input   -a--b--c--d--e--|
 * output  -1--2--2--3--1--|     size 10
 *         -0--1--1--2--0--|     size 10, includeCurrent false
 *         -1--2--2--2--2--|     count 2
 * ```
 *
 * An event is emitted when the watermark reaches its time, or the input completes. Equal times go by arrival, and a window
 * never has an event that comes after its own. An event before the watermark is rejected as `late`.
 *
 * It keeps the events that are ahead of the watermark, and a partial state for each event in a window. A key is forgotten
 * when the watermark is `size` past its last event. With `size: Infinity` and no `count` it keeps one state for each key.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { agg, rollingWindow } from 'rxjs-event-time';
 *
 * of({ card: 'A', at: 0 }, { card: 'A', at: 700_000 }, { card: 'A', at: 300_000 })
 *   .pipe(rollingWindow({ time: (pay) => pay.at, key: (pay) => pay.card, size: '10m', aggregate: agg.count() }))
 *   .subscribe(({ event, value }) => console.log(event.at, value)); // 0 1, 300000 2, 700000 2
 * ```
 *
 * @see {@link hoppingWindow}, which emits at fixed times rather than for each event.
 */
export function rollingWindow<T extends AtLeast<U>, R, const K extends Key = null, S = unknown, U = T>(
  options: RollingWindowOptions<T, K, R, S, AnyTimeOf<U>>,
): OperatorFunction<T, RollingResult<T, NoInfer<K>, R>> {
  checkTimedOptions(NAME, options, ['time', 'key', 'size', 'count', 'includeCurrent', 'aggregate']);
  const { time, key = () => null as K, size, count, includeCurrent = true } = options;
  if (size === undefined && count === undefined) {
    throw new TypeError(`${NAME}: give size, count or both. For all the events so far, give size: Infinity`);
  }
  const rule = {
    key: checkFunction(NAME, 'key', key),
    sizeMs: lifetimeMs(NAME, 'size', size),
    count: count === undefined ? Infinity : checkInteger(NAME, 'count', count, 1),
    includeCurrent: checkBoolean(NAME, 'includeCurrent', includeCurrent),
    aggregation: resolveAggregate<T, R>(NAME, options.aggregate),
  };
  return defineOperator<T, RollingResult<T, K, R>, number>({
    name: NAME,
    options,
    inputs: [{ time }],
    settings: {
      size: rule.sizeMs < Infinity ? rule.sizeMs : null,
      count: count ?? null,
      aggregate: rule.aggregation.description,
    },
    create: (host, snapshot) => new RollingLogic(rule, host, snapshot),
  });
}
