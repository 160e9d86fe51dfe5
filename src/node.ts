export * from './sinks/files/index.js';
export * from './sources/files/index.js';
export * from './sources/parquet/index.js';
export * from './stores/index.js';
