export { fromKafka } from './from-kafka.js';
export type { FromKafkaOptions, KafkaMessage } from './options.js';
