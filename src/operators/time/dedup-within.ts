import type { MonoTypeOperatorFunction, OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import { checkChoice, checkFunction } from '../../engine/options.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { onceWarning } from '../../engine/warning.js';
import type { AdEvent } from '../../models/attribution/ad-event.js';
import { adTime, duplicateKey } from '../../models/attribution/keys.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { DedupLogic } from './dedup-logic.js';
import { readDedup } from './format-1.js';

const NAME = 'dedupWithin';

export interface DedupWithinOptions<T, F = TimeOf<T>> extends OperatorOptions, WatermarkOptions {
  /** When an event happened. */
  readonly time: F;
  /** What makes two events the same. */
  readonly key: (value: T) => Key;
  /** Whether the span runs from the last event that was `'kept'`, the default, or from the last one `'seen'`. */
  readonly since?: 'kept' | 'seen';
}

/** A misspelt field gives `undefined` for every event, and all but the first would go without a word. */
function watchedKey<T>(keyOf: (value: T) => Key): (value: T) => Key {
  const warnOfUndefined = onceWarning(
    'undefined-key',
    `${NAME}: key gave undefined, so all such events count as repeats of each other. Check the field's name, or give null if that is meant.`,
  );
  return (value) => {
    const key = keyOf(value);
    if (key === undefined || (Array.isArray(key) && key.length > 0 && key.every((part) => part === undefined)))
      warnOfUndefined();
    return key;
  };
}

/**
 * Emits, in time order, the events that are more than `span` after the last one kept for their key.
 *
 * ```
 * time     0  5  10 11 21 22     span 10, one key, maxDelay 0
 * input   -a--b--c--d--e--f--|
 * output  -a--------d-----f--|   with since 'seen': only a
 * ```
 *
 * An event is judged when the watermark reaches its time, or the input completes. A gap of exactly `span` makes a
 * duplicate, and a duplicate is not a reject. An event before the watermark is rejected as `late`.
 *
 * It keeps the events that are ahead of the watermark, and one time for each key until the watermark has passed its span.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { dedupWithin } from 'rxjs-event-time';
 *
 * of({ door: 'front', at: 80_000 }, { door: 'front', at: 0 }, { door: 'front', at: 40_000 })
 *   .pipe(dedupWithin('1m', { time: (ring) => ring.at, key: (ring) => ring.door }))
 *   .subscribe((ring) => console.log(ring.at)); // 0, 80000
 * ```
 *
 * @see {@link orderByTime}, which drops nothing.
 */
export function dedupWithin<T extends AtLeast<U>, U = T>(
  span: Duration,
  options: DedupWithinOptions<T, AnyTimeOf<U>>,
): MonoTypeOperatorFunction<T>;
/** Without `time` it reads the field of that name. */
export function dedupWithin<T = AdEvent>(
  span: Duration,
  options: NoInfer<Omit<DedupWithinOptions<T>, 'time'>>,
): OperatorFunction<T & { readonly time: number }, T>;
/** Without `time` and `key` it reads an `AdEvent`, keyed by advertiser, user and type. */
export function dedupWithin<T extends AdEvent>(
  span: Duration,
  options?: Partial<DedupWithinOptions<T, AnyTimeOf<T>>>,
): MonoTypeOperatorFunction<T>;
export function dedupWithin<T extends AdEvent>(
  span: Duration,
  options: Partial<DedupWithinOptions<T, AnyTimeOf<T>>> = {},
): MonoTypeOperatorFunction<T> {
  checkTimedOptions(NAME, options, ['time', 'key', 'since']);
  const { time = adTime, key = duplicateKey, since = 'kept' } = options;
  const rule = {
    spanMs: durationMs(NAME, 'span', span, 'limit'),
    since: checkChoice(NAME, 'since', since, ['kept', 'seen']),
    key: watchedKey(checkFunction(NAME, 'key', key)),
  };
  return defineOperator<T, T>({
    name: NAME,
    options,
    inputs: [{ time }],
    settings: { span: rule.spanMs < Infinity ? rule.spanMs : null, since },
    create: (host) => new DedupLogic<T>(rule, host),
    fromFormat1: readDedup,
  });
}
