import { optionError } from './options.js';
import { warn } from './warning.js';

/** A length of time: milliseconds, text (`'500ms'`, `'10s'`, `'1m'`, `'2h'`, `'1d'`, `'5 minutes'`, `'PT1M'`) or a luxon `Duration`. */
export type Duration = number | string | { toMillis(): number };

const UNIT_MS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };
const SHORT = /^(?:\d+(?:\.\d+)? ?(?:ms|[smhdw]) ?)+$/;
// Years and months have no fixed length, so ISO 8601 text may not have them.
const ISO = /^P(?!$)(?:\d+W)?(?:\d+(?:\.\d+)?D)?(?:T(?!$)(?:\d+(?:\.\d+)?H)?(?:\d+(?:\.\d+)?M)?(?:\d+(?:\.\d+)?S)?)?$/;
const UNIT_WORD = /(\d ?)(sec(?:ond)?s?|min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?|milli(?:second)?s?)\b/gi;
const FORMS = "(ms, or text like '500ms', '10s', '1m', '2h', '1d', '5 minutes' or 'PT1M')";

function parse(text: string): number {
  const sign = text.startsWith('-') ? -1 : 1;
  const body = text
    .slice(sign < 0 ? 1 : 0)
    .replace(
      UNIT_WORD,
      (_, amount: string, word: string) => amount + (/ll/i.test(word) ? 'ms' : word[0]!.toLowerCase()),
    );
  if (!SHORT.test(body) && !ISO.test(body)) return Number.NaN;
  let ms = 0;
  for (const [, amount, unit] of body.toLowerCase().matchAll(/([\d.]+) ?(ms|[smhdw])/g)) {
    // 1.1 × 1000 is not quite 1100 in floating point.
    ms += Number((Number(amount) * UNIT_MS[unit!]!).toPrecision(15));
  }
  return sign * ms;
}

function millis(value: unknown): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return parse(value.trim());
  const duration = value as { toMillis?: () => number; isLuxonDateTime?: boolean } | null | undefined;
  return typeof duration?.toMillis === 'function' && !duration.isLuxonDateTime ? duration.toMillis() : Number.NaN;
}

const RULES = {
  positive: ['a duration above zero', (ms: number) => ms > 0 && ms < Infinity],
  nonNegative: ['a duration of zero or more', (ms: number) => ms >= 0 && ms < Infinity],
  limit: ['a duration of zero or more, or Infinity', (ms: number) => ms >= 0],
  signed: ['a finite duration', Number.isFinite],
} as const;

/** A duration above zero in ms, or Infinity where that or nothing is given. */
export const lifetimeMs = (operator: string, option: string, value: unknown = Infinity): number =>
  value === Infinity ? value : durationMs(operator, option, value, 'positive');

/** An option's duration in ms. Throws an error that names the option where it breaks `rule`. */
export function durationMs(operator: string, option: string, value: unknown, rule: keyof typeof RULES): number {
  const ms = millis(value);
  const [text, holds] = RULES[rule];
  if (!holds(ms)) throw optionError(operator, option, `${text} ${FORMS}`, value);
  const { years, quarters, months } = value as Record<string, unknown>;
  if (years || quarters || months) {
    warn(
      'calendar-duration',
      `${operator}: ${option} is in months or years, and is taken as ${ms / UNIT_MS.d!} days. For windows that follow the calendar use calendarWindow; otherwise give it in days.`,
    );
  }
  return ms + 0;
}
