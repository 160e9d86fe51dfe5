import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { type CsvFormat, timeRange } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { readAll, scratchFiles } from '../../support/reading.js';

const { file, folder } = scratchFiles();
const read = (content: string | Uint8Array, format: CsvFormat = {}) =>
  readAll((options) => fromCsv(file(content), { ...format, ...options }));
async function rows(content: string, format?: CsvFormat) {
  const { values, rejects } = await read(content, format);
  expect(rejects).toEqual([]);
  return values;
}

describe('fromCsv without columns', () => {
  it('rejects each line of a long chain of stray quotes, and reads the table below it', async () => {
    const { values, rejects } = await read(`${'a","b\n'.repeat(100_000)}id,n\nc,1\n`);
    expect(values).toEqual([{ id: 'c', n: 1 }]);
    expect(rejects).toHaveLength(100_000);
    expect(rejects.at(-1)).toMatchObject({ reason: 'corrupt', line: 100_000, value: 'a","b' });
  });

  it('does not let a byte-order mark hide the first column', async () => {
    expect(await rows('\ufeff"ts",k\r\n1,é\r\n')).toEqual([{ ts: 1, k: 'é' }]);
  });

  it('infers numbers, booleans and times, with null for what is missing', async () => {
    expect(
      await rows('n,ok,at,note\n-1.5,true,2024-03-04 12:00:00,\nN/A,FALSE,,x\n1e-7,,2024-03-04T00:00Z,null\n'),
    ).toEqual([
      { n: -1.5, ok: true, at: 1_709_553_600_000, note: '' },
      { n: null, ok: false, at: null, note: 'x' },
      { n: 1e-7, ok: null, at: 1_709_510_400_000, note: 'null' },
    ]);
  });

  it.each(['007', '9007199254740993', '4111111111111111', '+4930123', '12e3', '0x1F'])(
    'keeps a column with %s as text, and the cell too if it comes after the sample',
    async (id) => {
      expect(await rows(`id,n\n12,1\n${id},2\n`)).toEqual([
        { id: '12', n: 1 },
        { id, n: 2 },
      ]);
      expect((await rows(`id,n\n${'12,1\n'.repeat(1500)}${id},2\n`)).at(-1)).toEqual({ id, n: 2 });
    },
  );

  it('finds the decimal mark of each column', async () => {
    expect(await rows('a;b;c\n1.234;1,234;1.234\n1.234,5;7;0.5\n')).toEqual([
      { a: 1234, b: 1.234, c: 1.234 },
      { a: 1234.5, b: 7, c: 0.5 },
    ]);
  });

  it('gives a column that shows no decimal mark that of the others', async () => {
    expect(await rows('a\tb\n1.234.567\t1.713\n')).toEqual([{ a: 1234567, b: 1713 }]);
  });

  it('does not take a first row with one bad cell for a header', async () => {
    expect(await rows('n/a,1,click\n5,2,visit\n6,3,click\n')).toHaveLength(3);
  });

  it('rejects a row of totals, but not a record named Total', async () => {
    const { values, rejects } = await read('firm,town,n\nTotal,Paris,1\nEni,,2\nTotal,,3\n');
    expect(values.map(({ n }) => n)).toEqual([1, 2]);
    expect(rejects).toMatchObject([{ line: 4, message: 'the row holds totals, not a record' }]);
  });

  it('skips a title', async () => {
    const expected = [
      { a: 1, b: 2, c: 3 },
      { a: 4, b: 5, c: 6 },
    ];
    expect(await rows('Report\nMade,today\n\na,b,c\n1,2,3\n4,5,6\n')).toEqual(expected);
    expect(await rows('Report;;\n;;\na;b;c\n1;2;3\n4;5;6\n')).toEqual(expected);
  });

  it('numbers the columns of a file without a header, and takes years for names', async () => {
    expect(await rows('a,1\nb,2\n')).toEqual([
      { column1: 'a', column2: 1 },
      { column1: 'b', column2: 2 },
    ]);
    expect(await rows('a,b\n', { header: false })).toEqual([{ column1: 'a', column2: 'b' }]);
    expect(await rows('town,2020,2021\nUlm,7,8\n')).toEqual([{ town: 'Ulm', 2020: 7, 2021: 8 }]);
  });

  it('keeps a first row of data that is sparser than the rest', async () => {
    expect(await rows('1,,\n2,b,c\n3,d,e\n')).toHaveLength(3);
  });

  it('keeps a header that names only some columns', async () => {
    expect(await rows(',a\n0,x\n1,y\n')).toEqual([
      { column1: 0, a: 'x' },
      { column1: 1, a: 'y' },
    ]);
  });

  it('keeps every column whose name is repeated or empty', async () => {
    expect(await rows('a,a,,a_2,\n1,2,3,4,\n')).toEqual([{ a: 1, a_2: 2, column3: 3, a_2_2: 4 }]);
  });

  it('treats any name as a name', async () => {
    const [row] = await rows('__proto__,constructor,"""]);throw 1//"\nx,y,z\n');
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
    expect(Object.entries(row!)).toEqual([
      ['__proto__', 'x'],
      ['constructor', 'y'],
      ['"]);throw 1//', 'z'],
    ]);
  });

  it('reads one column, an empty file and a bare header', async () => {
    expect(await rows('name\na;b\n\nc\nd\n')).toEqual([{ name: 'a;b' }, { name: 'c' }, { name: 'd' }]);
    expect(await rows('')).toEqual([]);
    expect(await rows('a,b')).toEqual([]);
  });

  it('does not take a header that is narrower than its rows for a title', async () => {
    const { values, rejects } = await read('a,b\n1,2,3\n4,5,6\n7,8\n');
    expect(values).toEqual([{ a: 7, b: 8 }]);
    expect(rejects.map(({ line }) => line)).toEqual([2, 3]);
  });
});

describe('fromCsv with columns', () => {
  const columns = { id: 'string', n: 'integer' } as const;

  it('reads each type, defaults and parse functions', async () => {
    const format = {
      columns: {
        big: 'bigint',
        ok: 'boolean',
        price: { type: 'number', header: 'Preis', default: null },
        tags: { parse: (text: string) => text.split('+') },
        absent: { type: 'string', default: 'none' },
      },
    } as const;
    expect(await rows('big,ok,Preis,tags\n9007199254740993,Yes,,a+b\n-1,0,2.5,c\n', format)).toEqual([
      { big: 9007199254740993n, ok: true, price: null, tags: ['a', 'b'], absent: 'none' },
      { big: -1n, ok: false, price: 2.5, tags: ['c'], absent: 'none' },
    ]);
  });

  it('rejects rows that are short or long, and takes no cell from a neighbour', async () => {
    const { values, rejects } = await read('id,n\na,1\nb\nc,3\nd,4,x\n"e\nf",5\ng,\nh,8', { columns });
    expect(values.map(({ id }) => id)).toEqual(['a', 'c', 'e\nf', 'h']);
    expect(rejects.map(({ reason, line, value, message }) => [reason, line, value, message])).toEqual([
      ['corrupt', 3, 'b', 'the row has 1 cell, but 2 are in the header'],
      ['corrupt', 5, 'd,4,x', 'the row has 3 cells, but 2 are in the header'],
      ['invalid', 8, 'g,', 'n is empty'],
    ]);
  });

  it('does not let one long first row switch off the check of the others', async () => {
    const { values, rejects } = await read('a,1,5\nb,2\nc,3\nd,4,5\ne,5\n', { columns });
    expect(values.map(({ id }) => id)).toEqual(['b', 'c', 'e']);
    expect(rejects.map(({ line }) => line)).toEqual([1, 4]);
  });

  it.each(['integer', 'number'] as const)('rejects an integer that %s would round', async (type) => {
    const { values, rejects } = await read('n\n9007199254740991\n9007199254740993\n', { columns: { n: type } });
    expect(values).toEqual([{ n: 9007199254740991 }]);
    expect(rejects).toMatchObject([{ line: 3, column: 'n', message: expect.stringContaining("'bigint'") }]);
  });

  it('settles 1,234 by the rows around it, or else names the option', async () => {
    const format = { columns: { n: 'number' } } as const;
    const numbers = async (text: string, more = {}) => (await rows(text, { ...format, ...more })).map(({ n }) => n);
    expect(await numbers('x\tn\na\t1\nb\t1,234\nc\t2,5\n')).toEqual([1, 1.234, 2.5]);
    expect(await numbers('x\tn\na\t1\nb\t1,234\nc\t2.5\n')).toEqual([1, 1234, 2.5]);
    expect(await numbers('x;n\na;1,234\n')).toEqual([1.234]);
    expect(await numbers('x,n\na,"1,234"\n', { decimal: '.' })).toEqual([1234]);
    expect((await read('x,n\na,"1,234"\n', format)).rejects[0]?.message).toContain('set decimal');
  });

  it('finds the layout of each file anew, and skips the header that joined files repeat', async () => {
    const path = folder({ 'a.csv': 'id,n\na,1\nid,n\nb,2\n', 'b.csv': 'N;ID\n3;c\n', 'c.csv': 'd\t4\n' });
    const { values, rejects } = await readAll((options) => fromCsv(path, { columns, ...options }));
    expect(values.map(({ id, n }) => id + n)).toEqual(['a1', 'b2', 'c3', 'd4']);
    expect(rejects).toEqual([]);
  });

  it('tells a later operator the file and line of a row', async () => {
    const path = folder({ 'a.csv': 'id,n\na,1\n', 'b.csv': 'id,n\n"x\ny",1\n\nb,0\n' });
    const { rejects } = await readAll((options) =>
      fromCsv(path, { columns }).pipe(timeRange({ time: ({ n }) => 1 / n, from: 0, to: 1, ...options })),
    );
    expect(rejects).toMatchObject([{ operator: 'timeRange', file: join(path, 'b.csv'), line: 5 }]);
  });

  it('gives up on an unclosed quote at maxLineLength, and reads the rows below it', async () => {
    const { values, rejects } = await read(`id,n\n"a,1\n${'b,2\n'.repeat(50_000)}c",3\n`, {
      columns,
      maxLineLength: 1000,
    });
    expect(values).toHaveLength(50_001);
    expect(rejects).toMatchObject([{ line: 2, value: '"a,1', message: expect.stringContaining('maxLineLength') }]);
  });

  it('reads back any cells that are quoted where they must be', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'ab1é😀,;\t" \r\n'), maxLength: 4 });
    const table = fc.array(fc.tuple(cell, cell, fc.nat()), { maxLength: 20 });
    const write = (text: string) => (/[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    await fc.assert(
      fc.asyncProperty(table, fc.constantFrom('\n', '\r\n', '\r'), async (cells, end) => {
        const text = ['a,b,n', ...cells.map(([a, b, n]) => `${write(a)},${write(b)},${n}`)].join(end);
        expect(await rows(text, { columns: { a: 'string', b: 'string', n: 'integer' } })).toEqual(
          cells.map(([a, b, n]) => ({ a, b, n })),
        );
      }),
      { seed: 5 },
    );
  });

  it.each([
    ['id,count\na,1\n', 'the column "n" is missing from the header on line 1'],
    ['name,row,count\na,1,5\n', 'the columns "id", "n" are missing from the header on line 1'],
    ['{"id":"a","n":1}\n', 'it is JSON'],
    ['<!DOCTYPE html>\n<p>Not found</p>\n', 'it is HTML'],
    ['PAR1\x15\x04\x15', 'it is a Parquet file'],
    ['PK\x03\x04\x14\0\0\0', 'it is a zip archive or an Excel workbook'],
    [gzipSync('id,n\na,1\n').subarray(0, -9), 'its gzip data is cut short'],
  ])('fails with the file and the cause: %#', async (content, cause) => {
    const path = file(content);
    await expect(readAll(() => fromCsv(path, { columns }))).rejects.toThrow(`fromCsv: cannot read ${path}: ${cause}`);
  });

  it.each([
    [{ columns: { n: 'int' } }, 'columns.n must be one of'],
    [{ columns: { n: { type: 'number', optional: true } } }, 'columns.n.optional is not an option'],
    [{ columns: ['a'] }, 'columns must be'],
    [{ delimiter: ', ' }, 'delimiter must be'],
    [{ zone: 'Mars/Olympus' }, 'zone must be'],
    [{ encoding: 'klingon' }, 'encoding must be'],
    [{ separator: ';' }, 'separator is not an option'],
  ])('refuses the options %j at once', (options, message) => {
    expect(() => fromCsv('a.csv', options as never)).toThrow(message);
  });
});
