import type { OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import type { WindowResult } from '../../engine/row.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { HoppingGrid } from '../../engine/windows/grid.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { defineFixedWindow, FIXED_WINDOW_OPTIONS, type FixedWindowOptions } from './define-window.js';

export interface HoppingWindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends FixedWindowOptions<T, K, R, S, F> {
  readonly size: Duration;
  /** The time from the start of one window to the start of the next. */
  readonly hop: Duration;
  /** Moves every window later by this much. Default 0. */
  readonly offset?: Duration;
}

/** Enough for a day that moves every second. */
const MOST_WINDOWS_PER_EVENT = 100_000;

/**
 * Starts a window of one size at every hop of event time, and emits each that has events as it closes.
 *
 * ```text
 * time     1   7   12         size 10, hop 5, maxDelay 0
 * input   -a---b---c---|
 * output  -----V---W---(XY|)  V = [-5,5): a    W = [0,10): a b    X = [5,15): b c    Y = [10,20): c
 * ```
 *
 * Window n is `[offset + n × hop, offset + n × hop + size)`, and closes when the watermark reaches its end. An event is
 * late if one of its windows closed `allowedLateness` ago or more, and it still counts in the others. Where `hop` is more
 * than `size`, an event between two windows is in none. Completion closes every window, unless `flushAtEnd` is false.
 * With `emitEmptyFor`, a key that has gone quiet still gets a row in each window for that long.
 *
 * An event updates one state, however many windows hold it. It keeps a state for each key and each slice (the time from
 * one window bound to the next), until the watermark reaches `end + allowedLateness` of the slice's last window.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { hoppingWindow } from 'rxjs-event-time';
 *
 * of(1, 7)
 *   .pipe(hoppingWindow({ time: (at) => at, size: 10, hop: 5 }))
 *   .subscribe(({ start, end, rows }) => console.log(start, end, rows[0]?.value));
 * // -5 5 [ 1 ]
 * // 0 10 [ 1, 7 ]
 * // 5 15 [ 7 ]
 * ```
 *
 * @see `tumblingWindow`, `topNByKey`, `windowRows`
 */
export function hoppingWindow<T extends AtLeast<U>, const K extends Key = null, R = T[], S = unknown, U = T>(
  options: HoppingWindowOptions<T, K, R, S, AnyTimeOf<U>>,
): OperatorFunction<T, WindowResult<K, R>> {
  const name = 'hoppingWindow';
  checkTimedOptions(name, options, ['size', 'hop', 'offset', ...FIXED_WINDOW_OPTIONS]);
  const size = durationMs(name, 'size', options.size, 'positive');
  const hop = durationMs(name, 'hop', options.hop, 'positive');
  const offset = durationMs(name, 'offset', options.offset ?? 0, 'signed');
  if (size / hop > MOST_WINDOWS_PER_EVENT) {
    throw new TypeError(
      `${name}: size / hop must be at most ${MOST_WINDOWS_PER_EVENT}, but size ${size} ms and hop ${hop} ms put each event in ${Math.ceil(size / hop)} windows`,
    );
  }
  return defineFixedWindow<T, K, R>(name, options, { size, hop, offset }, new HoppingGrid(size, hop, offset));
}
