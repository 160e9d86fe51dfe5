export { type PartitionedPipelineOptions, partitionedPipeline } from './partitioned-pipeline.js';
export { type RepartitionOptions, repartition } from './repartition.js';
