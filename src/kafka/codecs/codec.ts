/** Where the bytes that a codec reads or writes belong. */
export interface CodecContext {
  readonly topic: string;
  readonly part: 'key' | 'value';
  /** Those of the record that is being read, if it has any. */
  readonly headers?: Readonly<Record<string, Uint8Array>>;
  /** Aborted when the stream stops, so that a codec can give up waiting. */
  readonly signal: AbortSignal;
}

/**
 * Reads the key or the value of a Kafka record. A null key or value (a tombstone) stays null, and no decoder sees it.
 *
 * @example
 * ```ts
 * import type { Decoder } from 'rxjs-event-time/kafka';
 *
 * const int32: Decoder<number> = {
 *   decode(bytes) {
 *     if (bytes.length !== 4) throw new Error(`an int32 has 4 bytes, but this has ${bytes.length}`);
 *     return new DataView(bytes.buffer, bytes.byteOffset).getInt32(0);
 *   },
 * };
 * console.log(int32);
 * ```
 */
export interface Decoder<T> {
  /** Whatever this throws makes the record a reject, `corrupt` unless it is a `RecordError` that says otherwise. */
  decode(bytes: Uint8Array, context: CodecContext): T;
  /**
   * Called before `decode`, with the same bytes. Gives a promise only if something must first be fetched, such as a
   * schema, and the record waits for it. An outage is waited out in here. If the promise rejects, the stream fails.
   */
  prepareDecode?(bytes: Uint8Array, context: CodecContext): Promise<void> | undefined;
}

/** Writes the key or the value of a Kafka record. Null is written as a null key or a tombstone, without an encoder. */
export interface Encoder<T> {
  /** Whatever this throws makes the value an `invalid` reject. The bytes must not be changed afterwards. */
  encode(value: T, context: CodecContext): Uint8Array;
  /**
   * Called before `encode`. Gives a promise only if something must first be done for this topic, such as registering
   * a schema, and the value waits for it. An outage is waited out in here. If the promise rejects, the stream fails.
   */
  prepareEncode?(context: CodecContext): Promise<void> | undefined;
}

/** Turns the key or the value of a Kafka record to bytes and back. */
export interface Codec<T> extends Decoder<T>, Encoder<T> {}
