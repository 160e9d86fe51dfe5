import { from, lastValueFrom, toArray } from 'rxjs';
import { type JsonFormat, parseJson } from 'rxjs-event-time';
import { fromFile, fromJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { range } from '../../support/probes.js';
import { readAll, scratchFiles } from '../../support/reading.js';

const { file } = scratchFiles();
const NOON = Date.UTC(2024, 2, 4, 12);

const READERS = {
  fromJsonLines: (lines: string[], format: JsonFormat) =>
    readAll((more) => fromJsonLines(file(lines.join('\n')), { ...format, ...more })),
  parseJson: (lines: string[], format: JsonFormat) =>
    readAll((more) => from(lines).pipe(parseJson({ ...format, ...more }))),
};

describe.each(Object.entries(READERS))('%s with columns', (_, read) => {
  /** The record or the reject's message, which must be the same once the shape of the line has been learnt. */
  async function readOne(line: string, format: JsonFormat) {
    const { values, rejects } = await read(Array(40).fill(line), format);
    const results = [...values, ...rejects.map(({ message }) => message)];
    expect(results).toStrictEqual(Array(40).fill(results[0]));
    return results[0];
  }

  it.each<[JsonFormat['columns'][string], string, unknown, object?]>([
    ['string', '" a "', ' a '],
    ['string', '9007199254740993', '9007199254740993'],
    ['string', 'true', 'true'],
    ['string', 'null', ''],
    ['number', '-1.5e3', -1500],
    ['number', '"1.234"', 1.234],
    ['number', '"1,234"', 1.234, { decimal: ',' }],
    ['number', '1.234', 1.234, { decimal: ',' }],
    ['integer', '12.0', 12],
    ['integer', '-0', 0],
    ['bigint', '12', 12n],
    ['bigint', '-123456789012345678901', -123456789012345678901n],
    ['boolean', 'false', false],
    ['boolean', '"Yes"', true],
    ['boolean', '0', false],
    ['time', `${NOON}.9`, NOON],
    ['time', `${NOON / 1000}.25`, NOON + 250],
    ['time', `${NOON}999999`, NOON],
    ['time', '"2024-03-04T12:00:00.5Z"', NOON + 500],
    ['time', '"2024-03-04 13:00"', NOON, { zone: 'Europe/Paris' }],
    ['time', '"04/03/2024 12"', NOON, { timeFormat: 'dd/MM/yyyy HH' }],
    ['time', '5000', 5000, { timeUnit: 'ms' }],
    ['time', `${NOON}`, NOON / 1000, { timeUnit: 'us' }],
    [{ type: 'number', default: 7 }, 'null', 7],
    [{ type: 'string', default: null }, '""', null],
    [{ parse: (text) => [text] }, '12', ['12']],
  ])('reads as %j the value %s', async (a, json, value, options) => {
    expect(await readOne(`{"b":[{}],"a":${json}}`, { columns: { a }, ...options })).toStrictEqual({ a: value });
  });

  it.each<[JsonFormat['columns'][string], string, string]>([
    ['number', '"x"', 'a: "x" is not a number'],
    ['number', 'true', 'a: "true" is not a number'],
    ['number', '1e999', 'is not a number'],
    ['number', 'null', 'a is empty'],
    ['number', '9007199254740993', "read the column as 'bigint' or 'string'"],
    ['integer', '1.5', 'is not a whole number'],
    ['bigint', '1.2345678901234567891e19', 'is not a whole number with all its digits'],
    ['time', '20240304', 'set timeFormat or timeUnit'],
    ['string', '{"b":1}', 'is not a single value'],
    [{ type: 'number', header: 'a.ms' }, '{"ms":"x"}', 'a.ms: '],
    [{ parse: (text) => JSON.parse(text) }, '"x"', 'a: Unexpected token'],
  ])('rejects as %j the value %s', async (a, json, message) => {
    expect(await readOne(`{"a":${json}}`, { columns: { a } })).toContain(message);
  });

  it('gives a reject its line, its column and the whole text, and goes on', async () => {
    const lines = ['{"n":"x"}', '{"m":1}', '[1]', '{"n":1,"m":}', '', '{"n":2}'];
    const { values, rejects } = await read(lines, { columns: { n: 'integer' } });
    expect(values).toEqual([{ n: 2 }]);
    expect(rejects.map(({ reason, line, column, value }) => [reason, line, column, value])).toEqual([
      ['invalid', 1, 'n', lines[0]],
      ['invalid', 2, 'n', lines[1]],
      ['invalid', 3, undefined, lines[2]],
      ['corrupt', 4, undefined, lines[3]],
    ]);
    expect(rejects[1]!.message).toBe('n is missing');
  });

  it.each([
    ['{"req":{"ms":1}}', 1],
    ['{"req.ms":1}', 1],
    ['{"Req":{"MS":1}}', 1],
    ['{"req.ms":2,"Req":{"ms":3},"req":{"MS":4,"ms":1}}', 1],
    ['{"took":3,"latency":2,"req":{}}', 2],
    ['{"req":"text","Latency":3}', 3],
    ['{"req":{"m_s":2,"MS":1}}', 1],
    ['{"req":null}', null],
    ['{"req":[{"ms":1}]}', null],
  ])('finds the best of its names in %s', async (line, took) => {
    const columns = { took: { type: 'number', header: ['req.ms', 'latency'], default: null } } as const;
    expect(await readOne(line, { columns })).toEqual({ took });
  });

  it('does not fill a column that has a header from a field of its own name', async () => {
    const columns = { id: { type: 'integer', header: 'user.id', default: null } } as const;
    expect(await readOne('{"id":7,"user":null}', { columns })).toEqual({ id: null });
  });

  it("does not fill a column from another column's key, however alike they are spelt", async () => {
    const count = (header: string) => ({ type: 'integer', header, default: 0 }) as const;
    const columns = { up: count('votes.+1'), down: count('votes.-1'), id: count('id'), inner: count('votes.ID') };
    expect(await readOne('{"ID":7,"votes":{"-1":3}}', { columns })).toEqual({ up: 0, down: 3, id: 7, inner: 0 });
  });

  it('treats __proto__ and the names that every object inherits like any other', async () => {
    const columns = {
      ['__proto__']: { parse: (text: string) => ({ text }) },
      inner: { type: 'string', header: 'a.__proto__.b' },
      inherited: { type: 'string', header: ['constructor.name', 'toString'] },
    } as const;
    const record = await readOne('{"__proto__":"x","a":{"__proto__":{"b":"y"}}}', { columns });
    expect(Object.getPrototypeOf(record)).toBe(Object.prototype);
    expect(JSON.stringify(record)).toBe('{"__proto__":{"text":"x"},"inner":"y","inherited":""}');
  });
});

it('names the file and line of a reject of parseJson, as well as the column', async () => {
  const path = file('{"n":1}\n{"n":"x"}\n');
  const { rejects } = await readAll((more) => fromFile(path).pipe(parseJson({ columns: { n: 'number' }, ...more })));
  expect(rejects).toMatchObject([{ file: path, line: 2, column: 'n' }]);
});

it('does not take a file whose lines all miss a column for one that is not JSON', async () => {
  const { rejects } = await READERS.fromJsonLines(range(150).map(String), { columns: { n: 'number' } });
  expect(rejects).toHaveLength(150);
});

it('still says so if the file is one array', async () => {
  const values$ = fromJsonLines(file('[{"n":1}]'), { columns: { n: 'number' }, onReject() {} });
  await expect(lastValueFrom(values$.pipe(toArray()))).rejects.toThrow('it is one JSON document');
});

it('refuses wrong options at once', () => {
  expect(() => fromJsonLines('a', { columns: { n: 'float' as never } })).toThrow(/fromJsonLines.*columns\.n/);
  expect(() => parseJson({ columns: ['n'] as never })).toThrow(/parseJson.*columns/);
  expect(() => parseJson({ columns: { at: 'time' }, zone: 'Nowhere' })).toThrow(/zone/);
  expect(() => parseJson({ zone: 'UTC' } as never)).toThrow(/zone/);
});
