import { RecordError } from '../../../engine/reject.js';
import type { Codec, CodecContext } from '../codec.js';
import type { RegistryClient, Schema, SchemaType } from './client.js';
import { frame, HEADER_BYTES, schemaIdOf } from './frame.js';

type Decode<T> = (payload: Uint8Array, context: CodecContext) => T;
type Encode<T> = (value: T, context: CodecContext) => Uint8Array;

/** What differs between Avro, JSON and protobuf inside a frame. */
export interface Format<T> {
  readonly schemaType: SchemaType;
  /** Throws a `RecordError` if records of this schema cannot be read. Any other error fails the stream. */
  decoder(writer: Schema, signal: AbortSignal): Decode<T> | Promise<Decode<T>>;
  encoder(schema: Schema, signal: AbortSignal): Encode<T> | Promise<Encode<T>>;
}

export interface Registration {
  /** Without it, values are written with the subject's latest version. */
  readonly schema: Schema | undefined;
  readonly subject: string | undefined;
  readonly register: boolean;
}

/** A replica of the registry may lag, so an unknown id is asked about again after this long. */
const UNKNOWN_FOR_MS = 5000;
/** Damaged records can name any id. */
const MAX_UNKNOWN_IDS = 1000;

/** Reads and writes values in a registry's frame. It asks the registry once for each schema id and each subject. */
export function framedCodec<T>(client: RegistryClient, format: Format<T>, registration: Registration): Codec<T> {
  const decoders = new Map<number, Decode<T>>();
  const unknownUntil = new Map<number, number>();
  const encoders = { key: new Map<string, Encode<T>>(), value: new Map<string, Encode<T>>() };
  // Streams that share this codec do not share a wait, since each can be stopped by itself.
  const waits = new WeakMap<AbortSignal, Map<number | string, Promise<void>>>();

  function once(key: number | string, signal: AbortSignal, load: () => Promise<void>): Promise<void> {
    const pending = waits.get(signal) ?? new Map<number | string, Promise<void>>();
    waits.set(signal, pending);
    if (!pending.has(key))
      pending.set(
        key,
        load().finally(() => pending.delete(key)),
      );
    return pending.get(key)!;
  }

  const wrongType = (found: Schema): string | undefined =>
    found.schemaType === format.schemaType ? undefined : `it is ${found.schemaType}, not ${format.schemaType}`;

  async function loadDecoder(id: number, signal: AbortSignal): Promise<void> {
    const writer = await client.byId(id, signal);
    if (writer === undefined) {
      if (unknownUntil.size >= MAX_UNKNOWN_IDS) unknownUntil.clear();
      unknownUntil.set(id, Date.now() + UNKNOWN_FOR_MS);
      return;
    }
    try {
      if (wrongType(writer)) throw new RecordError('corrupt', wrongType(writer)!);
      decoders.set(id, await format.decoder(writer, signal));
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      decoders.set(id, () => {
        throw new RecordError(error.reason, `schema ${id} cannot be read: ${error.message}`);
      });
    }
  }

  async function loadEncoder({ topic, part, signal }: CodecContext): Promise<void> {
    const { schema, subject = `${topic}-${part}`, register } = registration;
    const found = schema
      ? { ...schema, id: await client.idOf(subject, schema, register, signal) }
      : await client.version(subject, 'latest', signal);
    if (wrongType(found)) throw new Error(`schemaRegistry: cannot write with subject ${subject}: ${wrongType(found)}`);
    const encode = await format.encoder(found, signal);
    encoders[part].set(topic, (value, context) => frame(found.id, encode(value, context)));
  }

  return {
    prepareDecode(bytes, { signal }) {
      const id = schemaIdOf(bytes);
      if (id < 0 || decoders.has(id) || Date.now() < (unknownUntil.get(id) ?? 0)) return undefined;
      return once(id, signal, () => loadDecoder(id, signal));
    },
    decode(bytes, context) {
      const id = schemaIdOf(bytes);
      const decode = decoders.get(id);
      if (decode) return decode(bytes.subarray(HEADER_BYTES), context);
      const cause = id < 0 ? 'does not start with byte 0 and a schema id' : `has schema id ${id}, which is not known`;
      throw new RecordError('corrupt', `the ${context.part} ${cause}`);
    },
    prepareEncode(context) {
      if (encoders[context.part].has(context.topic)) return undefined;
      return once(`${context.topic}-${context.part}`, context.signal, () => loadEncoder(context));
    },
    encode(value, context) {
      const encode = encoders[context.part].get(context.topic);
      if (!encode) throw new Error('schemaRegistry: prepareEncode must finish before encode is called');
      return encode(value, context);
    },
  };
}
