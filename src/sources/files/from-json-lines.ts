import type { Observable } from 'rxjs';
import type { AnyTimeOf } from '../../engine/time.js';
import type { CsvColumns, CsvRow } from '../../text/csv/format.js';
import { jsonLinesFormat } from '../../text/formats.js';
import type { JsonFormat } from '../../text/json/format.js';
import { jsonOptions } from '../../text/json/json-reader.js';
import { TEXT_OPTIONS } from '../../text/lines/text-options.js';
import type { Paths } from './expand-paths.js';
import { type FromFileOptions, textSource } from './text-source.js';

/**
 * Emits the JSON value on each line of some files, or with `columns` a typed record of some of its fields.
 *
 * ```text
 * file     {"n":1}  {"n":  {"n":3}
 * output  -a---------------c|          the second line is a reject
 * ```
 *
 * Files are found, decoded, followed and resumed as by `fromFile`. Blank lines are skipped, and one that is not JSON is
 * rejected as `corrupt`. An integer beyond 2^53 comes as a bigint. It keeps one batch of values.
 *
 * `columns` is that of `fromCsv`. A missing field or a null is an empty cell, and a `header` with dots reaches into an
 * object. A line that does not fit is rejected as `invalid`, with the name of the column.
 *
 * @example
 * ```ts
 * import { writeFileSync } from 'node:fs';
 * import { fromJsonLines } from 'rxjs-event-time/node';
 *
 * writeFileSync('hits.jsonl', '{"at":"2024-03-04T12:00:00Z","level":"info","req":{"ms":12.5}}\n');
 * fromJsonLines('hits.jsonl', { columns: { at: 'time', ms: { type: 'number', header: 'req.ms' } } }).subscribe(console.log);
 * // { at: 1709553600000, ms: 12.5 }
 * ```
 *
 * @see `fromFile`, `parseJson`, `toJsonLines`
 */
export function fromJsonLines<const C extends CsvColumns>(
  paths: Paths,
  options: JsonFormat<C> & FromFileOptions<CsvRow<C>, AnyTimeOf<CsvRow<C>>>,
): Observable<CsvRow<C>>;
/** Emits the whole JSON value on each line of some files. `T` is taken on trust: nothing checks a value's shape. */
export function fromJsonLines<T = unknown>(paths: Paths, options?: FromFileOptions<T, AnyTimeOf<T>>): Observable<T>;
export function fromJsonLines<T>(
  paths: Paths,
  options: Partial<JsonFormat> & FromFileOptions<T, AnyTimeOf<T>> = {},
): Observable<T> {
  const name = 'fromJsonLines';
  const format = jsonLinesFormat<T>(name, options);
  return textSource(name, paths, options, [...jsonOptions(options), ...TEXT_OPTIONS, 'follow'], format);
}
