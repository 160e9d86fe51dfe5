// `rxjs-event-time/kafka`: the source, the sink, codecs and scale-out.

export type { KafkaOptions } from './kafka/client/connection.js';
export { bytesCodec } from './kafka/codecs/bytes.js';
export type { Codec, CodecContext, Decoder, Encoder } from './kafka/codecs/codec.js';
export { jsonCodec } from './kafka/codecs/json.js';
export { protobufCodec } from './kafka/codecs/protobuf.js';
export type { SchemaRegistryOptions } from './kafka/codecs/registry/options.js';
export { type SchemaOptions, type SchemaRegistry, schemaRegistry } from './kafka/codecs/registry/schema-registry.js';
export { textCodec } from './kafka/codecs/text.js';
export * from './kafka/scale-out/index.js';
export * from './kafka/sink/index.js';
export * from './kafka/source/index.js';
