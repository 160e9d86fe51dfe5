import { jsonText } from '../../text/json/json-text.js';
import { parseJsonText } from '../../text/json/parse-json.js';
import type { Codec } from './codec.js';
import { decodeText } from './text.js';

/** JSON text. An integer beyond 2^53 is read as a bigint, and a bigint is written as its digits. `T` is not checked. */
export function jsonCodec<T = unknown>(): Codec<T> {
  return {
    decode(bytes, context) {
      if (bytes[0] === 0) {
        throw new TypeError(
          `the ${context.part} starts with byte 0, as a schema registry's frame does; see schemaRegistry`,
        );
      }
      const text = decodeText(bytes);
      return parseJsonText(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text) as T;
    },
    encode: (value) => Buffer.from(jsonText(value)),
  };
}
