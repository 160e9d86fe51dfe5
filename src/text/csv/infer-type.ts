import { looksLikeTime } from '../../engine/time-text.js';
import { detach } from '../lines/detach.js';
import { type DecimalMark, decimalMarkOf, plainDigits, standardNumber } from '../values/parse-number.js';
import type { CellReader } from './cell-reader.js';
import type { InferredType } from './layout.js';
import type { CsvSettings } from './settings.js';

const MISSING = /^(?:|null|nan|n\/a|na|#n\/a|\\N)$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;
/** Numbers that are more likely ids: `007`, `+4930123`, `12e3`, sixteen digits, and groups such as `555 123 456`. */
const ID = /^-?0\d|^\+|^-?\d+e\d|^-?\d{16}|\d \d/i;

/** Gives undefined for text that is not of its type. */
type Attempt = (text: string) => unknown;

function attemptOf(type: Exclude<InferredType, 'string'>, decimal: DecimalMark | null, settings: CsvSettings): Attempt {
  if (type === 'boolean') return (text) => (/^true$/i.test(text) ? true : /^false$/i.test(text) ? false : undefined);
  if (type === 'number') return (text) => attemptNumber(text, decimal);
  return (text) => {
    if (!looksLikeTime(text) && (settings.timeFormat === undefined || standardNumber(text, '.') !== undefined)) return;
    try {
      return settings.parseTime(text);
    } catch {
      return undefined;
    }
  };
}

function attemptNumber(text: string, decimal: DecimalMark | null): number | undefined {
  const digits = plainDigits(text);
  if (digits >= 0) return text.length > 1 && text.charCodeAt(0) === 48 ? undefined : digits;
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (ID.test(text) || (decimal === null && text.includes(',') && decimalMarkOf(text) === 'either')) return undefined;
  const written = standardNumber(text, decimal ?? (decimalMarkOf(text) === ',' ? ',' : '.'));
  const value = Number(written);
  return Number.isFinite(value) && (Math.abs(value) < 1e15 || /e/i.test(text)) ? value : undefined;
}

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

/** The one type that every cell with a value has, else `'string'`. */
export function inferType(cells: readonly string[], decimal: DecimalMark | null, settings: CsvSettings): InferredType {
  const values = cells.filter((cell) => !MISSING.test(cell));
  const fits = (type: 'number' | 'boolean' | 'time'): boolean => {
    const attempt = attemptOf(type, decimal, settings);
    return values.some((cell) => !INFINITE.test(cell)) && values.every((cell) => attempt(cell) !== undefined);
  };
  return (['number', 'boolean', 'time'] as const).find(fits) ?? 'string';
}

/** Reads a column of an inferred type. A missing value is null, and a cell of another type keeps its text. */
export function inferredReader(type: InferredType, decimal: DecimalMark | null, settings: CsvSettings): CellReader {
  if (type === 'string') return detach;
  const attempt = attemptOf(type, decimal, settings);
  return (text) => attempt(text) ?? (MISSING.test(text) ? null : detach(text));
}
