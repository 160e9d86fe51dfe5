export type { SinkPath } from './destination.js';
export type { LineSinkOptions } from './options.js';
export { type ToCsvOptions, toCsv } from './to-csv.js';
export { toFile } from './to-file.js';
export { toJsonLines } from './to-json-lines.js';
export { type ToParquetOptions, toParquet } from './to-parquet.js';
