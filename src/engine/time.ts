import { usualTime } from './time-text.js';

/** A point in time: epoch milliseconds, a `Date` or a luxon `DateTime`. */
export type Time = number | Date | { toMillis(): number };

/** The default for `F`, the type of `time` in a step's options, so that code which reads the option gets a `Time`. */
export type TimeOf<T> = (value: T) => Time;

/** The `time` that a step itself takes. It may also give ISO 8601 text with an offset or `Z`. */
export type AnyTimeOf<T> = (value: T) => Time | string;

/**
 * An operator's events extend `AtLeast<U>`, where `U` is what its `time` needs of them. So a `time` that several kinds of
 * event share does not hide their other fields. A bare `U` would hide them from a nested call such as `agg.sum`, during
 * which the compiler takes `U` for `never`.
 */
export type AtLeast<U> = [U] extends [never] ? unknown : U;

/** Also true of a `Date` from another realm, as Node's own modules give to code that runs under Jest. */
export function isDate(value: unknown): value is Date {
  return (
    value instanceof Date ||
    (typeof (value as Date | undefined)?.getTime === 'function' &&
      Object.prototype.toString.call(value) === '[object Date]')
  );
}

/** Epoch ms, or NaN for anything that is not a time. */
export function toEpochMs(time: unknown): number {
  if (typeof time === 'number') return time;
  if (isDate(time)) return time.getTime();
  const toMillis = (time as { toMillis?: unknown } | null | undefined)?.toMillis;
  return typeof toMillis === 'function' ? toMillis.call(time) : Number.NaN;
}

export const TIME_FORMS = 'epoch ms, a Date, a DateTime or ISO 8601 text with an offset';

/** As `toEpochMs`, but ISO 8601 text with an offset or `Z` is a time too. */
export function eventTimeMs(time: unknown): number {
  if (typeof time === 'number') return time;
  return typeof time === 'string' ? (usualTime(time, () => Number.NaN) ?? Number.NaN) : toEpochMs(time);
}

/** A time for a message: ISO 8601 where it looks like a date, else the bare number. */
export function showTime(ms: number): string {
  return Math.abs(ms) >= 1e11 && Math.abs(ms) <= 8.64e15 ? new Date(ms).toISOString() : String(ms);
}
