import { DateTime, Info, type Zone } from 'luxon';
import { checkChoice, optionError, show } from '../engine/options.js';
import { RecordError } from '../engine/reject.js';

export interface TimeOptions {
  readonly zone?: string | undefined;
  readonly timeFormat?: string | undefined;
  readonly timeUnit?: TimeUnit | undefined;
}

type TimeUnit = 's' | 'ms' | 'us' | 'ns';

const MINUTE = 60_000;
const DAY = 86_400_000;
const EPOCH = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const COMPACT_DATE = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d[0-5]\d[0-5]\d)?$/;
const USUAL =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:(Z|UTC|GMT)|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;
// luxon also reads a bare time of day, as today's, which would make a result depend on when it was run.
const STARTS_WITH_DATE = /^(?:\d{4}-?W\d\d|\d{4}-\d\d\d?(?:-|T|$)|\d{7,8}T|[+-]\d{6}-)/;
const DAY_AND_MONTH = /^\d\d?([/.-])\d\d?\1\d{2,4}\b/;

/**
 * Makes a function from a time's text to epoch ms. It reads epoch numbers, ISO 8601, SQL and RFC 2822 text, and
 * `timeFormat`; anything else throws a `RecordError`. The machine's zone, locale and clock play no part.
 */
export function timeParser(operator: string, options: TimeOptions = {}): (text: string) => number {
  const { timeFormat, timeUnit } = options;
  if (timeUnit !== undefined) checkChoice(operator, 'timeUnit', timeUnit, ['s', 'ms', 'us', 'ns']);
  if (timeFormat !== undefined && (typeof timeFormat !== 'string' || !/[yk]|[DfF]/.test(timeFormat))) {
    throw optionError(operator, 'timeFormat', "a luxon format with a year, such as 'dd/MM/yyyy HH:mm'", timeFormat);
  }
  const zone = Info.normalizeZone(options.zone ?? 'utc');
  if (!zone.isValid || typeof (options.zone ?? '') !== 'string') {
    throw optionError(operator, 'zone', "an IANA zone, such as 'Europe/Paris'", options.zone);
  }
  const fromWallClock = wallClockOf(zone);
  const byFormat = timeFormat === undefined ? undefined : formatReader(timeFormat, fromWallClock);
  return (text) => {
    let ms = byFormat === undefined ? Number.NaN : byFormat(text);
    if (Number.isNaN(ms)) ms = EPOCH.test(text) ? epochText(text, timeUnit) : dateText(text, fromWallClock);
    if (Math.abs(ms) <= 8.64e15) return ms;
    throw new RecordError('invalid', `${show(text)} ${fault(text, timeFormat)}`);
  };
}

/** Epoch ms from ISO 8601 or SQL text, in UTC unless it names an offset. NaN for any other text. */
export function parseUtcTime(text: string): number {
  return dateText(text, unchanged);
}

/** Whether the text has the shape of the commonest dates and times, which start with a four-digit year. */
export function looksLikeTime(text: string): boolean {
  return USUAL.test(text);
}

/** Epoch ms from a count since 1970. Without a unit, it is the one that gives a time before the year 5138. */
export function epochToMs(count: number, unit?: TimeUnit): number {
  const size = Math.abs(count);
  switch (unit ?? (size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns')) {
    case 's':
      return Math.round(count * 1000) + 0;
    case 'ms':
      return Math.floor(count) + 0;
    case 'us':
      return Math.floor(count / 1e3) + 0;
    case 'ns':
      return Math.floor(count / 1e6) + 0;
  }
}

function epochText(text: string, unit: TimeUnit | undefined): number {
  if (unit === undefined && COMPACT_DATE.test(text)) {
    throw new RecordError('invalid', `${show(text)} may be a date or a count since 1970; set timeFormat or timeUnit`);
  }
  // Nanoseconds are beyond 2^53, so the digits are cut before they can be rounded.
  if ((unit ?? 'ns') === 'ns' && /^\d{18,19}$/.test(text)) return Number(text.slice(0, -6));
  return text.length > 19 && /^-?\d+$/.test(text) ? Number.NaN : epochToMs(Number(text), unit);
}

function dateText(text: string, fromWallClock: (ms: number) => number): number {
  const parts = USUAL.exec(text);
  if (parts === null) return unusualText(text, fromWallClock);
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, utc, sign, hours, minutes = 0] = parts;
  if (+year! < 100 || +hour === 24) return unusualText(text, fromWallClock);
  const ms = fraction === undefined ? 0 : +fraction.slice(0, 3).padEnd(3, '0');
  const wall = utcTime(+year!, +month!, +day!, +hour, +minute, +second) + ms;
  if (sign !== undefined) return wall - (sign === '-' ? -1 : 1) * (+hours! * 60 + +minutes) * MINUTE;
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

/** Text that names no zone is read in this one, which no text names, so that it can be told apart afterwards. */
const NO_ZONE = { zone: 'UTC-23:59', setZone: true, locale: 'en-US', numberingSystem: 'latn' } as const;

function luxonTime(read: () => DateTime, fromWallClock: (ms: number) => number): number {
  try {
    const time = read();
    if (!time.isValid) return Number.NaN;
    return time.offset === -1439 ? fromWallClock(time.toMillis() + time.offset * MINUTE) : time.toMillis();
  } catch {
    // An application may have set luxon to throw on what is invalid.
    return Number.NaN;
  }
}

function unusualText(text: string, fromWallClock: (ms: number) => number): number {
  if (text.length > 80) return Number.NaN;
  if (!STARTS_WITH_DATE.test(text)) return luxonTime(() => DateTime.fromRFC2822(text, NO_ZONE), fromWallClock);
  return luxonTime(() => (text.includes(' ') ? DateTime.fromSQL : DateTime.fromISO)(text, NO_ZONE), fromWallClock);
}

function formatReader(format: string, fromWallClock: (ms: number) => number): (text: string) => number {
  const parser = DateTime.buildFormatParser(format, NO_ZONE);
  return (text) => luxonTime(() => DateTime.fromFormatParser(text, parser, NO_ZONE), fromWallClock);
}

function unchanged(ms: number): number {
  return ms;
}

/**
 * From what a zone's clocks show, counted as if it were UTC, to epoch ms. An hour that comes twice is read as the first,
 * and one that is skipped with the offset before the change. Offsets are looked up once for each day in turn.
 */
function wallClockOf(zone: Zone): (wall: number) => number {
  let day = Number.NaN;
  let before = 0;
  let after = 0;
  const offsetAt = (ms: number): number => Math.round(zone.offset(ms) * MINUTE);
  return (wall) => {
    if (Math.floor(wall / DAY) !== day) {
      day = Math.floor(wall / DAY);
      before = offsetAt((day - 1) * DAY);
      after = offsetAt((day + 2) * DAY);
    }
    if (before === after || offsetAt(wall - before) === before) return wall - before;
    return wall - (offsetAt(wall - after) === after ? after : before);
  };
}

function fault(text: string, timeFormat: string | undefined): string {
  if (timeFormat !== undefined) return `is not a time in the timeFormat ${show(timeFormat)}`;
  return DAY_AND_MONTH.test(text)
    ? "does not say whether the day or the month comes first; set timeFormat, such as 'dd/MM/yyyy' or 'MM/dd/yyyy HH:mm'"
    : 'is not a time in epoch seconds or ms, ISO 8601 or SQL text; for another form set timeFormat';
}
