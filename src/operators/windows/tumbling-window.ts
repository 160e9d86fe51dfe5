import type { OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import type { WindowResult } from '../../engine/row.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { HoppingGrid } from '../../engine/windows/grid.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { defineFixedWindow, FIXED_WINDOW_OPTIONS, type FixedWindowOptions } from './define-window.js';

export interface TumblingWindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends FixedWindowOptions<T, K, R, S, F> {
  readonly size: Duration;
  /** Moves every window later by this much. Default 0. */
  readonly offset?: Duration;
}

/**
 * Cuts event time into windows of one size that do not overlap, and emits each that has events as it closes.
 *
 * ```text
 * time     1  4     12  9   15         size 10, maxDelay 5
 * input   -a--b-----c---d---e----|
 * output  ------------------W----(X|)  W = [0,10): a b d    X = [10,20): c e
 * ```
 *
 * Window n is `[offset + n × size, offset + (n + 1) × size)`, and closes when the watermark reaches its end. An event is
 * late if its window closed `allowedLateness` ago or more. Completion closes every window, unless `flushAtEnd` is
 * false. With `emitEmptyFor`, a key that has gone quiet still gets a row in each window for that long.
 *
 * It keeps one state for each key of each window, until the watermark reaches `end + allowedLateness`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { agg, tumblingWindow } from 'rxjs-event-time';
 *
 * of(1, 4, 12, 9, 15)
 *   .pipe(tumblingWindow({ time: (at) => at, size: 10, maxDelay: 5, aggregate: agg.count() }))
 *   .subscribe(({ start, end, rows }) => console.log(start, end, rows));
 * // 0 10 [ { key: null, value: 3 } ]
 * // 10 20 [ { key: null, value: 2 } ]
 * ```
 *
 * @see `hoppingWindow`, `calendarWindow`, `sessionWindow`, `windowRows`
 */
export function tumblingWindow<T extends AtLeast<U>, const K extends Key = null, R = T[], S = unknown, U = T>(
  options: TumblingWindowOptions<T, K, R, S, AnyTimeOf<U>>,
): OperatorFunction<T, WindowResult<K, R>> {
  const name = 'tumblingWindow';
  checkTimedOptions(name, options, ['size', 'offset', ...FIXED_WINDOW_OPTIONS]);
  const size = durationMs(name, 'size', options.size, 'positive');
  const offset = durationMs(name, 'offset', options.offset ?? 0, 'signed');
  return defineFixedWindow<T, K, R>(name, options, { size, offset }, new HoppingGrid(size, size, offset));
}
