import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Base64Decoder } from '../../../src/models/bidlogs/base64.js';

const STRICT = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}(?:==)?|[A-Za-z0-9+/]{3}=?)?$/;

describe('Base64Decoder', () => {
  const decoder = new Base64Decoder();
  const decode = (text) => {
    const length = decoder.decode(text);
    return length < 0 ? undefined : decoder.bytes.slice(0, length);
  };

  it('decodes any bytes, padded or not', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 2000, size: 'max' }), (bytes) => {
        const text = Buffer.from(bytes).toString('base64');
        expect([decode(text), decode(text.replace(/=+$/, ''))]).toEqual([bytes, bytes]);
      }),
      { seed: 1, numRuns: 50 },
    );
  });

  it('takes exactly the text that the grammar does', () => {
    let texts = [''];
    for (let length = 1; length <= 5; length++) {
      texts = texts.flatMap((text) => [...'A/=- Ł😀'].map((character) => text + character));
      expect(texts.filter((text) => decode(text) !== undefined)).toEqual(texts.filter((text) => STRICT.test(text)));
    }
    expect(['AA==AAAA', 'AAAA====', 'AAAAA===', 'Ł'.repeat(1000)].map(decode)).toEqual(Array(4).fill(undefined));
  });
});
