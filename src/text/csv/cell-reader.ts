import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import {
  type DecimalMark,
  decimalMarkOf,
  parseBigInt,
  parseInteger,
  parseNumber,
  plainDigits,
  standardNumber,
} from '../values/parse-number.js';
import type { Column, CsvSettings } from './settings.js';

/** From a cell's text to its value. Throws where the cell is bad. */
export type CellReader = (text: string) => unknown;

/** How to read a column's cells, or undefined if their text is their value. */
export function cellReader(column: Column, decimal: DecimalMark | null, settings: CsvSettings): CellReader | undefined {
  const read = typeReader(column.type, decimal, settings);
  if (!column.optional || (read === undefined && column.default === '')) return read;
  return (text) => (text === '' ? column.default : read === undefined ? text : read(text));
}

function typeReader(type: Column['type'], decimal: DecimalMark | null, settings: CsvSettings): CellReader | undefined {
  switch (type) {
    case 'string':
      return undefined;
    case 'number':
      return (text) => parseNumber(text, decimal);
    case 'integer':
      return (text) => parseInteger(text, decimal);
    case 'bigint':
      return (text) => parseBigInt(text, decimal);
    case 'boolean':
      return parseBoolean;
    case 'time':
      return timeReader(decimal, settings);
    default:
      return type;
  }
}

function parseBoolean(text: string): boolean {
  if (/^(?:true|yes|[ty1])$/i.test(text)) return true;
  if (/^(?:false|no|[fn0])$/i.test(text)) return false;
  throw new RecordError('invalid', `${show(text)} is neither true nor false`);
}

function timeReader(decimal: DecimalMark | null, { parseTime, timeFormat, timeUnit }: CsvSettings): CellReader {
  if (timeFormat !== undefined) return parseTime;
  return (text) => {
    // Eight or fourteen digits may be a date, and more may be beyond the last time there is.
    const count = text.length > 8 && text.length < 14 && timeUnit === undefined ? plainDigits(text) : -1;
    if (count >= 0) return count < 1e11 ? count * 1000 : count;
    if (text[4] === '-') return parseTime(text);
    const mark = decimal ?? (decimalMarkOf(text) === ',' ? ',' : '.');
    return parseTime(standardNumber(text, mark) ?? text);
  };
}
