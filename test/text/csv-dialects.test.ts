import fc from 'fast-check';
import { of } from 'rxjs';
import { type CsvFormat, parseCsv, type Reject } from 'rxjs-event-time';
import { expect, it, onTestFinished, vi } from 'vitest';
import { watch } from '../support/probes.js';

type Value = string | number | boolean;

const word = fc.constantFrom('ann', 'Bob', 'Zoë', 'New York', 'x-1', 'GET', '/a/b', 'total cost');
const sentence = (...marks: string[]) => fc.tuple(word, fc.constantFrom(...marks), word).map((parts) => parts.join(''));
const KINDS = {
  integer: { type: 'integer', value: fc.integer({ min: -50, max: 100_000 }) },
  decimal: { type: 'number', value: fc.integer({ min: -999, max: 99_999 }).map((cents) => cents / 100) },
  time: { type: 'time', value: fc.integer({ min: 1.5e9, max: 1.8e9 }).map((seconds) => seconds * 1000) },
  boolean: { type: 'boolean', value: fc.boolean() },
  word: { type: 'string', value: word },
  agent: { type: 'string', value: fc.tuple(word, sentence('; ')).map(([name, more]) => `${name} (${more})`) },
  prose: { type: 'string', value: fc.oneof(word, sentence(', ', '; ', ';', ',', '|', '\n', ' "so" ', '\\')) },
} as const;
type Kind = keyof typeof KINDS;

const tables = fc
  .array(fc.constantFrom(...(Object.keys(KINDS) as Kind[])), { minLength: 1, maxLength: 5 })
  .chain((kinds) => {
    const row = fc.tuple(...kinds.map((kind) => KINDS[kind].value as fc.Arbitrary<Value>));
    return fc.record({ kinds: fc.constant(kinds), rows: fc.array(row, { minLength: 4, maxLength: 12 }) });
  });
const seldom = fc.nat(4).map((n) => n === 4);
const dialects = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  decimal: fc.constantFrom('.', ','),
  quotes: fc.constantFrom('where needed', 'around text', 'always'),
  beforeQuote: seldom.map((is) => (is ? '\\' : '"')),
  end: fc.constantFrom('\n', '\r\n'),
  header: fc.constantFrom('plain', 'none', 'pandas', 'R'),
  title: fc.constantFrom('', '', 'Sales', 'Sales, by day'),
  isJoined: seldom,
  hasBadRow: seldom,
  hasColumns: fc.boolean(),
});
type Generated<A> = A extends fc.Arbitrary<infer T> ? T : never;
type Table = Generated<typeof tables>;
type Dialect = Generated<typeof dialects>;

const nameOf = (kind: Kind, at: number) => `${kind}${'ABCDE'[at]}`;

/** The text of a table, and the line on which each of its rows starts. */
function write({ kinds, rows }: Table, dialect: Dialect) {
  const { delimiter, header, end } = dialect;
  const quotes = header === 'R' ? 'around text' : dialect.quotes;
  const quoted = (text: string, isText: boolean) =>
    quotes === 'always' || (isText && quotes === 'around text') || /["\n]/.test(text) || text.includes(delimiter)
      ? `"${text.replaceAll('"', `${dialect.beforeQuote}"`)}"`
      : text;
  const cell = (value: Value, at: number) => {
    if (kinds[at] === 'decimal') return quoted((+value).toFixed(2).replace('.', dialect.decimal), false);
    return quoted(kinds[at] === 'time' ? new Date(+value).toISOString() : `${value}`, typeof value === 'string');
  };
  const index = (name: string) => (header === 'pandas' || header === 'R' ? [quoted(name, header === 'R')] : []);
  const names = [...(header === 'pandas' ? index('') : []), ...kinds.map((kind, at) => quoted(nameOf(kind, at), true))];
  const top = header === 'none' ? '' : names.join(delimiter) + end;

  let text = top && dialect.title && dialect.title + end + end;
  text += top;
  const lines = rows.map((row, at) => {
    const written = [...index(`${at + 1}`), ...row.map(cell)].join(delimiter);
    if (at === 2 && dialect.hasBadRow) text += `${written}${delimiter}spilt${end}`;
    if (at === 3 && dialect.isJoined) text += top;
    const line = text.split('\n').length;
    text += written + end;
    return line;
  });
  return { text, lines };
}

/** The options of a user who says no more than the file cannot show. */
function formatOf({ kinds }: Table, { hasColumns, header }: Dialect): CsvFormat {
  const columns = Object.fromEntries(kinds.map((kind, at) => [nameOf(kind, at), KINDS[kind].type]));
  const isAllText = kinds.every((kind) => KINDS[kind].type === 'string');
  return { ...(hasColumns && { columns }), ...(header === 'none' && isAllText && { header: false }) };
}

/** Leaves out the files whose text is also the plain form of another table. */
function canBeTold(
  { kinds, rows }: Table,
  { header, title, delimiter, decimal, beforeQuote, hasBadRow }: Dialect,
): boolean {
  const isAllText = kinds.every((kind) => KINDS[kind].type === 'string');
  if (title && header !== 'none' && isAllText && kinds.length <= 2) return false;
  if (hasBadRow && kinds.length === 1) return false;
  // Of a bad row only the first line is refused, and the next may pass for a row.
  if ((hasBadRow || beforeQuote === '\\') && rows.join().includes('\n')) return false;
  const holdsMark = kinds[0] === 'prose' || (kinds[0] === 'decimal' && decimal === ',' && delimiter !== ',');
  return kinds.length > 1 || !holdsMark || (header !== 'none' && !title);
}

it('reads random tables in random dialects as they were, or says what it has not read', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  let whole = 0;
  let total = 0;
  fc.assert(
    fc.property(tables, dialects, (table, dialect) => {
      fc.pre(canBeTold(table, dialect));
      const { text, lines } = write(table, dialect);
      const rejects: Reject[] = [];
      const format = formatOf(table, dialect);
      const { values, error } = watch(of(text).pipe(parseCsv({ ...format, onReject: (one) => rejects.push(one) })));
      total++;
      if (warn.mock.calls.length > 0) return void expect(warn.mock.calls.pop()![0]).toMatch(/set (header|decimal)/);
      if (error) return void expect(error.message).toMatch(/header|delimiter/);

      const expected = table.rows.filter((_, at) => !rejects.some(({ line }) => line === lines[at]));
      const names = table.kinds.map((kind, at) =>
        dialect.header === 'none' && !dialect.hasColumns ? `column${at + 1}` : nameOf(kind, at),
      );
      const got = values.map((row) => names.map((name) => row[name]));
      expect(got, text).toEqual(expected);
      if (expected.length === table.rows.length) whole++;
    }),
    { seed: 13, numRuns: 1000 },
  );
  expect(whole / total).toBeGreaterThan(0.95);
});
