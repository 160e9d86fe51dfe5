export type { CsvColumn, CsvColumns, CsvFormat, CsvRow } from '../../text/csv/format.js';
export type { JsonFormat } from '../../text/json/format.js';
export { type ParseCsvOptions, parseCsv } from './parse-csv.js';
export { parseJson } from './parse-json.js';
export { type SplitLinesOptions, splitLines } from './split-lines.js';
