import type { OperatorFunction } from 'rxjs';
import type { Key } from '../../engine/key.js';
import { checkChoice } from '../../engine/options.js';
import type { WindowResult } from '../../engine/row.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { CalendarGrid, type CalendarUnit } from '../../engine/windows/calendar-grid.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { checkZone } from '../../text/values/zone.js';
import { defineFixedWindow, FIXED_WINDOW_OPTIONS, type FixedWindowOptions } from './define-window.js';

export interface CalendarWindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends FixedWindowOptions<T, K, R, S, F> {
  readonly unit: CalendarUnit;
  /** An IANA name, such as `'America/New_York'` or `'UTC'`. */
  readonly zone: string;
}

/**
 * Cuts event time into the hours, days, weeks, months, quarters or years of a time zone, and emits each that has events
 * as it closes.
 *
 * ```text
 * time     Sat 09:00  Sat 23:00  Sun 00:00        unit 'day', maxDelay 0
 * input   -a----------b----------c---------|
 * output  -----------------------W---------(X|)   W = Saturday: a b    X = Sunday: c
 * ```
 *
 * Windows follow the zone's clocks, so a day may have 23 or 25 hours, and an hour that is repeated is two windows. A week
 * starts on Monday. Closing, late events, empty rows, completion and what is kept are as in `tumblingWindow`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { calendarWindow } from 'rxjs-event-time';
 *
 * of(new Date('2026-03-08T12:00Z'))
 *   .pipe(calendarWindow({ time: (at) => at, unit: 'day', zone: 'America/New_York' }))
 *   .subscribe(({ start, end }) => console.log(new Date(start), (end - start) / 3_600_000));
 * // 2026-03-08T05:00:00.000Z 23
 * ```
 *
 * @see `tumblingWindow`, `windowRows`
 */
export function calendarWindow<T extends AtLeast<U>, const K extends Key = null, R = T[], S = unknown, U = T>(
  options: CalendarWindowOptions<T, K, R, S, AnyTimeOf<U>>,
): OperatorFunction<T, WindowResult<K, R>> {
  const name = 'calendarWindow';
  checkTimedOptions(name, options, ['unit', 'zone', ...FIXED_WINDOW_OPTIONS]);
  const unit = checkChoice(name, 'unit', options.unit, ['hour', 'day', 'week', 'month', 'quarter', 'year']);
  const zone = checkZone(name, options.zone);
  return defineFixedWindow<T, K, R>(name, options, { unit, zone: zone.name }, new CalendarGrid(unit, zone));
}
