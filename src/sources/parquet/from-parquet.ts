import type { Observable } from 'rxjs';
import { checkObject, optionError } from '../../engine/options.js';
import type { AnyTimeOf, TimeOf } from '../../engine/time.js';
import { currentWarn } from '../../engine/warning.js';
import type { SourceOptions } from '../../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../../runtime/define/define-source.js';
import type { CsvColumns, CsvFormat, CsvRow } from '../../text/csv/format.js';
import { CSV_OPTIONS, csvSettings } from '../../text/csv/settings.js';
import { checkPaths, type Paths } from '../files/expand-paths.js';
import { mergeTimeOf } from '../files/merge-time.js';
import type { Reading } from '../files/open-file.js';
import { checkShard, openFiles, type ShardOptions, savedWith } from '../files/shard.js';
import type { Selection } from './fields.js';
import { ParquetReader } from './parquet-reader.js';
import { type ParquetPlace, ParquetRows } from './parquet-rows.js';

export interface FromParquetOptions<T, F = TimeOf<T>> extends SourceOptions<T, F>, ShardOptions {
  /** The columns to read. All of them by default. */
  readonly columns?: readonly string[];
  /** The IANA zone of dates, and of timestamps that name none. The default is UTC. */
  readonly zone?: string;
}

type AnyFormat = Omit<CsvFormat, 'columns'> & { readonly columns?: CsvColumns | readonly string[] };

function selectionOf(options: AnyFormat): Selection {
  const { columns, zone } = checkObject('fromParquet', 'options', options);
  const names: readonly string[] | undefined = Array.isArray(columns) ? [...columns] : undefined;
  if (names && (names.length === 0 || !names.every((name) => typeof name === 'string'))) {
    throw optionError('fromParquet', 'columns', 'a list of one or more names, or fields with their types', columns);
  }
  const format = csvSettings('fromParquet', { ...options, columns: names ? undefined : (columns as CsvColumns) });
  return { names, format, hasZone: zone !== undefined };
}

/**
 * Emits the rows of Parquet files as objects, in order.
 *
 * ```text
 * file    [a b c] [d e]        two row groups
 * output  -(abc)--(de)-|
 * ```
 *
 * A date or timestamp is epoch ms. An integer is a number, or a bigint beyond 2^53. Lists, structs and maps are
 * arrays and objects, and a missing value is null.
 *
 * `columns` names those to read; the others are not even fetched. It may instead give each field a type, as for
 * `fromCsv`, whose formats work here too: then a row that does not fit is rejected, with its number as `line`. A
 * missing column, and a file that is cut short or is not Parquet, are errors that name the file.
 *
 * It keeps one page of each chosen column. Files are found, merged by time and resumed as by `fromFile`. A `shard` has
 * whole row groups.
 *
 * @example
 * ```ts
 * import { lastValueFrom, of } from 'rxjs';
 * import { fromParquet, toParquet } from 'rxjs-event-time/node';
 *
 * await lastValueFrom(of({ at: new Date(5000), page: 'home', seconds: 4 }).pipe(toParquet('views.parquet')));
 * fromParquet('views.parquet', { columns: { at: 'time', page: 'string' } }).subscribe(console.log);
 * ```
 * ```text
 * { at: 5000, page: 'home' }
 * ```
 *
 * @see {@link toParquet}
 */
export function fromParquet<const C extends CsvColumns>(
  paths: Paths,
  options: CsvFormat<C> & { readonly columns: C } & SourceOptions<CsvRow<C>, AnyTimeOf<CsvRow<C>>> & ShardOptions,
): Observable<CsvRow<C>>;
/** Emits the rows of Parquet files with the types that the files give them. `T` is taken on trust. */
export function fromParquet<T = Record<string, unknown>>(
  paths: Paths,
  options?: FromParquetOptions<T, AnyTimeOf<T>>,
): Observable<T>;
export function fromParquet<T>(
  paths: Paths,
  options: AnyFormat & SourceOptions<T, AnyTimeOf<T>> & ShardOptions = {},
): Observable<T> {
  const list = checkPaths('fromParquet', paths);
  const selection = selectionOf(options);
  checkSourceOptions('fromParquet', options, [
    ...(selection.format.columns ? CSV_OPTIONS : ['columns', 'zone']),
    'shard',
  ]);
  const shard = checkShard('fromParquet', options);
  return defineSource({
    name: 'fromParquet',
    options,
    ...savedWith(shard),
    open({ watermarks }) {
      const warn = currentWarn();
      const reading: Reading<T, ParquetPlace> = {
        name: 'fromParquet',
        warn,
        open: (file, from) => ParquetRows.open(file, selection, warn, from),
        timeOf: mergeTimeOf(options, watermarks),
      };
      return openFiles('fromParquet', list, shard, (files) => new ParquetReader(files, reading));
    },
  });
}
