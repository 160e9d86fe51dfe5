import { show } from '../engine/options.js';
import { RecordError } from '../engine/reject.js';
import { jsonText } from '../text/json/json-text.js';

/** Rows that have the same fields. */
export interface Rows {
  readonly fields: readonly string[];
  /** Their JSON objects, with commas between. That of one row is a stored format. */
  readonly json: string;
}

/** The JSON of a NUL or of half a surrogate pair, neither of which PostgreSQL's text can hold. */
const NOT_TEXT = /(?<!\\)(?:\\\\)*\\u(?:0000|d[89a-f])/;
/** A statement takes rows until it has this much. */
const STATEMENT_CHARS = 1 << 20;

/** JSON from which the column's own type reads the value. */
function cellOf(field: string, value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : `"${value}"`;
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Uint8Array) return `"\\\\x${Buffer.from(value).toString('hex')}"`;
  if (value instanceof ArrayBuffer) return cellOf(field, new Uint8Array(value));
  const json = jsonText(value);
  // JSON has null for an invalid Date or DateTime.
  if (json === 'null' && value !== null) {
    throw new RecordError('invalid', `its field ${show(field)} is an invalid date`);
  }
  return json;
}

const areSame = (some: readonly string[], others: readonly string[]): boolean =>
  some.length === others.length && some.every((field, at) => field === others[at] || others.includes(field));

/** Makes the function that turns a value into a row. Rows in succession that have the same fields share one list of them. */
export function rowEncoder(key: readonly string[]): (value: unknown) => Rows {
  let fields: string[] = [];
  let labels: string[] = [];
  return (value) => {
    const row = value as Record<string, unknown>;
    const isObject = typeof value === 'object' && value !== null && !(Symbol.iterator in value);
    const present = isObject ? Object.keys(row).filter((field) => row[field] !== undefined) : [];
    if (present.length === 0)
      throw new RecordError('invalid', `a row must be an object with fields, but is ${show(value)}`);
    for (const column of key) {
      // To a unique index no two nulls are equal, so each such row would be a new one.
      if (row[column] === null || !present.includes(column))
        throw new RecordError('invalid', `it has no value for the key ${show(column)}`);
    }
    if (!areSame(present, fields)) {
      fields = present;
      labels = present.map((field, index) => `${index === 0 ? '{' : ','}${JSON.stringify(field)}:`);
    }
    let json = '';
    for (let index = 0; index < fields.length; index++)
      json += labels[index] + cellOf(fields[index]!, row[fields[index]!]);
    if (json.includes('\\u') && NOT_TEXT.test(json)) {
      throw new RecordError(
        'invalid',
        'it has a NUL or half of a surrogate pair in its text, which PostgreSQL cannot store',
      );
    }
    return { fields, json: `${json}}` };
  };
}

/** The rows of which a checkpoint has kept only the JSON. */
export function* savedRows(texts: Iterable<string>): Generator<Rows> {
  let fields: string[] = [];
  for (const json of texts) {
    const present = Object.keys(JSON.parse(json));
    if (!areSame(present, fields)) fields = present;
    yield { fields, json };
  }
}

/** Joins rows in succession into as few statements as their fields allow. */
export function* joined(rows: Iterable<Rows>): Generator<Rows> {
  let fields: readonly string[] = [];
  let json = '';
  for (const row of rows) {
    if (json !== '' && (row.fields !== fields || json.length >= STATEMENT_CHARS)) {
      yield { fields, json };
      json = '';
    }
    fields = row.fields;
    json += json === '' ? row.json : `,${row.json}`;
  }
  if (json !== '') yield { fields, json };
}
