import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { type Time, toEpochMs } from '../../engine/time.js';
import { jsonText } from '../../text/json/json-text.js';
import type { OutgoingRecord } from '../client/types.js';
import type { CodecContext, Encoder } from '../codecs/codec.js';
import type { ToKafkaOptions } from './options.js';

const plainEncoder: Encoder<unknown> = {
  encode: (value) =>
    value instanceof Uint8Array ? value : Buffer.from(typeof value === 'string' ? value : jsonText(value)),
};

function encodePart<T>(encoder: Encoder<T>, part: T | null | undefined, context: CodecContext): Uint8Array | null {
  if (part === null || part === undefined) return null;
  let bytes: Uint8Array;
  try {
    bytes = encoder.encode(part, context);
  } catch (error) {
    throw new RecordError(
      'invalid',
      `its ${context.part} cannot be encoded: ${error instanceof Error ? error.message : error}`,
    );
  }
  if (bytes instanceof Uint8Array) return bytes;
  throw new TypeError(`toKafka: the codec of the ${context.part} must give a Uint8Array, but gave ${show(bytes)}`);
}

function encodeTimestamp(time: Time): number {
  const ms = Math.floor(toEpochMs(time));
  // Kafka has no earlier times, and the client would put the present in place of zero.
  if (ms >= 1 && Number.isSafeInteger(ms)) return ms;
  throw new RecordError('invalid', `its timestamp must be a time after the start of 1970, but is ${show(time)}`);
}

function encodeHeaders(headers: Readonly<Record<string, unknown>>): OutgoingRecord['headers'] {
  return Object.entries(headers).flatMap(([name, value]) => {
    if (value === undefined) return [];
    // As bytes, since the client would cut text short at a NUL.
    if (typeof value === 'string' || value instanceof Uint8Array) return [{ [name]: Buffer.from(value) }];
    throw new RecordError('invalid', `its header ${show(name)} must be text or bytes, but is ${show(value)}`);
  });
}

/** Turns values into records, by the options of `toKafka`. */
export class RecordEncoder<T, V, K> {
  private readonly keyContext: CodecContext;
  private readonly valueContext: CodecContext;

  constructor(
    private readonly options: ToKafkaOptions<T, V, K>,
    signal: AbortSignal,
  ) {
    this.keyContext = { topic: options.topic, part: 'key', signal };
    this.valueContext = { topic: options.topic, part: 'value', signal };
  }

  /** Gives a promise if a codec has something to do before the next `encode`. */
  prepare(): Promise<void> | undefined {
    const { codec, keyCodec } = this.options;
    return keyCodec?.prepareEncode?.(this.keyContext) ?? codec?.prepareEncode?.(this.valueContext);
  }

  /** Throws a `RecordError` for a value that cannot be written. */
  encode(input: T): OutgoingRecord {
    const { topic, key, value, timestamp, codec = plainEncoder, keyCodec = plainEncoder } = this.options;
    const headers = this.options.headers?.(input);
    return {
      topic,
      key: encodePart(keyCodec, key?.(input), this.keyContext),
      value: encodePart(codec, value ? value(input) : (input as unknown as V), this.valueContext),
      timestamp: timestamp && encodeTimestamp(timestamp(input)),
      headers: headers ? encodeHeaders(headers) : undefined,
    };
  }
}
