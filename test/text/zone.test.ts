import { calendarWindow, parseAccessLog, parseCsv } from 'rxjs-event-time';
import { fromCsv, fromParquet } from 'rxjs-event-time/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

describe.each<[string, (zone: string) => unknown]>([
  ['calendarWindow', (zone) => calendarWindow({ time: Number, unit: 'day', zone })],
  ['parseCsv', (zone) => parseCsv({ zone })],
  ['parseAccessLog', (zone) => parseAccessLog({ format: '%{%F %T}t', zone })],
  ['fromCsv', (zone) => fromCsv('a.csv', { zone })],
  ['fromParquet', (zone) => fromParquet('a.parquet', { zone })],
])('the zone of %s', (name, create) => {
  function warningsOf(zone: string) {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    create(zone);
    return warn.mock.calls.flat();
  }

  it.each(['BST', 'bst', 'AST', 'NST', 'CEST'])('cannot be %s', (zone) => {
    expect(() => create(zone)).toThrow(`${name}: zone must be an IANA time zone`);
  });

  it('draws a warning where several zones share the abbreviation', () => {
    expect(warningsOf('CST')).toEqual([expect.stringMatching(`${name}: .*America/Chicago.*ambiguous-zone`)]);
  });

  it.each(['UTC', 'CET', 'JST', 'UTC+3', 'Europe/London'])('may be %s', (zone) => {
    expect(warningsOf(zone)).toEqual([]);
  });
});
