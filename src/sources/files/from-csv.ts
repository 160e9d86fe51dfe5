import type { Observable } from 'rxjs';
import type { AnyTimeOf, TimeOf } from '../../engine/time.js';
import type { SourceOptions } from '../../runtime/contracts/source-spec.js';
import type { CsvColumns, CsvFormat, CsvRow } from '../../text/csv/format.js';
import { CSV_OPTIONS } from '../../text/csv/settings.js';
import { csvFormat } from '../../text/formats.js';
import type { Paths } from './expand-paths.js';
import type { ShardOptions } from './shard.js';
import { textSource } from './text-source.js';

export type FromCsvOptions<C extends CsvColumns | undefined, F = TimeOf<CsvRow<C>>> = CsvFormat<C> &
  SourceOptions<CsvRow<C>, F> &
  ShardOptions;

/**
 * Emits a record for each row of some CSV or TSV files.
 *
 * ```text
 * file     id;n  a;1  b;x  c;2,5        columns: { id: 'string', n: 'number' }
 * output  -------a---------c|           b is a reject: line 3, column n
 * ```
 *
 * With `columns`, a file's header says where they are, and a file without one has them in their order. Without
 * `columns`, names come from the header and types from the first thousand lines, and ids stay text. The delimiter, any
 * title and the decimal mark are found for each file. Files are found, decoded and resumed as by `fromFile`.
 *
 * A row with a bad cell is rejected as `invalid`, and one with the wrong number of cells or an unclosed quote as
 * `corrupt`. A missing column fails the stream. It keeps one batch of records. A `shard` fails at a quoted cell with a
 * line break, since a part could begin inside it.
 *
 * @example
 * ```ts
 * import { writeFileSync } from 'node:fs';
 * import { fromCsv } from 'rxjs-event-time/node';
 *
 * writeFileSync('sales.csv', 'Price;Sold At\n2,50;2024-03-04 12:00:00\n');
 * fromCsv('sales.csv', { columns: { soldAt: 'time', price: 'number' } }).subscribe(console.log);
 * // { soldAt: 1709553600000, price: 2.5 }
 * ```
 *
 * @see `fromFile`, `parseCsv`, `toCsv`
 */
export function fromCsv<const C extends CsvColumns | undefined = CsvColumns | undefined>(
  paths: Paths,
  options: FromCsvOptions<C, AnyTimeOf<CsvRow<C>>> = {},
): Observable<CsvRow<C>> {
  return textSource('fromCsv', paths, options, CSV_OPTIONS, csvFormat<CsvRow<C>>('fromCsv', options));
}
