import { expect, it } from 'vitest';
import { parseBigInt, parseInteger, parseNumber } from '../../src/text/values/parse-number.js';

it.each([
  ['-1.5', null, -1.5],
  ['1,5', null, 1.5],
  ['0,125', null, 0.125],
  ['1.234', null, 1.234],
  ['1.234', ',', 1234],
  ['1,234', '.', 1234],
  ['1,234,567.5', null, 1234567.5],
  ['1.234.567,5', null, 1234567.5],
  ['1\u202f234,5', null, 1234.5],
  ["1'234.5", null, 1234.5],
  ['8,07E+08', null, 807e6],
] as const)('reads %s with the mark %s', (text, mark, value) => expect(parseNumber(text, mark)).toBe(value));

it.each(['', '-', 'NaN', 'Infinity', '1e999', '0x10', '1,234', '1,2,3', '12 kg', '１２', '9007199254740993.0'])(
  'refuses %j as a number',
  (text) => expect(() => parseNumber(text, null)).toThrow(JSON.stringify(text)),
);

it('reads only what is whole as an integer', () => {
  expect(['12.0', '-0', '1.2e3', '007'].map((text) => parseInteger(text, null))).toEqual([12, 0, 1200, 7]);
  expect(() => parseInteger('1.5', null)).toThrow('not a whole number');
  expect(() => parseInteger('12.000', null)).toThrow('set decimal');
  expect(() => parseBigInt('1.23E+18', null)).toThrow('all its digits');
});
