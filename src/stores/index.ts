export { type DiskStateOptions, diskState } from './disk-state/disk-state.js';
export { fileCheckpoints } from './file-checkpoints.js';
