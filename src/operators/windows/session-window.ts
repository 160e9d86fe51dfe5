import type { OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import type { WindowResult } from '../../engine/row.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { Sessions } from '../../engine/windows/sessions.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { defineWindow, WINDOW_OPTIONS, type WindowOptions } from './define-window.js';
import { readSessions } from './format-1.js';

export interface SessionWindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends WindowOptions<T, K, R, S, F> {
  /** The silence that ends a session. */
  readonly gap: Duration;
}

/**
 * Groups each key's events into sessions, which end at a silence of `gap`, and emits each as a window of one row.
 *
 * ```text
 * time     1   4   9   11        gap 5, maxDelay 0
 * input   -a---b---c---d---|
 * output  ---------W-------(X|)  W = [1,9): a b    X = [9,16): c d
 * ```
 *
 * A session is `[first, last + gap)`, so events exactly `gap` apart are in different ones, and an event that arrives
 * between two may join them. It closes when the watermark reaches its end. Sessions come by end, then start, then key. An
 * event is late if it is more than `allowedLateness` behind the watermark. Completion closes every session, unless
 * `flushAtEnd` is false.
 *
 * It keeps one state for each session, until the watermark reaches `end + allowedLateness`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { agg, sessionWindow } from 'rxjs-event-time';
 *
 * of(1, 4, 9, 11)
 *   .pipe(sessionWindow({ time: (at) => at, gap: 5, aggregate: agg.count() }))
 *   .subscribe(({ start, end, rows }) => console.log(start, end, rows[0]?.value));
 * // 1 9 2
 * // 9 16 2
 * ```
 *
 * @see `tumblingWindow`, `windowRows`, `processByKey`
 */
export function sessionWindow<T extends AtLeast<U>, const K extends Key = null, R = T[], S = unknown, U = T>(
  options: SessionWindowOptions<T, K, R, S, AnyTimeOf<U>>,
): OperatorFunction<T, WindowResult<K, R>> {
  const name = 'sessionWindow';
  checkTimedOptions(name, options, ['gap', ...WINDOW_OPTIONS]);
  const gap = durationMs(name, 'gap', options.gap, 'positive');
  return defineWindow<T, K, R, number>(options, {
    name,
    settings: { gap },
    create: (host, rules, snapshot) => new Sessions(host, gap, rules, snapshot),
    fromFormat1: readSessions,
  });
}
