// `rxjs-event-time/node`: files, and the stores that are on disk.

export * from './sinks/files/index.js';
export * from './sources/files/index.js';
export * from './sources/parquet/index.js';
export { type DiskStateOptions, diskState } from './stores/disk-state/disk-state.js';
export { fileCheckpoints } from './stores/file-checkpoints.js';
