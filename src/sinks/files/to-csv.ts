import type { OperatorFunction } from 'rxjs';
import { checkBoolean, checkObject, optionError } from '../../engine/options.js';
import type { SinkResult } from '../../runtime/define/define-sink.js';
import { CsvLines, type CsvSettings, type FoundColumns } from './csv-format.js';
import type { SinkPath } from './destination.js';
import { lineSink } from './line-sink.js';
import type { LineSinkOptions } from './options.js';

export interface ToCsvOptions extends LineSinkOptions {
  /** The fields to write, in order. By default, those of each file's first row. */
  readonly columns?: readonly string[];
  /** Whether a file starts with the names of its columns. True by default. */
  readonly header?: boolean;
  /** One character. By default a comma, or a tab for a fixed path that ends in `.tsv` or `.tsv.gz`. */
  readonly delimiter?: string;
  /** Whether to put `'` before text that a spreadsheet would run as a formula. True by default. */
  readonly escapeFormulas?: boolean;
}

function csvSettings(path: unknown, options: ToCsvOptions): CsvSettings {
  const isTsv = typeof path !== 'function' && /\.tsv(\.gz)?$/i.test(String(path));
  const { columns, header = true, delimiter = isTsv ? '\t' : ',', escapeFormulas = true } = options;
  const areNames = Array.isArray(columns) && columns.length > 0 && columns.every((name) => typeof name === 'string');
  if (columns !== undefined && !(areNames && new Set(columns).size === columns.length)) {
    throw optionError('toCsv', 'columns', 'a list of one or more different names', columns);
  }
  if (typeof delimiter !== 'string' || !/^[^"\r\n\p{L}\d.+-]$/u.test(delimiter)) {
    throw optionError(
      'toCsv',
      'delimiter',
      'one character that is no quote, line break, letter or part of a number',
      delimiter,
    );
  }
  return {
    columns: columns ? [...columns] : null,
    header: checkBoolean('toCsv', 'header', header),
    delimiter,
    escapeFormulas: checkBoolean('toCsv', 'escapeFormulas', escapeFormulas),
  };
}

/**
 * Writes each object as a row of CSV under a header, and emits one `{ count }` when all is on disk.
 *
 * ```text
 * input   -a--b--c--|
 * output  -----------(R|)   R = { count: 3 }
 * ```
 *
 * Null is an empty cell, a `Date` is ISO 8601, bytes are Base64 and any other object is JSON. An array is a row of
 * cells. Text that a spreadsheet would run as a formula gets `'` before it. Without `columns`, a row that has a field
 * which the first row lacked is rejected as `invalid`, since that field would be lost.
 *
 * Paths, gzip, checkpoints and what is kept are as for {@link toFile}.
 *
 * @example
 * ```ts
 * import { readFileSync } from 'node:fs';
 * import { lastValueFrom, of } from 'rxjs';
 * import { toCsv } from 'rxjs-event-time/node';
 *
 * await lastValueFrom(of({ page: 'Home, again', views: 3 }, { page: '=1+1', views: -2 }).pipe(toCsv('pages.csv')));
 * console.log(readFileSync('pages.csv', 'utf8'));
 * ```
 * ```text
 * page,views
 * "Home, again",3
 * '=1+1,-2
 * ```
 *
 * @see {@link toJsonLines}, {@link toParquet}
 */
export function toCsv<T extends object>(
  path: SinkPath<T>,
  options: ToCsvOptions = {},
): OperatorFunction<T, SinkResult> {
  const settings = csvSettings(path, checkObject('toCsv', 'options', options));
  return lineSink<T, FoundColumns>({
    name: 'toCsv',
    path,
    options,
    accepts: Object.keys(settings),
    settings: { ...settings },
    createFormat: (snapshot) => new CsvLines(settings, snapshot),
  });
}
