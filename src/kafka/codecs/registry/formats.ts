import { RecordError } from '../../../engine/reject.js';
import { AvroSchema } from '../avro/avro-schema.js';
import { jsonCodec } from '../json.js';
import { isNotFound, type RegistryClient, type Schema } from './client.js';
import type { Format } from './framed-codec.js';

/** With `own`, every record is read in its shape. Without, each has the shape that it was written in. */
export function avroFormat<T>(client: RegistryClient, own: Schema | undefined, logicalTypes: boolean): Format<T> {
  function parse(text: string, references: readonly string[]): AvroSchema {
    try {
      return new AvroSchema(text, references, { logicalTypes, registered: own === undefined });
    } catch (error) {
      throw new TypeError(`schemaRegistry: schema must be an Avro schema: ${(error as Error).message}`);
    }
  }
  const load = async (schema: Schema, signal: AbortSignal): Promise<AvroSchema> =>
    parse(schema.schema, await client.referenced(schema, signal));
  let reader = own?.references.length === 0 ? parse(own.schema, []) : undefined;
  return {
    schemaType: 'AVRO',
    async decoder(written, signal) {
      if (own) reader ??= await load(own, signal);
      const referenced = await client.referenced(written, signal).catch((error) => {
        throw isNotFound(error) ? new RecordError('corrupt', `one that it refers to is gone: ${error.message}`) : error;
      });
      try {
        const writer = new AvroSchema(written.schema, referenced, { logicalTypes, registered: true });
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
