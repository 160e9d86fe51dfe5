import type { ObservableInput, OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkChoice, optionError } from '../../engine/options.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import {
  checkTimedOptions,
  type EndOptions,
  type OperatorOptions,
  type WatermarkOptions,
} from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { readInterval } from './format-1.js';
import { IntervalLogic, type IntervalSnapshot } from './interval-logic.js';
import { type Joined, type JoinSide, type JoinType, timedInputs } from './join.js';

const NAME = 'intervalJoin';

export interface IntervalJoinOptions<L, R, J extends JoinType = 'inner', F = TimeOf<L>, G = TimeOf<R>>
  extends OperatorOptions,
    WatermarkOptions,
    EndOptions {
  readonly left: JoinSide<L, F>;
  readonly right: JoinSide<R, G>;
  /** The least and the most by which the right time may exceed the left. Both are inclusive, and may be negative. */
  readonly between: readonly [low: Duration, high: Duration];
  /** `'inner'` by default. */
  readonly type?: J;
}

/**
 * Pairs the events of two streams that have the same key and `low` ≤ right time − left time ≤ `high`.
 *
 * ```
 * time     1  2  4  9  10        between [0, 5], type 'left', maxDelay 0
 * left    -a--b-----c------|     a and A have one key, b and c others
 * right   -------A-----D---|
 * output  -------P-----Q---(R|)  P = a with A    Q = b with null    R = c with null
 * ```
 *
 * A pair is emitted as soon as both its events have arrived. An outer join emits an event beside `null` once its partner
 * can no longer come; an inner join leaves it out, without a reject. An event before the watermark, which is the lower of
 * the two inputs', is rejected as `late`.
 *
 * It keeps each event until the watermark has passed its last possible partner, or the other input has completed. In a
 * pipeline, what follows may go by the time of either side.
 *
 * With `flushAtEnd: false` an event is emitted beside `null` only once time has passed its last possible partner. When both
 * inputs have completed, time is that of the latest event on either.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { intervalJoin } from 'rxjs-event-time';
 *
 * of({ id: 'A', at: 0 }, { id: 'B', at: 10_000 })
 *   .pipe(
 *     intervalJoin(of({ order: 'A', at: 30_000 }), {
 *       left: { key: (order) => order.id, time: (order) => order.at },
 *       right: { key: (payment) => payment.order, time: (payment) => payment.at },
 *       between: [0, '1m'],
 *       type: 'left',
 *     }),
 *   )
 *   .subscribe(({ left, right }) => console.log(left.id, right?.at)); // A 30000, B undefined
 * ```
 *
 * @see {@link temporalJoin} for the one version of a row that was in force, and {@link lookupJoin} for a fixed table.
 */
export function intervalJoin<L extends AtLeast<U>, R, J extends JoinType = 'inner', U = L>(
  right$: ObservableInput<R>,
  options: IntervalJoinOptions<L, R, J, AnyTimeOf<U>, AnyTimeOf<R>>,
): OperatorFunction<L, Joined<L, R, NoInfer<J>>> {
  checkTimedOptions(NAME, options, ['left', 'right', 'between', 'type', 'flushAtEnd']);
  const { left, right, between, type: given = 'inner' } = options;
  const inputs = timedInputs(NAME, left, right, right$);
  const type = checkChoice(NAME, 'type', given, ['inner', 'left', 'right', 'full']);
  if (!Array.isArray(between) || between.length !== 2) throw optionError(NAME, 'between', '[low, high]', between);
  const lowMs = durationMs(NAME, 'between[0]', between[0], 'signed');
  const highMs = durationMs(NAME, 'between[1]', between[1], 'signed');
  if (lowMs > highMs) throw optionError(NAME, 'between', '[low, high] with low no more than high', between);
  const rule = { leftKey: left.key, rightKey: right.key, lowMs, highMs, type };
  return defineOperator<L, { left: unknown; right: unknown }, IntervalSnapshot, L | R>({
    name: NAME,
    options,
    inputs,
    // It decides whether events are kept once the other input has ended.
    settings: { between: [lowMs, highMs], type, ...(options.flushAtEnd === false && { flushAtEnd: false }) },
    optional: ['flushAtEnd'],
    create: (host, snapshot) => new IntervalLogic(rule, host, snapshot),
    fromFormat1: readInterval,
  }) as OperatorFunction<L, Joined<L, R, J>>;
}
