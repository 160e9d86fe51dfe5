export type { Paths } from './expand-paths.js';
export { type FromCsvOptions, fromCsv } from './from-csv.js';
export { fromFile } from './from-file.js';
export { fromJsonLines } from './from-json-lines.js';
export type { Shard, ShardOptions } from './shard.js';
export type { FromFileOptions } from './text-source.js';
