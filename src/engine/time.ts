/** A point in time: epoch milliseconds, a `Date` or a luxon `DateTime`. */
export type Time = number | Date | { toMillis(): number };

/** Epoch ms, or NaN for anything that is not a time. */
export function toEpochMs(time: unknown): number {
  if (typeof time === 'number') return time;
  if (time instanceof Date) return time.getTime();
  const toMillis = (time as { toMillis?: unknown } | null | undefined)?.toMillis;
  return typeof toMillis === 'function' ? toMillis.call(time) : Number.NaN;
}

/** A time for a message: ISO 8601 where it looks like a date, else the bare number. */
export function showTime(ms: number): string {
  return Math.abs(ms) >= 1e11 && Math.abs(ms) <= 8.64e15 ? new Date(ms).toISOString() : String(ms);
}
