import { DateTime, type Zone } from 'luxon';
import { checkChoice, optionError, show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { looksLikeTime, usualTime, utcTime } from '../../engine/time-text.js';
import { warn } from '../../engine/warning.js';
import { checkZone, hasDoubtfulZone, wallClockOf } from './zone.js';

export interface TimeOptions {
  readonly zone?: string | undefined;
  readonly timeFormat?: string | undefined;
  readonly timeUnit?: TimeUnit | undefined;
}

type TimeUnit = 's' | 'ms' | 'us' | 'ns';

/** The zone of times that name none. */
interface Local {
  readonly zone: Zone | undefined;
  readonly fromWallClock: (ms: number) => number;
}

const MINUTE = 60_000;
const UTC: Local = { zone: undefined, fromWallClock: (ms) => ms };
/** How far the decimal point moves on the way to ms. */
const PLACES = { s: 3, ms: 0, us: -3, ns: -6 } as const;
const EPOCH = /^([+-]?)(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i;
/** Seconds since 1973, or a finer unit since 2001. */
const RECENT_EPOCH = /^[1-9](?:\d{8}|\d{9}(?:\d{3}){0,3})(?:\.\d+)?$/;
/** A spreadsheet counts the days since 1900, so these are the years 1982 to 2064. */
const SERIAL_DATE = /^[345]\d{4}(?:\.\d+)?$/;
const COMPACT_DATE = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d[0-5]\d[0-5]\d)?$/;
/** What `toISOString` and most loggers write. */
const ISO_UTC = /^[12]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3,9})?Z$/;
/** In the hour that comes twice, only the offset tells which is meant, and luxon would go by the zone. */
const ZONE_AFTER_OFFSET = /(T[\d:.,]+(?:Z|[+-][\d:]+))\[.*\]$/i;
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
  const zone = options.zone == null ? undefined : checkZone(operator, options.zone);
  const local = { zone, fromWallClock: wallClockOf(zone) };
  const byFormat = timeFormat === undefined ? undefined : formatReader(checkTimeFormat(operator, timeFormat), local);
  let isUnitInDoubt = timeUnit === undefined && timeFormat === undefined;
  return (text) => {
    if (byFormat === undefined && ISO_UTC.test(text)) {
      const ms = isoUtcTime(text);
      if (!Number.isNaN(ms)) return ms;
    }
    if (isUnitInDoubt && SERIAL_DATE.test(text)) {
      isUnitInDoubt = false;
      warn(
        'doubtful-time',
        `${operator}: the time ${text} is read as seconds since 1970; if it is a spreadsheet's date, give its column a parse function, and if not, set timeUnit`,
      );
    }
    let ms = byFormat === undefined ? Number.NaN : byFormat(text);
    if (Number.isNaN(ms)) ms = EPOCH.test(text) ? epochText(text, options) : dateText(text, local);
    if (Math.abs(ms) <= 8.64e15) return ms;
    throw new RecordError('invalid', `${show(text)} ${fault(text, timeFormat)}`);
  };
}

/** Epoch ms from ISO 8601 or SQL text, in UTC unless it names an offset. NaN for any other text. */
export function parseUtcTime(text: string): number {
  return dateText(text, UTC);
}

/** Spreadsheets and SQL write months and minutes alike, and luxon would read such a format without complaint. */
function checkTimeFormat(operator: string, format: string): string {
  if (typeof format !== 'string' || !/[yk]|[DfF]/.test(format)) {
    throw optionError(operator, 'timeFormat', "a luxon format with a year, such as 'dd/MM/yyyy HH:mm'", format);
  }
  const tokens = format.replace(/'[^']*'/g, '');
  const minutesForMonth = tokens.includes('m') && !/[MLDfFWo]/.test(tokens);
  const monthForMinutes = /[Hh][:.]?M/.test(tokens);
  if (minutesForMonth || monthForMinutes) {
    throw optionError(operator, 'timeFormat', 'a luxon format, with MM for the month and mm for the minutes', format);
  }
  return format;
}

/** Rounds down, and goes by the digits, since a number would round them first. */
function epochText(text: string, { timeFormat, timeUnit }: TimeOptions): number {
  const [, sign, whole = '', fraction = '', exponent = 0] = EPOCH.exec(text)!;
  if (timeUnit === undefined) {
    if (timeFormat !== undefined && mayBeMeantFor(timeFormat, text)) return Number.NaN;
    if (COMPACT_DATE.test(text)) {
      throw new RecordError('invalid', `${show(text)} may be a date or a count since 1970; set timeFormat or timeUnit`);
    }
  }
  if (whole.length > 19) return Number.NaN;
  // Without a unit, it is the one that gives a time before the year 5138.
  const size = Math.abs(Number(text));
  const unit = timeUnit ?? (size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns');
  const point = Math.max(0, whole.length + +exponent + PLACES[unit]);
  const digits = (whole + fraction).padEnd(point, '0');
  const ms = Number(digits.slice(0, point));
  return sign === '-' ? 0 - ms - (/[1-9]/.test(digits.slice(point)) ? 1 : 0) : ms;
}

/** Whether digits that miss the format are more likely a bad date, or one that has lost a zero, than a count. */
function mayBeMeantFor(format: string, text: string): boolean {
  return !RECENT_EPOCH.test(text) || (/^[a-z]+$/i.test(format) && Math.abs(format.length - text.length) <= 1);
}

/** Each part is at a known place, so no text has to be cut out. */
function isoUtcTime(text: string): number {
  const pair = (at: number): number => (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
  const ms = text.length === 20 ? 0 : pair(20) * 10 + text.charCodeAt(22) - 48;
  return utcTime(pair(0) * 100 + pair(2), pair(5), pair(8), pair(11), pair(14), pair(17)) + ms;
}

function dateText(text: string, local: Local): number {
  return usualTime(text, local.fromWallClock) ?? unusualText(text, local);
}

/** Text that names no zone is read in this one, which no text names, so that it can be told apart afterwards. */
const NO_ZONE = { zone: 'UTC-23:59', setZone: true, locale: 'en-US', numberingSystem: 'latn' } as const;

function luxonTime(read: () => DateTime, local: Local): number {
  try {
    const time = read();
    if (!time.isValid || hasDoubtfulZone(time, local.zone)) return Number.NaN;
    return time.offset === -1439 ? local.fromWallClock(time.toMillis() + time.offset * MINUTE) : time.toMillis();
  } catch {
    // An application may have set luxon to throw on what is invalid.
    return Number.NaN;
  }
}

function unusualText(text: string, local: Local): number {
  if (text.length > 100) return Number.NaN;
  if (!STARTS_WITH_DATE.test(text)) return luxonTime(() => DateTime.fromRFC2822(text, NO_ZONE), local);
  if (ZONE_AFTER_OFFSET.test(text)) return dateText(text.replace(ZONE_AFTER_OFFSET, '$1'), local);
  const read = text.includes(' ') ? DateTime.fromSQL : DateTime.fromISO;
  // Of an hour that comes twice, luxon would take the one with today's offset.
  return luxonTime(() => read(text, NO_ZONE).getPossibleOffsets()[0]!, local);
}

function formatReader(format: string, local: Local): (text: string) => number {
  const parser = DateTime.buildFormatParser(format, NO_ZONE);
  return (text) => luxonTime(() => DateTime.fromFormatParser(text, parser, NO_ZONE), local);
}

function fault(text: string, timeFormat: string | undefined): string {
  const abbreviation = /\d ((?!GMT)[A-Z]{2,3}T)$/.exec(text)?.[1];
  if (abbreviation !== undefined) {
    return `has a zone's abbreviation, which does not settle its offset; set zone, and end timeFormat with '${abbreviation}' in quotes`;
  }
  if (timeFormat !== undefined) {
    const hint = EPOCH.test(text) ? '; if it is a count since 1970, set timeUnit' : '';
    return `is not a time in the timeFormat ${show(timeFormat)}${hint}`;
  }
  if (looksLikeTime(text)) return 'is not a time: there is no such day, or no such time of day';
  return DAY_AND_MONTH.test(text)
    ? "does not say whether the day or the month comes first; set timeFormat, such as 'dd/MM/yyyy' or 'MM/dd/yyyy HH:mm'"
    : 'is not a time in epoch seconds or ms, ISO 8601 or SQL text; for another form set timeFormat';
}
