import type { ObservableInput, OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkBoolean, checkObject } from '../../engine/options.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import type { AdEvent } from '../../models/attribution/ad-event.js';
import type { Impression } from '../../models/attribution/impression.js';
import { adTime, audienceKey } from '../../models/attribution/keys.js';
import { AsOfLogic, type AsOfRule, type AsOfSnapshot } from '../../operators/joins/as-of-logic.js';
import { readAsOf } from '../../operators/joins/format-1.js';
import { type JoinSide, timedInputs } from '../../operators/joins/join.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';

const NAME = 'attribute';

/** An event, with the impression that it is credited to. */
export interface Attribution<E = AdEvent, I = Impression> {
  readonly event: E;
  readonly impression: I;
}

export interface AttributeOptions<E = AdEvent, I = Impression, F = TimeOf<E>, G = TimeOf<I>>
  extends OperatorOptions,
    WatermarkOptions {
  /** The greatest age of an impression, inclusive. No limit by default. */
  readonly lookback?: Duration;
  /** Leaves an impression in place for later events. Off by default. */
  readonly reuse?: boolean;
  /** How to read the events. By default the key is `[advertiserId, userId]`, and the time is `time`. */
  readonly left?: Partial<JoinSide<E, F>>;
  /** How to read the impressions, with the same defaults. */
  readonly right?: Partial<JoinSide<I, G>>;
}

function sideOf<T extends AdEvent | Impression>(
  name: string,
  given: Partial<JoinSide<T, AnyTimeOf<T>>> = {},
): JoinSide<T, AnyTimeOf<T>> {
  const { key = audienceKey, time = adTime } = checkObject(NAME, name, given);
  return { ...given, key, time };
}

/**
 * Credits each event to the latest impression of its advertiser and user that is strictly before it.
 *
 * ```
 * impressions  --1--2-----------3------|    one advertiser and user; c has the same time as 3
 * events       --------a---b----c---d--|
 * output       --------A------------D--|    A = a with 2    D = d with 3
 * ```
 *
 * The event, of whatever type, uses the impression up, and older ones do not pile up behind it. An event without one is
 * left out, and is not a reject. Results come in the events' time order, each when the watermark reaches its time.
 * A record before the watermark is rejected as `late`.
 *
 * It keeps what is ahead of the watermark, and for each advertiser and user one impression, until that is used up or
 * the watermark has passed its `lookback`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { attribute } from 'rxjs-event-time';
 *
 * const impressions$ = of({ time: 1000, advertiserId: 7, creativeId: 2, userId: 'ann' });
 *
 * of({ time: 5000, eventId: 'e1', advertiserId: 7, userId: 'ann', type: 'click' })
 *   .pipe(attribute(impressions$, { lookback: '7d' }))
 *   .subscribe(({ event, impression }) => console.log(event.eventId, impression.creativeId)); // e1 2
 * ```
 *
 * @see {@link dedupWithin}, which comes before it, and {@link attributionCounts}, which comes after.
 */
export function attribute<E extends AtLeast<U>, I, U = E>(
  impressions$: ObservableInput<I>,
  options: AttributeOptions<E, I, AnyTimeOf<U>, AnyTimeOf<I>> & {
    readonly left: JoinSide<E, AnyTimeOf<U>>;
    readonly right: JoinSide<I, AnyTimeOf<I>>;
  },
): OperatorFunction<E, Attribution<E, I>>;
/** Events of your own model, with `Impression`s. */
export function attribute<E extends AtLeast<U>, I extends Impression, U = E>(
  impressions$: ObservableInput<I>,
  options: AttributeOptions<E, I, AnyTimeOf<U>, AnyTimeOf<I>> & { readonly left: JoinSide<E, AnyTimeOf<U>> },
): OperatorFunction<E, Attribution<E, I>>;
/** `AdEvent`s, with impressions of your own model. */
export function attribute<E extends AdEvent, I>(
  impressions$: ObservableInput<I>,
  options: AttributeOptions<E, I, AnyTimeOf<E>, AnyTimeOf<I>> & { readonly right: JoinSide<I, AnyTimeOf<I>> },
): OperatorFunction<E, Attribution<E, I>>;
/** Credits each `AdEvent` to the latest `Impression` of its advertiser and user that is strictly before it. */
export function attribute<E extends AdEvent, I extends Impression>(
  impressions$: ObservableInput<I>,
  options?: AttributeOptions<E, I, AnyTimeOf<E>, AnyTimeOf<I>>,
): OperatorFunction<E, Attribution<E, I>>;
export function attribute<E extends AdEvent, I extends Impression>(
  impressions$: ObservableInput<I>,
  options: AttributeOptions<E, I, AnyTimeOf<E>, AnyTimeOf<I>> = {},
): OperatorFunction<E, Attribution<E, I>> {
  checkTimedOptions(NAME, options, ['lookback', 'reuse', 'left', 'right']);
  const { lookback = Infinity, reuse = false } = options;
  const left = sideOf('left', options.left);
  const right = sideOf('right', options.right);
  const rule: AsOfRule<E, I, Attribution<E, I>> = {
    leftKey: left.key,
    rightKey: right.key,
    deleted: undefined,
    inclusive: false,
    consume: !checkBoolean(NAME, 'reuse', reuse),
    maxAgeMs: durationMs(NAME, 'lookback', lookback, 'limit'),
    unmatched: 'skip',
    result: (event, impression) => ({ event, impression }),
  };
  return defineOperator<E, Attribution<E, I>, AsOfSnapshot, E | I>({
    name: NAME,
    options,
    inputs: timedInputs(NAME, left, right, impressions$),
    settings: { lookback: rule.maxAgeMs < Infinity ? rule.maxAgeMs : null, reuse },
    create: (host, snapshot) => new AsOfLogic(rule, host, snapshot),
    fromFormat1: readAsOf(rule),
  });
}
