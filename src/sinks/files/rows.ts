import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { isDate } from '../../engine/time.js';

export type Fields = Readonly<Record<string, unknown>>;

/** Throws a `RecordError` unless the value is an object whose data is in its fields. */
export function checkRow(value: unknown): Fields {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value || isDate(value)) {
    throw new RecordError('invalid', `a row must be an object with fields, but is ${show(value)}`);
  }
  return value as Fields;
}

/** A field of a row, or null. What every object inherits, such as `constructor`, is no field. */
export function fieldOf(row: Fields, name: string): unknown {
  const value = row[name] ?? null;
  return (typeof value === 'function' || name === '__proto__') && !Object.hasOwn(row, name) ? null : value;
}
