import { checkFunction, checkObject } from '../../engine/options.js';
import type { Codec } from './codec.js';
import { narrow } from './integers.js';
import { checkWritten, isBranch, writable } from './protobuf-values.js';

/** A pair of functions for one protobuf message, as code generators write them. */
export interface ProtobufFunctions<T> {
  decode(bytes: Uint8Array): T;
  encode(value: T): Uint8Array | { finish(): Uint8Array };
}

/** A protobufjs `Type`, or a class written by its `pbjs`. */
export interface ProtobufType {
  decode(bytes: Uint8Array): unknown;
  encode(message: never): { finish(): Uint8Array };
  toObject(message: never, options?: never): unknown;
  verify(message: never): string | null;
}

function narrowInPlace(data: Record<string, unknown>): unknown {
  for (const key of Object.keys(data)) {
    const item = data[key];
    if (typeof item === 'bigint') data[key] = narrow(item);
    else if (isBranch(item)) narrowInPlace(item);
  }
  return data;
}

function plainData<T>(type: ProtobufType): ProtobufFunctions<T> {
  const options = { longs: BigInt, defaults: true } as never;
  return {
    decode: (bytes) =>
      narrowInPlace(type.toObject(type.decode(bytes) as never, options) as Record<string, unknown>) as T,
    encode(value) {
      const message = writable(value) as never;
      const fault = type.verify(message);
      if (fault) throw new TypeError(fault);
      const bytes = type.encode(message).finish();
      const written = type.decode(bytes);
      checkWritten(value, written, type.toObject(written as never, { longs: BigInt } as never));
      return bytes;
    },
  };
}

/**
 * Bare protobuf. A protobufjs type gives plain objects, with enums as numbers and a 64-bit integer as a number or,
 * beyond 2^53, a bigint. It refuses a value that it would not write whole. Any other `{ decode, encode }` gives what its `decode` does.
 *
 * @example
 * ```ts
 * import { decodeBidLog, encodeBidLog } from 'rxjs-event-time';
 * import { protobufCodec } from 'rxjs-event-time/kafka';
 *
 * export const bidLogs = protobufCodec({ decode: decodeBidLog, encode: encodeBidLog });
 * ```
 */
export function protobufCodec<T = Record<string, unknown>>(type: ProtobufType): Codec<T>;
export function protobufCodec<T>(type: ProtobufFunctions<T>): Codec<T>;
export function protobufCodec<T>(type: ProtobufType | ProtobufFunctions<T>): Codec<T> {
  if (typeof type !== 'function') checkObject('protobufCodec', 'type', type);
  checkFunction('protobufCodec', 'type.decode', type.decode);
  checkFunction('protobufCodec', 'type.encode', type.encode);
  const functions = 'toObject' in type && 'verify' in type ? plainData<T>(type) : (type as ProtobufFunctions<T>);
  return {
    decode: (bytes) => functions.decode(bytes),
    encode(value) {
      const written = functions.encode(value);
      return 'finish' in written ? written.finish() : written;
    },
  };
}
