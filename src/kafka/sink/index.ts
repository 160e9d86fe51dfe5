export type { ToKafkaOptions } from './options.js';
export { toKafka } from './to-kafka.js';
