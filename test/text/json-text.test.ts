import { expect, it } from 'vitest';
import { rowEncoder } from '../../src/postgres/rows.js';
import { jsonText } from '../../src/text/json/json-text.js';

it('writes an ArrayBuffer as it writes its bytes', () => {
  const bytes = Uint8Array.of(1, 255);
  expect(jsonText({ data: bytes.buffer })).toBe('{"data":"Af8="}');
  expect(rowEncoder([])({ data: bytes.buffer }).json).toBe('{"data":"\\\\x01ff"}');
});

it('rejects an object that has no JSON by its cause', () => {
  expect(() => jsonText({ toJSON() {} })).toThrow('an object cannot be JSON');
});
