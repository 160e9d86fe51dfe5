import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';

export type DecimalMark = '.' | ',';

/** A number under each decimal mark, where the other mark, a space or an apostrophe may part the thousands. */
const FORMS = {
  '.': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}([,'’ \xa0\u202f])\d{3}(?:\1\d{3})*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/,
  ',': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}([.'’ \xa0\u202f])\d{3}(?:\1\d{3})*)(?:,\d+)?|,\d+)(?:[eE][+-]?\d+)?$/,
} as const;
const PLAIN_DECIMAL = /^-?\d{1,15}\.\d+$/;
const WHOLE = /^([+-]?\d+)(?:\.0*)?$/;

/** The value of one to fifteen digits and nothing else, which is the commonest kind of number by far. Otherwise -1. */
export function plainDigits(text: string): number {
  if (text.length === 0 || text.length > 15) return -1;
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** What a number's text says of its decimal mark: `'either'` for `1,234` or `1.234`, and nothing for `12` or a word. */
export function decimalMarkOf(text: string): DecimalMark | 'either' | undefined {
  if (!text.includes('.') && !text.includes(',')) return undefined;
  const fitsComma = FORMS[','].test(text);
  if (FORMS['.'].test(text)) return fitsComma ? 'either' : '.';
  return fitsComma ? ',' : undefined;
}

/** The text as JavaScript writes numbers, or undefined if it is no number under that mark. */
export function standardNumber(text: string, decimal: DecimalMark): string | undefined {
  if (!FORMS[decimal].test(text)) return undefined;
  return decimal === '.' ? text.replace(/[^\d.eE+-]/g, '') : text.replace(/[^\d,eE+-]/g, '').replace(',', '.');
}

function invalid(text: string, fault: string): RecordError {
  return new RecordError('invalid', `${show(text)} ${fault}`);
}

function standard(text: string, decimal: DecimalMark | null): string {
  const mark = decimal ?? decimalMarkOf(text) ?? '.';
  if (mark === 'either') {
    throw invalid(text, "may have a decimal mark or a thousands mark; set decimal to '.' or ','");
  }
  const result = standardNumber(text, mark);
  if (result !== undefined) return result;
  const fitsOther = decimalMarkOf(text) !== undefined;
  throw invalid(text, fitsOther ? `is not a number where decimal is '${mark}'` : 'is not a number');
}

const TOO_LARGE = "is beyond 2^53 and would be rounded; read the column as 'bigint' or 'string'";

/** Throws a `RecordError` for what is no finite number, and for an integer that would be rounded. */
export function parseNumber(text: string, decimal: DecimalMark | null): number {
  const digits = plainDigits(text);
  if (digits >= 0) return digits;
  if (decimal !== ',' && PLAIN_DECIMAL.test(text)) return Number(text);
  const written = standard(text, decimal);
  const value = Number(written);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && !/e/i.test(written)) throw invalid(text, TOO_LARGE);
  if (!Number.isFinite(value)) throw invalid(text, 'is too large for a number');
  return value;
}

export function parseInteger(text: string, decimal: DecimalMark | null): number {
  const digits = plainDigits(text);
  if (digits >= 0) return digits;
  const written = standard(text, decimal);
  const value = Number(written);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) throw invalid(text, TOO_LARGE);
  if (!Number.isInteger(value) || !(WHOLE.test(written) || /e/i.test(written))) {
    throw invalid(text, 'is not a whole number');
  }
  return value + 0;
}

/** Refuses an exponent: `1.23E+18` is what a spreadsheet leaves of an id once it has rounded it. */
export function parseBigInt(text: string, decimal: DecimalMark | null): bigint {
  const digits = WHOLE.exec(standard(text, decimal))?.[1];
  if (digits === undefined) throw invalid(text, 'is not a whole number with all its digits');
  return BigInt(digits);
}
