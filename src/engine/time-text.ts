// The commonest dates and times as text, which start with a four-digit year. Reading them needs no luxon.

const USUAL =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:(Z|UTC|GMT)|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

export function looksLikeTime(text: string): boolean {
  return USUAL.test(text);
}

/** Epoch ms, NaN if there is no such time, or undefined for text of another form. `fromWallClock` places one with no offset. */
export function usualTime(text: string, fromWallClock: (ms: number) => number): number | undefined {
  const parts = USUAL.exec(text);
  if (parts === null) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, utc, sign, hours, minutes = 0] = parts;
  if (+year! < 100 || +hour === 24) return undefined;
  const ms = fraction === undefined ? 0 : +fraction.slice(0, 3).padEnd(3, '0');
  const wall = utcTime(+year!, +month!, +day!, +hour, +minute, +second) + ms;
  if (sign !== undefined) return wall - (sign === '-' ? -1 : 1) * (+hours! * 60 + +minutes) * 60_000;
  return utc === undefined && !Number.isNaN(wall) ? fromWallClock(wall) : wall;
}

/** Like `Date.UTC` with months from 1, but NaN where a part is out of its range. */
export function utcTime(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): number {
  if (month < 1 || month > 12 || day < 1 || hour > 23 || minute > 59 || second > 59) return Number.NaN;
  const ms = Date.UTC(year, month - 1, day, hour, minute, second);
  return day > 28 && ms >= Date.UTC(year, month, 1) ? Number.NaN : ms;
}
