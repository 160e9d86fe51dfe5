import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkKnown,
  checkObject,
  optionError,
} from '../../engine/options.js';
import { TEXT_OPTIONS, type TextSettings, textSettings } from '../lines/text-options.js';
import type { DecimalMark } from '../values/parse-number.js';
import { type TimeOptions, timeParser } from '../values/parse-time.js';
import type { CsvColumn, CsvFormat, CsvType } from './format.js';

export const CSV_OPTIONS = [
  'columns',
  'header',
  'delimiter',
  'decimal',
  'zone',
  'timeFormat',
  'timeUnit',
  ...TEXT_OPTIONS,
] as const;

/** One of the `columns`, checked. */
export interface Column {
  readonly field: string;
  /** Its names in a header, the likeliest first. */
  readonly names: readonly string[];
  readonly type: CsvType | ((text: string) => unknown);
  readonly optional: boolean;
  readonly default: unknown;
}

export interface CsvSettings extends TextSettings, TimeOptions {
  readonly operator: string;
  readonly columns: readonly Column[] | undefined;
  readonly header: boolean | undefined;
  readonly delimiter: string | undefined;
  readonly decimal: DecimalMark | undefined;
  readonly parseTime: (text: string) => number;
}

const TYPES = ['string', 'number', 'integer', 'bigint', 'boolean', 'time'] as const;

/** Checks a format. A wrong option throws. */
export function csvSettings(operator: string, format: CsvFormat): CsvSettings {
  const { columns, header, delimiter, decimal, timeFormat, timeUnit } = format;
  if (delimiter !== undefined && (typeof delimiter !== 'string' || !/^[^"\r\n\ud800-\udfff]$/.test(delimiter))) {
    throw optionError(operator, 'delimiter', 'one character, and no quote or line end', delimiter);
  }
  return {
    ...textSettings(operator, format),
    operator,
    columns: columns === undefined ? undefined : checkColumns(operator, columns),
    header: header === undefined ? undefined : checkBoolean(operator, 'header', header),
    delimiter,
    decimal: decimal === undefined ? undefined : checkChoice(operator, 'decimal', decimal, ['.', ',']),
    timeFormat,
    timeUnit,
    parseTime: timeParser(operator, format),
  };
}

function checkColumns(operator: string, columns: Readonly<Record<string, CsvColumn>>): Column[] {
  const entries = Object.entries(checkObject(operator, 'columns', columns));
  if (entries.length === 0 || Array.isArray(columns)) {
    throw optionError(operator, 'columns', "an object with a type for each field, such as { id: 'string' }", columns);
  }
  return entries.map(([field, column]) => checkColumn(operator, field, column));
}

function checkColumn(operator: string, field: string, column: CsvColumn): Column {
  const option = `columns.${field}`;
  if (typeof column !== 'object' || column === null) {
    const type = checkChoice(operator, option, column, TYPES);
    return { field, names: [field], type, optional: false, default: undefined };
  }
  checkKnown(operator, column, ['type', 'parse', 'header', 'default'], `${option}.`);
  if (column.type !== undefined && column.parse !== undefined) {
    throw optionError(operator, option, 'given a type or a parse function, not both', column);
  }
  const headers = [column.header ?? []].flat();
  if (!headers.every((name) => typeof name === 'string')) {
    throw optionError(operator, `${option}.header`, 'a name or a list of names', column.header);
  }
  const type =
    column.parse === undefined
      ? checkChoice(operator, `${option}.type`, column.type, TYPES)
      : checkFunction(operator, `${option}.parse`, column.parse);
  return { field, names: [...headers, field], type, optional: 'default' in column, default: column.default };
}
