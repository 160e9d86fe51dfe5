import type { OperatorFunction } from 'rxjs';
import { checkChoice, checkInteger, optionError } from '../../engine/options.js';
import { checkSinkOptions, defineSink, type SinkResult } from '../../runtime/define/define-sink.js';
import type { SinkPath } from './destination.js';
import { endingOf } from './open-output.js';
import { type FileSinkOptions, fileSettings } from './options.js';
import { PARQUET_TYPES, ParquetColumns, type ParquetType } from './parquet-columns.js';
import { type ParquetRow, ParquetSinkWriter } from './parquet-writer.js';

export interface ToParquetOptions extends FileSinkOptions {
  /** The fields to write, in order, with their types. By default they are found from the first 10,000 rows. */
  readonly columns?: { readonly [field: string]: ParquetType };
  /** The most rows in a row group. 50,000 by default. */
  readonly rowGroupSize?: number;
}

function checkColumns(columns: ToParquetOptions['columns']): void {
  if (columns === undefined) return;
  if (typeof columns !== 'object' || Array.isArray(columns) || Object.keys(columns ?? {}).length === 0) {
    throw optionError('toParquet', 'columns', "fields with their types, such as { id: 'integer' }", columns);
  }
  for (const [name, type] of Object.entries(columns)) checkChoice('toParquet', `columns.${name}`, type, PARQUET_TYPES);
}

/**
 * Writes each object as a row of Parquet, and emits one `{ count }` when all is on disk.
 *
 * ```text
 * input   -a--b--c--|
 * output  -----------(R|)   R = { count: 3 }
 * ```
 *
 * Without `columns`, a number is a DOUBLE, a bigint an INT64, a `Date` a timestamp, and an array or object is JSON.
 * A row that does not fit its columns exactly is rejected as `invalid`. Pages are compressed with Snappy, or `gzip`.
 *
 * Paths are as for {@link toFile}, and the file is replaced at a stroke when the input completes. A Parquet file
 * cannot be added to, so in a pipeline with checkpoints this sink fails at the start.
 *
 * It keeps the rows of one row group for each file, up to about 64 MB in all, and each file's footer until the end.
 *
 * @example
 * ```ts
 * import { lastValueFrom, of } from 'rxjs';
 * import { fromParquet, toParquet } from 'rxjs-event-time/node';
 *
 * const views$ = of({ at: 1700000000000, page: 'home', seconds: 4 });
 * await lastValueFrom(views$.pipe(toParquet('views.parquet', { columns: { at: 'time', page: 'string' } })));
 * fromParquet('views.parquet').subscribe(console.log);
 * ```
 * ```text
 * { at: 1700000000000, page: 'home' }
 * ```
 *
 * @see {@link fromParquet}, {@link toCsv}, {@link toJsonLines}
 */
export function toParquet<T extends object>(
  path: SinkPath<T>,
  options: ToParquetOptions = {},
): OperatorFunction<T, SinkResult> {
  checkSinkOptions('toParquet', options, ['columns', 'rowGroupSize', 'dir', 'gzip']);
  const settings = fileSettings('toParquet', path, options);
  checkColumns(options.columns);
  const rowGroupSize = checkInteger('toParquet', 'rowGroupSize', options.rowGroupSize ?? 50_000, 1);
  return defineSink<T, ParquetRow>({
    name: 'toParquet',
    options,
    create: ({ checkpointed, ...run }) => {
      if (checkpointed) {
        throw new Error(
          'toParquet: a Parquet file cannot be resumed, so it cannot be written in a pipeline with checkpoints. ' +
            'Write with toJsonLines or toCsv, which are exactly-once, and convert that afterwards.',
        );
      }
      return new ParquetSinkWriter(settings, new ParquetColumns(options.columns), rowGroupSize, {
        warn: run.warn,
        isEnding: endingOf(run),
      });
    },
  });
}
