/** A point in time: epoch milliseconds, a `Date` or a luxon `DateTime`. */
export type Time = number | Date | { toMillis(): number };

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

/** A time for a message: ISO 8601 where it looks like a date, else the bare number. */
export function showTime(ms: number): string {
  return Math.abs(ms) >= 1e11 && Math.abs(ms) <= 8.64e15 ? new Date(ms).toISOString() : String(ms);
}
