import { isUtf8 } from 'node:buffer';
import { show } from '../../engine/options.js';
import { asBuffer } from './bytes.js';
import type { Codec } from './codec.js';

export function decodeText(bytes: Uint8Array): string {
  const text = asBuffer(bytes).toString();
  // Damage always shows as U+FFFD, so most text needs no second look.
  if (text.includes('\ufffd') && !isUtf8(bytes)) throw new TypeError('the bytes are not UTF-8 text');
  return text;
}

/** UTF-8 text. Other bytes are `corrupt`, since replacing them could make two different keys one. */
export function textCodec(): Codec<string> {
  return {
    decode: decodeText,
    encode(value) {
      if (typeof value !== 'string') throw new TypeError(`expected a string, but got ${show(value)}`);
      return Buffer.from(value);
    },
  };
}
