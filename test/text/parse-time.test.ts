import fc from 'fast-check';
import { DateTime, Settings } from 'luxon';
import { expect, it, onTestFinished, vi } from 'vitest';
import { timeParser } from '../../src/text/values/parse-time.js';

const NOON = Date.UTC(2024, 2, 4, 12);
const parse = (text: string, options = {}) => timeParser('test', options)(text);

it.each([
  ['1709553600', 0],
  ['1709553600.25', 250],
  ['1709553600123', 123],
  ['1709553600123999', 123],
  ['1709553600123999999', 123],
  ['2024-03-04', -12 * 3_600_000],
  ['2024-03-04T12:00', 0],
  ['2024-03-04 12:00:00.28', 280],
  ['2024-03-04 13:00:00+01', 0],
  ['2024-03-04 12:00:00 UTC', 0],
  ['2024-03-04 13:00:00 Europe/Paris', 0],
  ['2024/03/04 12:00:00', 0],
  ['20240304T120000', 0],
  ['2024-W10-1T12:00Z', 0],
  ['Mon, 04 Mar 2024 07:00:00 -0500', 0],
])('reads %s, whatever the zone and locale of the machine', (text, after) => {
  const { defaultZone, defaultLocale } = Settings;
  onTestFinished(() => void Object.assign(Settings, { defaultZone, defaultLocale }));
  Object.assign(Settings, { defaultZone: 'Asia/Tokyo', defaultLocale: 'ar-EG' });
  expect(parse(text)).toBe(NOON + after);
});

it.each(['', '12:00:00', '2023-02-29', '2024-13-01', '2024-03-04 25:00', '1e30', '9'.repeat(25), 'soon'])(
  'refuses %j',
  (text) => {
    expect(() => parse(text, { zone: 'Europe/Paris' })).toThrow('is not a time');
  },
);

it('names the option that settles what is ambiguous', () => {
  expect(() => parse('03/04/2024')).toThrow('set timeFormat');
  expect(() => parse('20240304')).toThrow('set timeFormat or timeUnit');
  expect(parse('03/04/2024 13:00', { timeFormat: 'MM/dd/yyyy HH:mm', zone: 'Europe/Paris' })).toBe(NOON);
  expect(parse('20240304', { timeUnit: 'ms' })).toBe(20_240_304);
});

it('reads an hour that comes twice as the first, and a skipped one as the next', () => {
  const zone = 'America/New_York';
  expect(parse('2026-11-01 01:30:00', { zone })).toBe(Date.UTC(2026, 10, 1, 5, 30));
  expect(parse('2026-03-08 02:30:00', { zone })).toBe(Date.UTC(2026, 2, 8, 7, 30));
});

it.each(['America/New_York', 'Australia/Lord_Howe', 'Pacific/Apia'])(
  'gives back what the clocks of %s showed',
  (zone) => {
    const read = timeParser('test', { zone });
    const shown = (ms: number) => DateTime.fromMillis(ms, { zone }).toSQL({ includeOffset: false })!;
    fc.assert(
      fc.property(fc.integer({ min: -5e11, max: 2e12 }), (ms) => shown(read(shown(ms))) === shown(ms)),
      { seed: 8, numRuns: 200 },
    );
  },
);

it.each([
  ['1709553599.9999', -1],
  ['1709553599.999999999', -1],
  ['1709553600.007', 7],
  ['1.7095535999999e9', -1],
  ['1709553599999.9', -1],
  ['1709553599999999.9', -1],
  ['2024-03-04T11:59:59.99999Z', -1],
  ['20240304T115959.9999Z', -1],
])('rounds %s down to a whole ms', (text, after) => {
  expect(parse(text)).toBe(NOON + after);
});

it('rounds down before 1970 too', () => {
  expect(['-0.0001', '-1.5', '-0'].map((text) => parse(text))).toEqual([-1, -1500, 0]);
  expect(parse('-1500001', { timeUnit: 'us' })).toBe(-1501);
});

it('keeps every whole ms, in every form', () => {
  const byFormat = timeParser('test', { timeFormat: 'dd.MM.yyyy HH:mm:ss.u' });
  for (let ms = 0; ms < 1000; ms++) {
    const digits = String(ms).padStart(3, '0');
    const times = [parse(`1709553600.${digits}`), parse(`20240304T120000.${digits}`)];
    expect([...times, byFormat(`04.03.2024 12:00:00.${digits}`)]).toEqual(Array(3).fill(NOON + ms));
  }
});

it.each(['d.m.yyyy', 'yyyy-mm-dd HH:mm', 'mm/yyyy', 'yyyy-MM-dd HH:MM', 'dd/mm/yyyy HH:MM:ss', 'yyyyMMddHHMM'])(
  'refuses the format %s, which mixes up months and minutes',
  (timeFormat) => {
    expect(() => timeParser('test', { timeFormat })).toThrow('MM for the month and mm for the minutes');
  },
);

it.each([
  ['yyyyMMdd', '20240231'],
  ['MMddyyyy', '3042024'],
  ['yyyyMMddHH', '2024023112'],
  ['yyyyMMddHHmmss', '202403041200'],
  ['dd/MM/yyyy', '45355'],
])('does not take digits that miss %s for a count since 1970', (timeFormat, text) => {
  expect(() => parse(text, { timeFormat })).toThrow(/not a time in the timeFormat.*set timeUnit/);
});

it('still reads a count beside a timeFormat, if it is plainly one or has a unit', () => {
  expect(parse('1709553600', { timeFormat: 'dd/MM/yyyy' })).toBe(NOON);
  expect(parse('1709553600', { timeFormat: 'yyyyMMddHHmmss' })).toBe(NOON);
  expect(parse('45355', { timeFormat: 'dd/MM/yyyy', timeUnit: 's' })).toBe(45_355_000);
});

it.each([
  ['2026-11-01T01:30:00-04:00[America/New_York]', 5],
  ['2026-11-01T01:30-05:00[America/New_York][u-ca=gregory]', 6],
  ['2026-11-01T01:30:00Z[America/New_York]', 1],
  ['2026-11-01T01:30:00[America/New_York]', 5],
])('goes by the offset in %s', (text, hour) => {
  expect(parse(text)).toBe(Date.UTC(2026, 10, 1, hour, 30));
});

it.each([
  ['2024-07-04 12:00:00 BST', {}],
  ['2024-01-04 12:00:00 AST', {}],
  ['2024-07-04 12:00:00 IST', { zone: 'Europe/Dublin' }],
  ['2024-01-04 12:00:00 CST', {}],
  ['2024-01-04 12:00:00 PST', { zone: 'Asia/Manila' }],
  ['2024-07-04 12:00:00 PST', {}],
  ['04/07/2024 12:00 BST', { timeFormat: 'dd/MM/yyyy HH:mm z' }],
])('does not guess at the abbreviation in %s', (text, options) => {
  expect(() => parse(text, options)).toThrow("a zone's abbreviation");
});

it.each([
  ['2024-03-04 21:00:00 JST', {}],
  ['2024-03-04 04:00:00 PST', {}],
  ['2024-03-04 17:30:00 IST', { zone: 'Asia/Kolkata' }],
  ['2024-03-04 20:00:00 CST', { zone: 'Asia/Shanghai', timeFormat: "yyyy-MM-dd HH:mm:ss 'CST'" }],
])('reads %s, whose abbreviation is settled', (text, options) => {
  expect(parse(text, options)).toBe(NOON);
});

it("warns once of a number that may be a spreadsheet's date, unless it has a unit", () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  expect(['45355'].map(timeParser('step', { timeUnit: 's' }))).toEqual([45_355_000]);
  expect(['7', '45355.5', '45356'].map(timeParser('step'))).toEqual([7000, 45_355_500, 45_356_000]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/step: the time 45355.5 .*doubtful-time/)]]);
});

it('reads a time that ends in Z as it does with an offset of zero, whether or not there is such a time', () => {
  const pair = (max: number) => fc.nat(max).map((n) => String(n).padStart(2, '0'));
  const fraction = fc.stringMatching(/^(\.\d{1,10})?$/);
  const outcome = (text: string) => {
    try {
      return parse(text, { zone: 'Asia/Tokyo' });
    } catch {
      return 'rejected';
    }
  };
  fc.assert(
    fc.property(pair(30), pair(99), pair(13), pair(32), pair(25), pair(61), pair(61), fraction, (...parts) => {
      const [century, year, month, day, hour, minute, second, rest] = parts;
      const text = `${century}${year}-${month}-${day}T${hour}:${minute}:${second}${rest}`;
      expect(outcome(`${text}Z`)).toBe(outcome(`${text}+00:00`));
    }),
    { seed: 5, numRuns: 1000 },
  );
});

it('says that a date of the right form does not exist, and does not blame its form', () => {
  expect(() => parse('2025-02-30T10:00:00Z')).toThrow('there is no such day');
});
