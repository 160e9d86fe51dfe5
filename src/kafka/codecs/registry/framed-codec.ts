import { RecordError } from '../../../engine/reject.js';
import type { Codec, CodecContext } from '../codec.js';
import type { RegistryClient, Schema, SchemaType } from './client.js';
import { afterId, frame, headerOf, namedSchema, type SchemaId, schemaIdOf, unframed } from './frame.js';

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

/** What is known of the keys or the values of one topic. An id may mean another schema in another topic's context. */
interface Subject<T> {
  readonly name: string;
  readonly decoders: Map<SchemaId, Decode<T>>;
  readonly unknownUntil: Map<SchemaId, number>;
  encode?: Encode<T>;
}

/** Reads and writes values in a registry's frame. For each topic, it asks the registry once about each schema. */
export function framedCodec<T>(client: RegistryClient, format: Format<T>, registration: Registration): Codec<T> {
  const subjects = { key: new Map<string, Subject<T>>(), value: new Map<string, Subject<T>>() };
  // Streams that share this codec do not share a wait, since each can be stopped by itself.
  const waits = new WeakMap<AbortSignal, Map<string, Promise<void>>>();

  function subjectOf({ topic, part }: CodecContext): Subject<T> {
    let subject = subjects[part].get(topic);
    if (subject === undefined) {
      subject = { name: registration.subject ?? `${topic}-${part}`, decoders: new Map(), unknownUntil: new Map() };
      subjects[part].set(topic, subject);
    }
    return subject;
  }

  function once(key: string, signal: AbortSignal, load: () => Promise<void>): Promise<void> {
    const pending = waits.get(signal) ?? new Map<string, Promise<void>>();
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

  async function loadDecoder(
    { name, decoders, unknownUntil }: Subject<T>,
    id: SchemaId,
    signal: AbortSignal,
  ): Promise<void> {
    const writer = await client.byId(id, name, signal);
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
        throw error;
      });
    }
  }

  async function loadEncoder(subject: Subject<T>, signal: AbortSignal): Promise<void> {
    const { name } = subject;
    const { schema, register } = registration;
    const found = schema
      ? { ...schema, id: await client.idOf(name, schema, register, signal) }
      : await client.latest(name, signal);
    if (wrongType(found)) throw new Error(`schemaRegistry: cannot write with subject ${name}: ${wrongType(found)}`);
    const encode = await format.encoder(found, signal);
    subject.encode = (value, context) => frame(found.id, encode(value, context));
  }

  function prepare(id: SchemaId, context: CodecContext): Promise<void> | undefined {
    const subject = subjectOf(context);
    if (id === -1 || subject.decoders.has(id) || Date.now() < (subject.unknownUntil.get(id) ?? 0)) return undefined;
    const { topic, part, signal } = context;
    return once(`${topic} ${part} ${id}`, signal, () => loadDecoder(subject, id, signal));
  }

  function read(bytes: Uint8Array, header: Uint8Array | undefined, context: CodecContext): T {
    const id = namedSchema(bytes, header);
    const decode = subjectOf(context).decoders.get(id);
    if (decode === undefined) {
      const cause = id === -1 ? unframed(context) : `has schema id ${id}, which is not known`;
      throw new RecordError('corrupt', `the ${context.part} ${cause}`);
    }
    try {
      return decode(afterId(bytes, header), context);
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      throw new RecordError(error.reason, `schema ${id} cannot be read: ${error.message}`);
    }
  }

  /**
   * A header may have been copied onto a framed record. Bare JSON or protobuf never starts as a frame does, so there the
   * frame decides. Bare Avro often does, so there it decides only if the header's schema cannot read the bytes.
   */
  const headerFor = (bytes: Uint8Array, context: CodecContext): Uint8Array | undefined =>
    format.schemaType === 'AVRO' || schemaIdOf(bytes) === -1 ? headerOf(context) : undefined;

  return {
    prepareDecode(bytes, context) {
      const header = headerFor(bytes, context);
      const waiting = prepare(namedSchema(bytes, header), context);
      if (header === undefined || schemaIdOf(bytes) === -1) return waiting;
      const prepareFrame = (): Promise<void> | undefined => {
        try {
          read(bytes, header, context);
          return undefined;
        } catch {
          return prepare(schemaIdOf(bytes), context);
        }
      };
      return waiting ? waiting.then(prepareFrame) : prepareFrame();
    },
    decode(bytes, context) {
      const header = headerFor(bytes, context);
      try {
        return read(bytes, header, context);
      } catch (error) {
        if (header === undefined || !subjectOf(context).decoders.has(schemaIdOf(bytes))) throw error;
        return read(bytes, undefined, context);
      }
    },
    prepareEncode(context) {
      const subject = subjectOf(context);
      if (subject.encode) return undefined;
      return once(`${context.topic} ${context.part}`, context.signal, () => loadEncoder(subject, context.signal));
    },
    encode(value, context) {
      const { encode } = subjectOf(context);
      if (!encode) throw new Error('schemaRegistry: prepareEncode must finish before encode is called');
      return encode(value, context);
    },
  };
}
