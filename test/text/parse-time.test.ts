import fc from 'fast-check';
import { DateTime, Settings } from 'luxon';
import { expect, it, onTestFinished } from 'vitest';
import { timeParser } from '../../src/text/parse-time.js';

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
