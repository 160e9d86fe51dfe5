export { bytesCodec } from './bytes.js';
export type { Codec, CodecContext, Decoder, Encoder } from './codec.js';
export { jsonCodec } from './json.js';
export { protobufCodec } from './protobuf.js';
export type { SchemaRegistryOptions } from './registry/options.js';
export { type SchemaOptions, type SchemaRegistry, schemaRegistry } from './schema-registry.js';
export { textCodec } from './text.js';
