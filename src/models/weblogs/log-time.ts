import type { Zone } from 'luxon';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { utcTime } from '../../engine/time-text.js';
import { wallClockOf } from '../../text/values/zone.js';
import { literal, type Refuse, type Variable } from './log-format.js';

type Part =
  | ('year' | 'shortYear' | 'month' | 'monthName' | 'day')
  | ('hour' | 'hourOf12' | 'half' | 'minute' | 'second' | 'fraction' | 'offset' | 'zoneName')
  | ('epochSeconds' | 'epochMs' | 'epochUs');
type Parts = { [P in Part]?: string };

/** How a variable writes a time, or some of one. */
export interface TimeShape {
  /** Has a group for each part. */
  readonly pattern: string;
  readonly parts: readonly Part[];
}

/** The time of a line, from the values of all its variables. */
export interface LogClock {
  /** The places of the variables that it reads. */
  readonly places: readonly number[];
  read(values: readonly string[]): number;
}

const COMMON_TIME = '%d/%b/%Y:%T %z';
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const PAIR = '[ \\d]?\\d';
/** The conversions of strftime, in the C locale. */
const CONVERSIONS: Readonly<Record<string, readonly [pattern: string, part?: Part]>> = {
  Y: ['\\d{4}', 'year'],
  y: ['\\d\\d', 'shortYear'],
  m: [PAIR, 'month'],
  b: ['[A-Za-z]{3}', 'monthName'],
  B: ['[A-Za-z]{3,9}', 'monthName'],
  d: [PAIR, 'day'],
  H: [PAIR, 'hour'],
  I: [PAIR, 'hourOf12'],
  p: ['[AP]M|[ap]m', 'half'],
  M: ['\\d\\d', 'minute'],
  S: ['\\d\\d', 'second'],
  z: ['Z|[+-]\\d\\d:?\\d\\d', 'offset'],
  Z: ['[A-Z]{3,5}|[+-]\\d\\d(?:\\d\\d)?', 'zoneName'],
  s: ['\\d{1,12}', 'epochSeconds'],
  a: ['[A-Za-z]{3,9}'],
  j: ['\\d{1,3}'],
  t: ['\\t'],
  '%': ['%'],
};
const SHORTHANDS: Readonly<Record<string, string>> = {
  ...{ F: '%Y-%m-%d', D: '%m/%d/%y', x: '%m/%d/%y', c: '%a %b %d %H:%M:%S %Y' },
  ...{ T: '%H:%M:%S', X: '%H:%M:%S', R: '%H:%M', r: '%I:%M:%S %p' },
  ...{ e: '%d', h: '%b', k: '%H', l: '%I', P: '%p', A: '%a', u: '%j', w: '%j', U: '%j', V: '%j', W: '%j' },
};
/** What Apache takes in place of a strftime format. */
const COUNTS = new Map<string, TimeShape>([
  ['sec', { pattern: '(\\d{1,12})', parts: ['epochSeconds'] }],
  ['msec', { pattern: '(\\d{1,15})', parts: ['epochMs'] }],
  ['usec', { pattern: '(\\d{4,18})', parts: ['epochUs'] }],
  ['msec_frac', { pattern: '(\\d{3})', parts: ['fraction'] }],
  ['usec_frac', { pattern: '(\\d{6})', parts: ['fraction'] }],
]);
const APACHE_TIME = /^%(?:\{(?:(?:begin|end)(?::|(?=\})))?(.*)\})?t$/;
/** The variables that may give the time, first choice first. All of Apache's for one moment of a request combine. */
const CHOICES = [/^\$time_local$/, /^\$time_iso8601$/, /^\$msec$/, /^%t$/, /^%\{(?!end[:}]).*\}t$/, /^%\{end[:}].*t$/];

/** Undefined for a variable that is no time. */
export function timeShapeOf(id: string, refuse: Refuse): TimeShape | undefined {
  if (id === '$time_local') return strftimeShape(COMMON_TIME, refuse);
  if (id === '$time_iso8601') return strftimeShape('%FT%T%z', refuse);
  if (id === '$msec') return { pattern: '(\\d{1,12})\\.(\\d{3})', parts: ['epochSeconds', 'fraction'] };
  const [isTime, format] = APACHE_TIME.exec(id) ?? [];
  if (isTime === undefined) return undefined;
  return COUNTS.get(format ?? '') ?? strftimeShape(format || `[${COMMON_TIME}]`, refuse);
}

function strftimeShape(format: string, refuse: Refuse): TimeShape {
  const parts: Part[] = [];
  const patternOf = (text: string): string =>
    text.replace(/%[-_0]?(.?)|[^%]+/g, (written, letter: string | undefined) => {
      if (letter === undefined) return literal(written);
      if (letter in SHORTHANDS) return patternOf(SHORTHANDS[letter]!);
      const [pattern, part] = CONVERSIONS[letter] ?? [];
      if (pattern === undefined) throw refuse(`a log format whose times have no ${written}`);
      if (part !== undefined) parts.push(part);
      return part === undefined ? pattern : `(${pattern})`;
    });
  return { pattern: patternOf(format), parts };
}

/** Throws if the variables give no date and time. */
export function logClock(variables: readonly Variable[], zone: Zone | undefined, refuse: Refuse): LogClock {
  const pieces = CHOICES.map((choice) =>
    variables.flatMap(({ id }, place) => {
      if (!choice.test(id)) return [];
      const { pattern, parts } = timeShapeOf(id, refuse)!;
      return [{ place, parts, shape: new RegExp(`^${pattern}$`) }];
    }),
  ).find((found) => isWhole(found.flatMap(({ parts }) => parts)));
  if (pieces === undefined) throw refuse('a log format with a date and time in it, such as $time_local or %t');

  const fromWallClock = wallClockOf(zone);
  let lastText = '';
  let last = 0;
  return {
    places: pieces.map(({ place }) => place),
    read(values) {
      const text = pieces.map(({ place }) => values[place]).join(' ');
      if (text === lastText) return last;
      const found: Parts = {};
      for (const { place, parts, shape } of pieces) {
        const match = shape.exec(values[place]!)!;
        for (const [at, part] of parts.entries()) found[part] ??= match[at + 1]!;
      }
      const offset = found.offset ?? found.zoneName?.replace(/^(?:UTC|GMT)$/, 'Z');
      const hasOffset = offset !== undefined && /^Z$|^[+-]/.test(offset);
      let time = countOf(found);
      if (time === undefined) {
        if (offset !== undefined && !hasOffset && zone === undefined) {
          throw new RecordError(
            'invalid',
            `${show(text)} has an abbreviation that does not settle its offset; set zone`,
          );
        }
        time = wallTimeOf(found);
        if (!Number.isNaN(time)) time = hasOffset ? time - offsetOf(offset) : fromWallClock(time);
      }
      if (Number.isNaN(time)) throw new RecordError('invalid', `${show(text)} is not a possible time`);
      lastText = text;
      last = time;
      return time;
    },
  };
}

function isWhole(parts: readonly Part[]): boolean {
  const has = (...any: Part[]): boolean => any.some((part) => parts.includes(part));
  const hasDate = has('year', 'shortYear') && has('month', 'monthName') && has('day');
  const hasHour = has('hour') || (has('hourOf12') && has('half'));
  return has('epochSeconds', 'epochMs', 'epochUs') || (hasDate && hasHour && has('minute'));
}

function countOf({ epochSeconds, epochMs, epochUs, fraction = '0' }: Parts): number | undefined {
  const ms = epochMs ?? epochUs?.slice(0, -3);
  if (ms !== undefined) return +ms;
  return epochSeconds === undefined ? undefined : +epochSeconds * 1000 + +fraction.slice(0, 3);
}

/** What the clock showed, counted as if it were UTC, or NaN. */
function wallTimeOf(parts: Parts): number {
  const { shortYear, monthName, day, hourOf12, half, minute, second = 0, fraction = '0' } = parts;
  const year = +(parts.year ?? +shortYear! + (+shortYear! < 69 ? 2000 : 1900));
  const month = +(parts.month ?? MONTHS.indexOf(monthName!.slice(0, 3)) + 1);
  const hour = +(parts.hour ?? (+hourOf12! > 12 ? 24 : (+hourOf12! % 12) + (/p/i.test(half!) ? 12 : 0)));
  return year < 1000 ? Number.NaN : utcTime(year, month, +day!, hour, +minute!, +second) + +fraction.slice(0, 3);
}

function offsetOf(text: string): number {
  if (text === 'Z') return 0;
  const [, sign, hours, minutes = 0] = /^([+-])([01]\d|2[0-3]):?([0-5]\d)?$/.exec(text) ?? [];
  return (sign === '-' ? -1 : 1) * (+hours! * 60 + +minutes) * 60_000;
}
