import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseJsonText } from '../../src/text/json/parse-json.js';

it.each([
  ['9007199254740991', 9007199254740991],
  ['9007199254740992', 9007199254740992n],
  ['[-9007199254740993.0]', [-9007199254740993n]],
  ['0.12345678901234567890', 0.12345678901234568],
  ['1e21', 1e21],
  ['["\\" 9007199254740993", "\\\\", 9007199254740993]', ['" 9007199254740993', '\\', 9007199254740993n]],
])('reads %s', (text, value) => expect(parseJsonText(text)).toEqual(value));

it('keeps a large integer exactly at any offset', () => {
  fc.assert(
    fc.property(fc.string({ maxLength: 40, size: 'max' }), fc.bigInt(2n ** 53n, 2n ** 56n), (text, id) => {
      expect(parseJsonText(`{"text":${JSON.stringify(text)},"ids":[{"id":${id}}]}`)).toEqual({ text, ids: [{ id }] });
    }),
    { seed: 3, numRuns: 300 },
  );
});

it('leaves prototypes alone, and copes with depth', () => {
  const value = parseJsonText('{"__proto__":{"id":9007199254740993}}') as object;
  expect(Object.entries(value)).toEqual([['__proto__', { id: 9007199254740993n }]]);
  expect('id' in value).toBe(false);
  expect(parseJsonText(`${'['.repeat(50_000)}9007199254740993${']'.repeat(50_000)}`)).toHaveLength(1);
});

it('throws where JSON.parse does', () => {
  expect(() => parseJsonText('{9007199254740993:1}')).toThrow(SyntaxError);
});
