// `rxjs-event-time`: all that runs anywhere, in a browser too.

export * from './aggregates/index.js';
export type { Duration } from './engine/duration.js';
export type { Key, KeyPart } from './engine/key.js';
export type { RecordLocation, Reject, RejectReason } from './engine/reject.js';
export type { Time } from './engine/time.js';
export type { Warning } from './engine/warning.js';
export * from './jobs/attribution/index.js';
export * from './jobs/bidlogs/index.js';
export * from './jobs/nexmark/index.js';
export * from './jobs/pageviews/index.js';
export * from './jobs/weblogs/index.js';
export { type MapAsyncOptions, mapAsync } from './operators/async/map-async.js';
export * from './operators/joins/index.js';
export * from './operators/keyed/index.js';
export * from './operators/patterns/index.js';
export * from './operators/rolling/index.js';
export * from './operators/text/index.js';
export * from './operators/time/index.js';
export { type WithWatermarksOptions, withWatermarks } from './operators/time/with-watermarks.js';
export * from './operators/windows/index.js';
export type { CheckpointStore } from './runtime/contracts/checkpoint-store.js';
export type { OperatorOptions, RejectHandler, WatermarkOptions } from './runtime/contracts/options.js';
export type { SourceBatch, SourceOptions, SourceReader, SourceReject } from './runtime/contracts/source-spec.js';
export type { StateStore } from './runtime/contracts/state-store.js';
export type { SinkOptions, SinkResult } from './runtime/define/define-sink.js';
export { pipeline } from './runtime/pipeline.js';
export type { CheckpointOptions, PipelineOptions } from './runtime/pipeline-run/options.js';
export type {
  CheckpointStats,
  OperatorStats,
  PipelineStats,
  SourceStats,
  StepStats,
} from './runtime/pipeline-run/stats.js';
export { createSink, type SinkDefinition, type SinkTarget } from './sinks/create-sink.js';
export { createInbox, type Inbox, type InboxOptions } from './sources/create-inbox.js';
export { createSource, type SourceDefinition } from './sources/create-source.js';
export { fromArray } from './sources/from-array.js';
export { fromAsyncIterable } from './sources/from-async-iterable.js';
export * from './sources/nexmark/index.js';
