export type { Paths } from './expand-paths.js';
export { type FromCsvOptions, fromCsv } from './from-csv.js';
export { fromFile } from './from-file.js';
export { fromJsonLines } from './from-json-lines.js';
export type { FileOptions } from './text-source.js';
