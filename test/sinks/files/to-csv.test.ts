import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { fromCsv, toCsv } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { testFolder } from '../../support/disk.js';
import { collect, textOf, write } from './support.js';

async function csv(values, options = {}, name = 'f.csv') {
  const path = testFolder()(name);
  return { ...(await write(values, toCsv(path, options))), text: textOf(path) };
}

describe('toCsv', () => {
  it('writes each kind of value', async () => {
    const row = {
      none: null,
      big: 2n ** 64n,
      yes: true,
      date: new Date(0),
      zoned: DateTime.fromMillis(0, { zone: 'Asia/Tokyo' }),
      never: new Date(Number.NaN),
      bytes: Uint8Array.of(1, 2),
      list: [1, 'a'],
    };
    expect((await csv([row], { header: false })).text).toBe(
      ',18446744073709551616,true,1970-01-01T00:00:00.000Z,1970-01-01T09:00:00.000+09:00,,AQI=,"[1,""a""]"\n',
    );
  });

  it('keeps the columns of the first row, and rejects a row that has another', async () => {
    const { text, rejects } = await csv([
      { a: 1, b: 2 },
      { b: 4, a: 3 },
      { a: 5, c: undefined },
      { a: 6, c: 7 },
      8,
      [9],
    ]);
    expect(text).toBe('a,b\n1,2\n3,4\n5,\n');
    expect(rejects.map(({ message }) => message)).toEqual([
      '"c" is a field that the first row did not have; list all as `columns`',
      'a row must be an object with fields, but is 8',
      'it has 1 cells, but there are 2 columns',
    ]);
  });

  it('writes just the given columns, and their header even with no rows', async () => {
    const columns = ['b', 'constructor'];
    expect((await csv([{ a: 1, b: 2 }, [3, 4]], { columns })).text).toBe('b,constructor\n2,\n3,4\n');
    expect((await csv([], { columns }, 'f.tsv.gz')).text).toBe('b\tconstructor\n');
  });

  it('gives each file the columns of its own first row', async () => {
    const at = testFolder();
    await write(
      [
        { type: 'a', x: 1 },
        { type: 'b', y: 2 },
      ],
      toCsv((row) => at(row.type)),
    );
    expect([textOf(at('a')), textOf(at('b'))]).toEqual(['type,x\na,1\n', 'type,y\nb,2\n']);
  });

  it('keeps a spreadsheet from running text, in names too, unless told not to', async () => {
    const formulas = ['=1+1', '+A1', '-2+3', '@SUM(A1)', '\tx', '\rx', ' =1', '＝1'];
    const harmless = ['-', '-1.5', 'a=b', -3];
    const rows = [...formulas, ...harmless].map((cell) => ({ '=name': cell }));
    const cellsOf = async (options) => parse((await csv(rows, options)).text).flat();
    expect(await cellsOf({})).toEqual(["'=name", ...formulas.map((text) => `'${text}`), ...harmless.map(String)]);
    expect(await cellsOf({ escapeFormulas: false })).toEqual(['=name', ...formulas, ...harmless.map(String)]);
  });

  it('quotes a semicolon, after which some spreadsheets would start a formula', async () => {
    expect((await csv([['a;=1', '']])).text).toBe('"a;=1",\n');
    expect((await csv([[null]])).text).toBe('""\n');
  });

  it.each([',', ';', '\t', '|', ':'])('gives any text back to csv-parse and to fromCsv, with %j', async (delimiter) => {
    const at = testFolder();
    const text = fc.string({ unit: fc.constantFrom(...'ab ,;|:\t"\'\n=é😀') });
    const rows = fc.sample(fc.record({ n: fc.integer(), a: text, b: text }, { noNullPrototype: true }), {
      seed: 5,
      numRuns: 500,
    });
    await write(rows, toCsv(at('f'), { delimiter, escapeFormulas: false }));
    expect(parse(textOf(at('f')), { columns: true, delimiter })).toEqual(
      rows.map((row) => ({ ...row, n: `${row.n}` })),
    );
    expect(await collect(fromCsv(at('f'), { delimiter, columns: { n: 'integer', a: 'string', b: 'string' } }))).toEqual(
      rows,
    );
  });

  it('throws on a wrong option when it is called', () => {
    for (const delimiter of ['', '"', '.', 'ab']) expect(() => toCsv('f', { delimiter })).toThrow('delimiter must be');
    for (const columns of [[], ['a', 'a'], { a: 'string' }])
      expect(() => toCsv('f', { columns })).toThrow('columns must be');
  });
});
