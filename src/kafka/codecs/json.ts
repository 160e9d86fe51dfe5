import { randomUUID } from 'node:crypto';
import { show } from '../../engine/options.js';
import { parseJsonText } from '../../text/parse-json.js';
import type { Codec } from './codec.js';
import { decodeText } from './text.js';

function withBigints(value: unknown): string {
  const mark = randomUUID();
  const text = JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${mark}${item}${mark}` : item));
  return text.replaceAll(`"${mark}`, '').replaceAll(`${mark}"`, '');
}

/** `JSON.stringify`, but a bigint is written as its digits. */
export function toJsonText(value: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch {
    text = withBigints(value);
  }
  if (text === undefined) throw new TypeError(`${show(value)} cannot be written as JSON`);
  return text;
}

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
    encode: (value) => Buffer.from(toJsonText(value)),
  };
}
