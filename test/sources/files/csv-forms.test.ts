import { gzipSync } from 'node:zlib';
import { DateTime } from 'luxon';
import { adEventCsv, type CsvFormat, impressionCsv, webLogCsv } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { readAll, scratchFiles, utf16be, utf16le, windows1252 } from '../../support/reading.js';

const { file } = scratchFiles();

type Rows = string[][];
interface Table {
  format: CsvFormat;
  header: string[];
  /** In the order of the header, with times in ms. */
  records: Record<string, string | number>[];
  /** A field of free text. */
  text: string;
}

const times = [1_450_501_231_000, 1_450_501_449_000, 1_467_000_000_000];
const users = ['Zoë’s café', '5 €', '007'];
const tables: Record<string, Table> = {
  'web logs': {
    format: webLogCsv,
    header: ['host', 'logname', 'time', 'method', 'url', 'response', 'bytes', 'referer', 'useragent'],
    records: times.map((time, at) => ({
      ...{ host: `h${at}.example.com`, logname: '-', time, method: 'GET', url: `/${users[at]}` },
      ...{ response: 200 + at, bytes: 1713 * at, referer: '', useragent: at === 1 ? 'curl/8' : '' },
    })),
    text: 'url',
  },
  'ad events': {
    format: adEventCsv,
    header: ['timestamp', 'event_id', 'advertiser_id', 'user_id', 'event_type'],
    records: times.map((time, at) => ({
      time,
      eventId: `e${at}`,
      advertiserId: at,
      userId: users[at]!,
      type: 'click',
    })),
    text: 'userId',
  },
  impressions: {
    format: impressionCsv,
    header: ['timestamp', 'advertiser_id', 'creative_id', 'user_id'],
    records: times.map((time, at) => ({ time, advertiserId: at, creativeId: 2 - at, userId: users[at]! })),
    text: 'userId',
  },
};

const join = (rows: Rows, delimiter = ',', end = '\n') => rows.map((row) => row.join(delimiter) + end).join('');
const eachCell = (rows: Rows, change: (cell: string) => string) => rows.map((row) => row.map(change));
const quote = (cell: string) => `"${cell.replaceAll('"', '""')}"`;

const FORMS: Record<string, (rows: Rows) => string | Uint8Array> = {
  'UTF-8': (rows) => join(rows),
  'UTF-8 with a mark': (rows) => `\ufeff${join(rows)}`,
  'UTF-8 with a mark before a quote': (rows) => `\ufeff${join(eachCell(rows, quote))}`,
  'UTF-16 LE': (rows) => utf16le(`\ufeff${join(rows, '\t', '\r\n')}`),
  'UTF-16 BE': (rows) => utf16be(`\ufeff${join(rows)}`),
  'UTF-16 without a mark': (rows) => utf16le(join(rows)),
  'Windows-1252': (rows) => windows1252(join(rows, ';', '\r\n')),
  gzip: (rows) => gzipSync(join(rows)),
  'gzip of several members': (rows) => Buffer.concat(rows.map((row) => gzipSync(join([row])))),
  CRLF: (rows) => join(rows, ',', '\r\n'),
  CR: (rows) => join(rows, ',', '\r'),
  'mixed line ends': (rows) => rows.map((row, at) => join([row], ',', ['\r', '\r\n', '\n'][at % 3])).join(''),
  'no last newline': (rows) => join(rows).slice(0, -1),
  'empty rows': (rows) => `\n${join(rows, ',', '\n\n  \n')}${join(eachCell(rows, () => ''))}`,
  semicolons: (rows) => join(rows, ';'),
  tabs: (rows) => join(rows, '\t'),
  bars: (rows) => join(rows, '|'),
  "Excel's sep line": (rows) => `sep=;\n${join(rows, ';')}`,
  'a delimiter at the end of each row': (rows) => join(rows, ',', ',\n'),
  quotes: (rows) => join(eachCell(rows, quote)),
  'spaces around cells': (rows) => join(eachCell(rows, (cell) => ` ${cell}  `)),
  'spaces around quotes': (rows) => join(eachCell(rows, (cell) => ` ${quote(cell)} `)),
  'decimal commas': (rows) =>
    join(
      eachCell(rows, (cell) => (/^(0|[1-9]\d*)$/.test(cell) ? `${cell},0` : cell)),
      ';',
    ),
  'an extra last column': (rows) => join(rows.map((row) => [...row, 'note'])),
};

const HEADER_FORMS: Record<string, (rows: Rows) => string> = {
  'a title': (rows) => `Export, March\nMade: today\n\n${join(rows)}`,
  'a title padded with delimiters': (rows) => join([rows[0]!.map((_, at) => (at ? '' : 'Export')), ...rows], ';'),
  'columns in another order': (rows) => join(rows.map((row) => row.toReversed())),
  'names in capitals': ([names, ...rows]) => join([names!.map((name) => name.toUpperCase()), ...rows]),
  'names with other spacing': ([names, ...rows]) =>
    join([names!.map((name) => ` ${name.replace('_', ' ')} `), ...rows]),
  'extra columns': (rows) => join(rows.map((row, at) => [at ? '7' : 'row', ...row.slice(0, 2), 'x', ...row.slice(2)])),
};

const at = (ms: number, zone = 'utc') => DateTime.fromMillis(ms, { zone });
const TIMES: Record<string, [write: (ms: number) => string, zone?: string]> = {
  'epoch ms': [String],
  'ISO 8601': [(ms) => at(ms).toISO()!],
  'ISO 8601 with an offset': [(ms) => at(ms, 'Asia/Kolkata').toISO()!, 'Europe/Paris'],
  'ISO 8601 with no zone': [(ms) => at(ms).toISO({ includeOffset: false })!],
  'SQL text': [(ms) => at(ms).toFormat('yyyy-MM-dd HH:mm:ss')],
  'SQL text in a zone': [(ms) => at(ms, 'America/New_York').toFormat('yyyy-MM-dd HH:mm:ss'), 'America/New_York'],
};

describe.each(Object.entries(tables))('%s', (_, { format, header, records, text }) => {
  const cellsOf = (list = records, time = (ms: number) => String(ms / 1000)): Rows =>
    list.map((record) =>
      Object.entries(record).map(([field, value]) => (field === 'time' ? time(+value) : `${value}`)),
    );
  const expectToRead = async (content: string | Uint8Array, values = records, more = {}) => {
    const result = await readAll((options) => fromCsv(file(content), { ...format, ...more, ...options }));
    expect(result).toEqual({ values, rejects: [] });
  };

  describe.each([
    ['with a header', [header]],
    ['without a header', []],
  ])('%s', (_, top) => {
    it.each(Object.entries(FORMS))('reads %s', (_, write) => expectToRead(write([...top, ...cellsOf()])));

    it.each(Object.entries(TIMES))('reads times as %s', (_, [write, zone]) =>
      expectToRead(join([...top, ...cellsOf(records, write)]), records, { zone }),
    );

    it('reads newlines, delimiters and quotes inside quotes', () => {
      const odd = records.map((record) => ({ ...record, [text]: ' a,"b";\r\n\n\tc' }));
      return expectToRead(join([...top, ...eachCell(cellsOf(odd), quote)]), odd);
    });

    it.each(['5" disk', 'ends in"', '"quoted" and more'])('keeps the stray quote in %s', (stray) => {
      const odd = records.map((record, at) => (at < 2 ? { ...record, [text]: stray } : record));
      return expectToRead(join([...top, ...cellsOf(odd)]), odd);
    });

    it('loses only the row in which a quote is never closed', async () => {
      const path = file(join([...top, ...cellsOf(records.with(1, { ...records[1]!, [text]: '"open' }))]));
      const { values, rejects } = await readAll((options) => fromCsv(path, { ...format, ...options }));
      expect(values).toEqual([records[0], records[2]]);
      expect(rejects).toMatchObject([{ reason: 'corrupt', file: path, line: top.length + 2 }]);
    });

    it('rejects a bad first row with its file, line and column, and reads on', async () => {
      const rows = cellsOf(records, (ms) => (ms === times[0] ? 'soon' : String(ms)));
      const path = file(join([...top, ...rows]));
      const { values, rejects } = await readAll((options) => fromCsv(path, { ...format, ...options }));
      const column = top[0]?.find((name) => name.startsWith('time')) ?? 'time';
      expect(values).toEqual(records.slice(1));
      expect(rejects).toMatchObject([
        { reason: 'invalid', operator: 'fromCsv', file: path, line: top.length + 1, column, value: rows[0]!.join() },
      ]);
    });

    it('names the option that settles whether the day comes first', async () => {
      const content = join([...top, ...cellsOf(records, () => '03/04/2024')]);
      const { values, rejects } = await readAll((options) => fromCsv(file(content), { ...format, ...options }));
      expect(values).toEqual([]);
      expect(rejects.map(({ message }) => message)).toEqual(
        records.map(() => expect.stringContaining('set timeFormat')),
      );
      const april = records.map((record) => ({ ...record, time: Date.UTC(2024, 3, 3) }));
      await expectToRead(content, april, { timeFormat: 'dd/MM/yyyy' });
    });

    it('fails on missing columns, and names the file', async () => {
      const path = file(join([...top, ...cellsOf()].map((row) => row.slice(0, 3))));
      await expect(readAll((options) => fromCsv(path, { ...format, ...options }))).rejects.toThrow(
        new RegExp(`${path}.*missing`),
      );
    });
  });

  it.each(Object.entries(HEADER_FORMS))('reads a header with %s', (_, write) =>
    expectToRead(write([header, ...cellsOf()])),
  );
});
