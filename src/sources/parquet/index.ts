export { type FromParquetOptions, fromParquet } from './from-parquet.js';
