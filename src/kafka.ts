export * from './kafka/codecs/index.js';
export type { KafkaOptions } from './kafka/connection.js';
export * from './kafka/scale-out/index.js';
export * from './sinks/kafka/index.js';
export * from './sources/kafka/index.js';
