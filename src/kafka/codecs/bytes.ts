import { show } from '../../engine/options.js';
import type { Codec } from './codec.js';

/** The same memory, as a `Buffer`. */
export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Leaves a key or a value as its bytes. */
export function bytesCodec(): Codec<Uint8Array> {
  return {
    decode: (bytes) => bytes,
    encode(value) {
      if (!(value instanceof Uint8Array)) throw new TypeError(`expected a Uint8Array, but got ${show(value)}`);
      return value;
    },
  };
}
