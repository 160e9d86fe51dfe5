import { expect, it } from 'vitest';
import { FieldPicker } from '../../../src/text/json/field-picker.js';
import { range } from '../../support/probes.js';
import { checkFamilies, picked } from './differential.js';

function trained(names: string[], ...lines: string[]) {
  const picker = new FieldPicker(names.map((name) => [name]));
  for (const at of range(100)) picker.pick(lines[at % lines.length]!);
  for (const line of lines) expect(picked(picker, line).isQuick).toBe(true);
  return picker;
}

const quickShare = (picker: FieldPicker, count: number, line: (at: number) => string) =>
  range(count).filter((at) => picked(picker, line(at)).isQuick).length / count;

it('gives what the parser gives, for random lines of which some are damaged', () => {
  const { lines, quick, corrupt } = checkFamilies(1, 40);
  expect(quick).toBeGreaterThan(lines / 3);
  expect(corrupt).toBeGreaterThan(lines / 20);
});

it.each([
  ['-0', -0],
  ['1E+2', 100],
  ['1e999', Infinity],
  ['0.30000000000000004', 0.30000000000000004],
  ['9007199254740993', 9007199254740993n],
  ['"12"', '12'],
  [String.raw`"a\"\u0041\ud800"`, 'a"A\ud800'],
])('reads %s the quick way', (json, value) => {
  const picker = trained(['a'], '{"a":1,"b":2}', '{"a":"x","b":2}');
  expect(picked(picker, `{"a":${json},"b":2}`)).toEqual({ isQuick: true, outcome: { values: [value] } });
});

it('takes the last of two equal keys, however it is spelt', () => {
  const picker = trained(['a'], '{"a":1,"b":2}');
  for (const line of ['{"a":1,"a":3}', '{"a":1,"b":2,"a":3}', String.raw`{"a":1,"\u0061":3}`]) {
    expect(picked(picker, line).outcome).toEqual({ values: [3] });
  }
});

it.each([
  '01',
  '1.',
  '+1',
  '1e',
  '"\t"',
  '"\\x"',
  '"\\u12"',
  '[1,]',
  '[1, ]',
  '[,1]',
  '{"c":1,}',
  '{"c":1, }',
  '1}',
  '1,',
])('refuses %j in a field that is not wanted', (json) => {
  const picker = trained(['a'], ...['1', '"x"', '[1]', '{"c":1}'].map((b) => `{"a":1,"b":${b}}`));
  expect(() => picker.pick(`{"a":1,"b":${json}}`)).toThrow(SyntaxError);
});

it('takes a key as text, whatever is in it', () => {
  const picker = trained(['a'], JSON.stringify({ 'a":1,"b': 2 }), '{".":2}');
  expect(picked(picker, '{"a":1,"b":2}').outcome).toEqual({ values: [1] });
  expect(picked(picker, '{"a":3}').outcome).toEqual({ values: [3] });
});

it('reads several kinds of line, and fields that come and go, the quick way', () => {
  const kinds = (at: number) => JSON.stringify({ type: at % 7, [`only${at % 7}`]: 'x', at });
  const sparse = (at: number) =>
    `{"at":1${range(10)
      .map((bit) => ((at >> bit) & 1 ? `,"f${bit}":1` : ''))
      .join('')}}`;
  expect(quickShare(new FieldPicker([['at']]), 2000, kinds)).toBeGreaterThan(0.95);
  expect(quickShare(new FieldPicker([['at']]), 5000, (at) => sparse(at * 389))).toBeGreaterThan(0.9);
});

it('stops trying where keys are never the same, and starts again once they are', () => {
  const picker = new FieldPicker([['at']]);
  const steady = () => '{"at":1}';
  expect(quickShare(picker, 1000, (at) => (at % 2 ? steady() : `{"at":1,"id${at}":1}`))).toBeLessThan(0.05);
  expect(quickShare(picker, 10_000, steady)).toBeGreaterThan(0.8);
});

it('does not try every way through a line that fails at its end', () => {
  const fields = range(120).map((at) => `f${at}`);
  const list = `[${range(2000).map(() => '{"x":"a\\n", "y":[1.5e3, 2]}')}]`;
  const line = `{${fields.map((name, at) => `"${name}": ${at % 3 ? '"text"' : '"a\\tb"'}`).join(', ')}, "list": ${list}}`;
  const picker = trained(fields, line);
  expect(() => picker.pick(`${line}x`)).toThrow(SyntaxError);
});

it('leaves lines that are very long, wide or deep to the parser', () => {
  const wide = JSON.stringify({ ...Object.fromEntries(range(3000).map((at) => [`f${at}`, at])), a: 1 });
  const deep = `{"b":${'['.repeat(3000)}${']'.repeat(3000)},"a":1}`;
  for (const line of [wide, deep, `{"${'k'.repeat(40_000)}":0,"a":1}`]) {
    const picker = new FieldPicker([['a']]);
    for (const _ of range(20)) expect(picked(picker, line).outcome).toEqual({ values: [1] });
  }
  const long = `{"b":"${'\\n'.repeat(5_000_000)}","a":1}`;
  expect(picked(trained(['a'], '{"b":"","a":2}'), long)).toEqual({ isQuick: false, outcome: { values: [1] } });
});
