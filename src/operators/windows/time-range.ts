import type { MonoTypeOperatorFunction } from 'rxjs';
import { checkFunction, optionError } from '../../engine/options.js';
import {
  type AnyTimeOf,
  type AtLeast,
  eventTimeMs,
  showTime,
  TIME_FORMS,
  type Time,
  type TimeOf,
} from '../../engine/time.js';
import { invalidTimeMessage } from '../../runtime/clock/event-clock.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';

export interface TimeRangeOptions<T, F = TimeOf<T>, B = Time> extends OperatorOptions {
  /** When an event happened. */
  readonly time: F;
  /** The earliest time to pass. `-Infinity` sets no bound. */
  readonly from: B;
  /** The latest time to pass. `Infinity` sets no bound. */
  readonly to: B;
}

/**
 * Passes the events with `from` ≤ time ≤ `to`.
 *
 * ```text
 * time     1  5  9  3      from 3, to 5
 * input   -a--b--c--d-|
 * output  ----b-----d-|
 * ```
 *
 * It is a plain filter: it has no watermark, keeps nothing, and reads its input to the end. An event without a finite time
 * is rejected as `invalid`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { timeRange } from 'rxjs-event-time';
 *
 * of(1, 5, 9, 3).pipe(timeRange({ time: (at) => at, from: 3, to: 5 })).subscribe(console.log);
 * // 5
 * // 3
 * ```
 *
 * @see `tumblingWindow`, `orderByTime`
 */
export function timeRange<T extends AtLeast<U>, U = T>(
  options: TimeRangeOptions<T, AnyTimeOf<U>, Time | string>,
): MonoTypeOperatorFunction<T> {
  const name = 'timeRange';
  checkOptions(name, options, ['time', 'from', 'to']);
  const time = checkFunction(name, 'time', options.time);
  const bound = (option: 'from' | 'to'): number => {
    const ms = eventTimeMs(options[option]);
    if (Number.isNaN(ms)) throw optionError(name, option, TIME_FORMS, options[option]);
    return ms;
  };
  const from = bound('from');
  const to = bound('to');
  if (to < from) throw optionError(name, 'to', `at or after from (${showTime(from)})`, options.to);
  return defineTransform<T, T>({
    name,
    options,
    create: (host) => (value) => {
      const given = time(value as never);
      const timeMs = eventTimeMs(given);
      if (!Number.isFinite(timeMs)) host.reject('invalid', invalidTimeMessage(given), value);
      else if (from <= timeMs && timeMs <= to) host.emit(value);
    },
  });
}
