export type { Duration } from './engine/duration.js';
export type { Key, KeyPart } from './engine/key.js';
export type { RecordLocation, Reject, RejectReason } from './engine/reject.js';
export type { Time } from './engine/time.js';
export type { Warning } from './engine/warning.js';
export { type MapAsyncOptions, mapAsync } from './operators/async/map-async.js';
export { type WithWatermarksOptions, withWatermarks } from './operators/time/with-watermarks.js';
export type { CheckpointStore } from './runtime/checkpoints/store.js';
export type { SinkOptions, SinkResult } from './runtime/define-sink.js';
export type { OperatorOptions, RejectHandler, WatermarkOptions } from './runtime/options.js';
export type { CheckpointOptions, PipelineOptions } from './runtime/pipeline/options.js';
export { pipeline } from './runtime/pipeline/pipeline.js';
export type { SourceBatch, SourceOptions, SourceReader, SourceReject } from './runtime/source-spec.js';
export type { StateStore } from './runtime/state-store.js';
export type {
  CheckpointStats,
  OperatorStats,
  PipelineStats,
  SourceStats,
  StepStats,
} from './runtime/supervision/stats.js';
export { createSink, type SinkDefinition, type SinkTarget } from './sinks/create-sink.js';
export { createInbox, type Inbox, type InboxOptions } from './sources/create-inbox.js';
export { createSource, type SourceDefinition } from './sources/create-source.js';
export { fromArray } from './sources/from-array.js';
export { fromAsyncIterable } from './sources/from-async-iterable.js';
