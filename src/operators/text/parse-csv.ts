import type { OperatorFunction } from 'rxjs';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import type { CsvState } from '../../text/csv/csv-parser.js';
import type { CsvColumns, CsvFormat, CsvRow } from '../../text/csv/format.js';
import { CSV_OPTIONS } from '../../text/csv/settings.js';
import { csvFormat } from '../../text/formats.js';
import { ChunkLogic, type ChunkSnapshot, type TextChunk } from './chunk-logic.js';

export interface ParseCsvOptions<C extends CsvColumns | undefined> extends OperatorOptions, CsvFormat<C> {}

/**
 * Emits a record for each row of CSV that comes in chunks of bytes or strings, wherever those were cut.
 *
 * ```text
 * input   -a--b--c--|       a = 'id,n\nx,'   b = '1\ny,'   c = '2'
 * output  ----x-----(y|)    columns: { id: 'string', n: 'integer' }
 * ```
 *
 * It reads and rejects as `fromCsv` does. Chunks are joined as they are, so lines must keep their line ends.
 *
 * It keeps the row that is not yet whole, and at first as many lines as it needs to find the layout, a thousand at most.
 * Without `columns` it needs them all, so give a live stream its `columns`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { parseCsv } from 'rxjs-event-time';
 *
 * of('id,n\n007,', '1\n').pipe(parseCsv()).subscribe(console.log);
 * // { id: '007', n: 1 }
 * ```
 *
 * @see `splitLines`, `fromCsv`
 */
export function parseCsv<const C extends CsvColumns | undefined = CsvColumns | undefined>(
  options: ParseCsvOptions<C> = {},
): OperatorFunction<TextChunk, CsvRow<C>> {
  const name = 'parseCsv';
  checkOptions(name, options, CSV_OPTIONS);
  const format = csvFormat<CsvRow<C>>(name, options);
  return defineOperator<TextChunk, CsvRow<C>, ChunkSnapshot<CsvState>>({
    name,
    options,
    settings: format.stateDependsOn,
    create: (host, snapshot) => new ChunkLogic(name, host, format, snapshot),
  });
}
