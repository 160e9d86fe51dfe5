import type { Duration } from '../../engine/duration.js';
import type { Warning } from '../../engine/warning.js';
import type { CheckpointStore } from '../contracts/checkpoint-store.js';
import type { RejectHandler } from '../contracts/options.js';
import type { StateStore } from '../contracts/state-store.js';
import type { PipelineStats } from './stats.js';

export interface CheckpointOptions {
  readonly store: CheckpointStore;
  /** The wall time from the end of one checkpoint to the start of the next. `'5s'` by default. */
  readonly every?: Duration;
  /** The ids of removed steps, whose saved state is let go. One that the checkpoint lacks is harmless. */
  readonly discard?: readonly string[];
}

export interface PipelineOptions {
  /** Gets the rejects of every step that has no `onReject` of its own. */
  readonly onReject?: RejectHandler;
  /** Gets every warning of its steps, in place of `console.warn`. If it throws, the pipeline fails. */
  readonly onWarning?: (warning: Warning) => void;
  /** Called about once a second, and once more at the end. */
  readonly onStats?: (stats: PipelineStats) => void;
  /** Saves every position, watermark and state, and resumes from the last one saved. */
  readonly checkpoint?: CheckpointOptions;
  /** Where the operators keep their state: in memory by default, or `diskState({ dir })`. */
  readonly state?: StateStore;
  /** Aborting it takes a last checkpoint and completes the pipeline, without flushing what is open. */
  readonly signal?: AbortSignal;
}
