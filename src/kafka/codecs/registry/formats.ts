import { RecordError } from '../../../engine/reject.js';
import { AvroSchema } from '../avro/avro-schema.js';
import type { Codec } from '../codec.js';
import { jsonCodec } from '../json.js';
import type { RegistryClient, Schema } from './client.js';
import { encodeMessageIndexes, skipMessageIndexes } from './frame.js';
import type { Format } from './framed-codec.js';

function parseOwn(text: string, references: readonly string[]): AvroSchema {
  try {
    return new AvroSchema(text, references);
  } catch (error) {
    throw new TypeError(`schemaRegistry: schema must be an Avro schema: ${(error as Error).message}`);
  }
}

/** With `own`, every record is read in its shape. Without, each has the shape that it was written in. */
export function avroFormat<T>(client: RegistryClient, own: Schema | undefined): Format<T> {
  const load = async ({ schema, references }: Schema, signal: AbortSignal): Promise<AvroSchema> =>
    parseOwn(schema, await client.referenced(references, signal));
  let reader = own?.references.length === 0 ? parseOwn(own.schema, []) : undefined;
  return {
    schemaType: 'AVRO',
    async decoder({ schema, references }, signal) {
      if (own) reader ??= await load(own, signal);
      const referenced = await client.referenced(references, signal);
      try {
        const writer = new AvroSchema(schema, referenced);
        return (reader ?? writer).decoder(writer) as (payload: Uint8Array) => T;
      } catch (error) {
        throw new RecordError('invalid', (error as Error).message);
      }
    },
    async encoder(schema, signal) {
      const writer = await load(schema, signal);
      return (value) => writer.encode(value);
    },
  };
}

export function jsonFormat<T>(): Format<T> {
  const { decode, encode } = jsonCodec<T>();
  return { schemaType: 'JSON', decoder: () => decode, encoder: () => encode };
}

export function protobufFormat<T>(message: Codec<T>, messageIndexes: readonly number[]): Format<T> {
  const prefix = encodeMessageIndexes(messageIndexes);
  return {
    schemaType: 'PROTOBUF',
    decoder: () => (payload, context) => message.decode(skipMessageIndexes(payload), context),
    encoder: () => (value, context) => Buffer.concat([prefix, message.encode(value, context)]),
  };
}
