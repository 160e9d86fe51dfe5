// What only a pipeline with checkpoints or state on disk needs. `loadOnDemand` loads it, so a page without them is spared it.
export { memoryStorage, StepState } from '../../engine/state/step-state.js';
export { loadCodec } from './codec.js';
export { warnIfUnread } from './ended-steps.js';
export { loadCheckpoint } from './load.js';
export { Registry } from './registry.js';
export { States } from './states.js';
export { Writer } from './writer.js';
