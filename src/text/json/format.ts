import type { CsvColumns, CsvFormat } from '../csv/format.js';

/** Which fields to read from JSON objects, and as what. */
export interface JsonFormat<C extends CsvColumns = CsvColumns>
  extends Pick<CsvFormat, 'decimal' | 'zone' | 'timeFormat' | 'timeUnit'> {
  /** The fields and their types, as for CSV. A `header` with dots, such as `'req.ms'`, reaches into an object. */
  readonly columns: C;
}
