import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { type CellReader, cellReader } from '../csv/cell-reader.js';
import { blankRecord, setField } from '../csv/set-field.js';
import { type Column, type CsvSettings, csvSettings } from '../csv/settings.js';
import { FieldPicker } from './field-picker.js';
import type { JsonFormat } from './format.js';
import { parseJsonText } from './parse-json.js';

/** From one text to its value. Throws a `SyntaxError` if it is not JSON, and a `Misfit` if it does not fit the columns. */
export type JsonReader = (text: string) => unknown;

export class Misfit extends Error {
  constructor(
    message: string,
    readonly column?: string,
  ) {
    super(message);
  }
}

/** The options that a format may have. Those for times and numbers would do nothing without `columns`. */
export function jsonOptions({ columns }: Partial<JsonFormat>): string[] {
  return columns === undefined ? ['columns'] : ['columns', 'decimal', 'zone', 'timeFormat', 'timeUnit'];
}

/** Checks a format at once, and gives a function that makes readers for it. */
export function jsonReaders(operator: string, format: Partial<JsonFormat>): () => JsonReader {
  if (format.columns === undefined) return () => parseJsonText;
  const settings = csvSettings(operator, format);
  return () => recordReader(settings.columns!, settings);
}

function recordReader(columns: readonly Column[], settings: CsvSettings): JsonReader {
  // A column's own name comes last. After a header it is dropped, or a line without `user.id` would give its own `id`.
  const picker = new FieldPicker(columns.map(({ names }) => (names.length > 1 ? names.slice(0, -1) : names)));
  const { values } = picker;
  const fields = columns.map(({ field }) => field);
  const blank = blankRecord(fields);
  const readers = columns.map((column) => valueReader(column, settings));
  return (text) => {
    if (!picker.pick(text)) throw new Misfit('it is not a JSON object, so it has no columns');
    const record = { ...blank };
    let at = 0;
    try {
      for (; at < fields.length; at++) setField(record, at, fields[at]!, readers[at]!(values[at]));
    } catch (error) {
      const name = columns[at]!.names[0]!;
      if (values[at] === undefined) throw new Misfit(`${name} is missing`, name);
      if (values[at] === null || values[at] === '') throw new Misfit(`${name} is empty`, name);
      throw new Misfit(`${name}: ${error instanceof Error ? error.message : show(error)}`, name);
    }
    return record;
  };
}

/** A value that has the wanted type is taken as it is. Any other is read from its text, as it would be from CSV. */
function valueReader(column: Column, settings: CsvSettings): (value: unknown) => unknown {
  const { type } = column;
  const asIs: CellReader = (text) => text;
  const fromText = cellReader(column, settings.decimal ?? null, settings) ?? asIs;
  const fromNumber = cellReader(column, '.', settings) ?? asIs;
  const takesMs = type === 'time' && settings.timeFormat === undefined && (settings.timeUnit ?? 'ms') === 'ms';
  return (value) => {
    if (typeof value === 'string') return fromText(value);
    if (typeof value === 'number') {
      if (type === 'number' && Number.isFinite(value)) return value;
      if (type === 'integer' && Number.isSafeInteger(value)) return value + 0;
      if (takesMs && value >= 1e11 && value < 1e13) return Math.floor(value);
      // So large a number has been rounded, and must not pass for an integer with all its digits.
      return fromNumber(Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value));
    }
    if (value === undefined || value === null) return fromText('');
    if (typeof value === 'object') throw new RecordError('invalid', `${show(value)} is not a single value`);
    return typeof value === 'boolean' && type === 'boolean' ? value : fromNumber(String(value));
  };
}
