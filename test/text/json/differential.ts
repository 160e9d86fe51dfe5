// Random families of JSON lines, some damaged, read by a FieldPicker and by the parser alone.
import { isDeepStrictEqual } from 'node:util';
import { FieldFinder, isObject } from '../../../src/text/json/field-finder.js';
import { FieldPicker } from '../../../src/text/json/field-picker.js';
import { parseJsonText } from '../../../src/text/json/parse-json.js';

const LINES = 400;
const words = (text: string) => text.split(' ');
const KEYS = [
  ...words(
    'a b c d id ID i_d _id a.b aB ms at 0 7 -7 __proto__ constructor toString é 日本 $1 (a|b) [ .* \\d "q" a":1,"b',
  ),
  '',
  ' ',
  '\n',
  '\ud800',
];
const NUMBERS = words(
  '0 -0 7 -7 0.0 -0.0 1.5 -12.250 0.1 0.30000000000000004 1e3 1E+3 25e-1 -0e0 1e999 -1e999 1e-999 5e-324 999999999999999 9007199254740991 9007199254740992 9007199254740993 -9007199254740993 9007199254740993.0 9007199254740993.5 123456789012345678901234567890 1.2345678901234567890123 0.000000000000001 99999999999999.9 1234567890123456e2',
);
const PIECES = [
  ...words(
    String.raw`a visitor-number-1 12 9007199254740993 null é 日本 😀 , : { } [ ] \" \\ \/ \b \n \t \u0041 \u0000 \ud83d \uDE00 \",\"a\":`,
  ),
  ...' \x7f\xa0\u2028\ufeff\ud800',
];
const DAMAGE = [
  ...'"\\,:{}[] \t\r\n\0\x1f\xa0\ufeff01-+.eEux',
  ...words('null tru NaN \\u12 \\x41 "a":1, ,"a":2 "" /**/'),
];

function randomOf(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  const below = (limit: number) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % limit;
  };
  const oneOf = <T>(choices: readonly T[]) => choices[below(choices.length)]!;
  const some = <T>(least: number, most: number, make: () => T) =>
    Array.from({ length: least + below(most - least + 1) }, make);
  return { below, oneOf, some };
}

function familyOf(seed: number) {
  const { below, oneOf, some } = randomOf(seed);
  const space = oneOf(['', '', ' ']);
  const paths: string[] = [];
  const digits = () => some(1, 10, () => below(10)).join('');
  const scalars = [
    () => oneOf(NUMBERS),
    () => `${oneOf(['', '-'])}${BigInt(digits() + digits()) >> BigInt(below(60))}${oneOf(['', `.${digits()}`])}`,
    () => `"${some(0, 4, () => oneOf(PIECES)).join('')}"`,
    () => oneOf(['true', 'false', 'null']),
  ];
  const valueMaker = (path: string[]): (() => string) => {
    const kind = below(path.length > 2 ? 6 : 9);
    if (kind < 4) return scalars[kind]!;
    if (kind < 6) return () => oneOf(scalars)();
    const inner = kind === 6 ? valueMaker([...path, '0']) : objectMaker(path);
    if (kind === 6) return () => `[${some(0, 3, inner).join(`,${space}`)}]`;
    return () => (below(8) === 0 ? oneOf(scalars)() : inner());
  };
  const objectMaker = (path: string[]) => {
    const keys = Object.keys(Object.fromEntries(some(1, 6, () => [oneOf(KEYS), 0])));
    const members = keys.map((key) => {
      paths.push([...path, key].join('.'));
      const value = valueMaker([...path, key]);
      return { write: () => `${JSON.stringify(key)}:${space}${value()}`, isOptional: below(3) === 0 };
    });
    return () => {
      const written = members.filter(({ isOptional }) => !isOptional || below(2)).map(({ write }) => write());
      if (below(60) === 0) written.splice(below(written.length + 1), 0, oneOf(members).write());
      return `{${written.join(`,${space}`)}}`;
    };
  };
  const makers = some(1, 2, () => objectMaker([]));
  const damage = (line: string) => {
    const at = below(line.length + 1);
    return line.slice(0, at) + oneOf(['', oneOf(DAMAGE), oneOf(DAMAGE)]) + line.slice(at + below(2));
  };
  return {
    names: some(1, 5, () => some(1, 2, () => oneOf(below(4) === 0 ? KEYS : paths))),
    nextLine: () => (below(4) === 0 ? damage(oneOf(makers)()) : oneOf(makers)()),
  };
}

function outcomeOf(read: () => unknown) {
  try {
    return { values: read() };
  } catch (error) {
    return { error: String(error) };
  }
}

/** What the picker makes of a line, and whether it did so without giving the line to `JSON.parse`. */
export function picked(picker: FieldPicker, line: string) {
  const { parse } = JSON;
  let isQuick = true;
  JSON.parse = (text) => {
    if (text === line) isQuick = false;
    return parse(text);
  };
  const outcome = outcomeOf(() => picker.pick(line) && [...picker.values]);
  JSON.parse = parse;
  return { outcome, isQuick };
}

/** Throws at the first line on which the two differ. Family `n` of one seed is the first of the seed `seed + n`. */
export function checkFamilies(seed: number, count: number) {
  const totals = { lines: count * LINES, quick: 0, corrupt: 0 };
  for (let family = seed; family < seed + count; family++) {
    const { names, nextLine } = familyOf(family);
    const picker = new FieldPicker(names);
    const finder = new FieldFinder(names);
    for (let index = 0; index < LINES; index++) {
      const line = nextLine();
      const expected = outcomeOf(() => {
        const value = parseJsonText(line);
        const values: unknown[] = [];
        finder.inValue(value, values);
        return isObject(value) && values;
      });
      const { outcome, isQuick } = picked(picker, line);
      if (!isDeepStrictEqual(outcome, expected)) {
        throw new Error(`seed ${family}: ${JSON.stringify(names)} of ${line}`, { cause: { outcome, expected } });
      }
      totals.quick += Number(isQuick);
      totals.corrupt += Number('error' in expected);
    }
  }
  return totals;
}
