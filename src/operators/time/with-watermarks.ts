import type { MonoTypeOperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { warn } from '../../engine/warning.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { partIn } from '../../runtime/contracts/part-mark.js';
import { defineOperator } from '../../runtime/define/define-operator.js';

export interface WithWatermarksOptions<T, F = TimeOf<T>> extends OperatorOptions, WatermarkOptions {
  /** The event time of a value. */
  readonly time: F;
  readonly maxDelay: Duration;
}

/**
 * Declares the clock of a pipeline from here on: the watermark is the highest time seen, less `maxDelay`.
 *
 * ```text
 * time        1   4   12  9   15      maxDelay 5
 * input      -a---b---c---d---e--|
 * output     -a---b---c---d---e--|
 * watermark   -4  -1  7   7   10
 * ```
 *
 * It fits any Observable, and replaces whatever clock is upstream of it. Values pass at once, late ones too: whether an
 * event is late is for each operator to say. One with no finite time is rejected as `invalid`, and one beyond
 * `maxFuture` as `future`. Outside `pipeline()` nothing follows this clock, so it warns.
 *
 * It keeps only the highest time.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { orderByTime, pipeline, withWatermarks } from 'rxjs-event-time';
 *
 * const time = (ms: number) => ms;
 * pipeline(() => of(2, 1, 9).pipe(withWatermarks({ time, maxDelay: 5 }), orderByTime({ time }))).subscribe(console.log);
 * ```
 *
 * @see {@link pipeline}
 */
export function withWatermarks<T extends AtLeast<U>, U = T>(
  options: WithWatermarksOptions<T, AnyTimeOf<U>>,
): MonoTypeOperatorFunction<T> {
  const name = 'withWatermarks';
  checkTimedOptions(name, options, ['time']);
  durationMs(name, 'maxDelay', options.maxDelay, 'nonNegative');
  return defineOperator<T, T, undefined>({
    name,
    options,
    inputs: [{ time: options.time }],
    declaresClock: true,
    create: (host) => {
      if (!host.context && !partIn(options)) {
        warn(
          'outside-pipeline',
          `${name} has no effect outside pipeline(). Use one, or give maxDelay to each operator.`,
        );
      }
      return { onValue: (value) => host.emit(value), isLate: () => false, size: () => 0 };
    },
  });
}
