import fc from 'fast-check';
import { DateTime } from 'luxon';
import { from } from 'rxjs';
import { calendarWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { range, watch } from '../../support/probes.js';
import { counted, marbles, self, throwingOptions, windowOf } from '../../support/windows.js';

const HOUR = 3_600_000;
const counts = (options = {}) => calendarWindow({ ...counted, unit: 'day', zone: 'America/New_York', ...options });

/** The start and the hours of the window of each time. */
function spans(unit, zone, ...times) {
  return watch(from(times.map(Date.parse)).pipe(counts({ unit, zone }))).values.map(({ start, end }) => [
    `${new Date(start).toISOString().slice(0, 16)}Z`,
    (end - start) / HOUR,
  ]);
}

describeLifecycle('calendarWindow', {
  operator: counts({ maxDelay: 0 }),
  value: (index) => index * 7 * HOUR,
  throwing: (error) => throwingOptions(error).map(counts),
});

describe('calendarWindow', () => {
  it('closes a day at local midnight', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-b-c-|', { a: 5 * HOUR, b: 29 * HOUR - 1, c: 29 * HOUR });
      expectObservable(input.pipe(counts({ maxDelay: 0 }))).toBe('-----W-(X|)', {
        W: windowOf(5 * HOUR, 29 * HOUR, 2),
        X: windowOf(29 * HOUR, 53 * HOUR, 1),
      });
    }));

  it('has days of 23 and 25 hours at a change of clocks', () => {
    expect(spans('day', 'America/New_York', '2026-03-08T12:00Z', '2026-11-01T12:00Z')).toEqual([
      ['2026-03-08T05:00Z', 23],
      ['2026-11-01T04:00Z', 25],
    ]);
  });

  it('has one day where midnight is skipped or comes twice, and none for a day that was skipped', () => {
    expect(spans('day', 'America/Sao_Paulo', '2018-11-04T12:00Z')).toEqual([['2018-11-04T03:00Z', 23]]);
    expect(spans('day', 'America/Havana', '2023-11-05T12:00Z', '2023-11-05T04:30Z')).toEqual([
      ['2023-11-05T04:00Z', 25],
    ]);
    expect(spans('day', 'Pacific/Apia', '2011-12-30T09:59Z', '2011-12-30T10:00Z')).toEqual([
      ['2011-12-29T10:00Z', 24],
      ['2011-12-30T10:00Z', 24],
    ]);
  });

  it('makes two windows of a repeated hour, and follows an offset of a part of an hour', () => {
    expect(spans('hour', 'America/New_York', '2026-11-01T05:30Z', '2026-11-01T06:30Z')).toEqual([
      ['2026-11-01T05:00Z', 1],
      ['2026-11-01T06:00Z', 1],
    ]);
    expect(spans('hour', 'Asia/Kathmandu', '2026-01-01T00:00Z')).toEqual([['2025-12-31T23:15Z', 1]]);
  });

  it.each([
    ['week', '2024-02-26T00:00Z', 7],
    ['month', '2024-02-01T00:00Z', 29],
    ['quarter', '2024-01-01T00:00Z', 91],
    ['year', '2024-01-01T00:00Z', 366],
  ])('has the %s of a leap day', (unit, start, days) => {
    expect(spans(unit, 'UTC', '2024-02-29T12:00Z')).toEqual([[start, days * 24]]);
  });

  it.each([
    ['Australia/Lord_Howe', '2023-04-01T15:00Z'],
    ['Australia/Lord_Howe', '2023-09-30T15:30Z'],
    ['America/St_Johns', '2006-10-29T02:30Z'],
    ['Pacific/Chatham', '2023-04-01T14:00Z'],
  ])('has windows that meet and hold their events in %s around %s, in any order', (zone, change) => {
    const times = range(600).map((n) => Date.parse(change) + (n - 300) * 300_000);
    for (const unit of ['hour', 'day']) {
      const run = (input) => watch(from(input).pipe(calendarWindow({ time: self, unit, zone }))).values;
      const windows = run(times);
      expect(run(times.toReversed())).toEqual(windows);
      expect(windows.slice(1).map(({ start }) => start)).toEqual(windows.slice(0, -1).map(({ end }) => end));
      expect(windows.flatMap(({ start, end, rows }) => rows[0].value.filter((at) => start <= at && at < end))).toEqual(
        times,
      );
    }
  });

  it('rejects a time that no calendar has, even when it moves the watermark', () => {
    const harness = createHarness(counts({ maxDelay: 0, maxFuture: Infinity }))
      .push(-1e18, 6 * HOUR, 1e18)
      .complete();
    expect(harness.rejects.map(({ reason }) => reason)).toEqual(['invalid', 'invalid']);
    expect(harness.output).toEqual([windowOf(5 * HOUR, 29 * HOUR, 1)]);
  });

  it("agrees with luxon's periods for disorder within maxDelay, with a crash at any position", () => {
    const zone = fc.constantFrom('Europe/Berlin', 'America/Los_Angeles', 'Asia/Kolkata');
    const unit = fc.constantFrom('hour', 'day', 'week', 'month', 'quarter', 'year');
    const draws = fc.array(fc.tuple(fc.nat(2000), fc.nat(100)), { minLength: 1, maxLength: 15 });
    fc.assert(
      fc.property(zone, unit, draws, fc.nat(), (zone, unit, draws, crashAt) => {
        let front = Date.UTC(2019, 9, 20);
        const times = draws.map(([step, behind]) => {
          front += step * 600_000;
          return front - behind * HOUR;
        });
        const harness = createHarness(counts({ unit, zone, maxDelay: 100 * HOUR }));
        times.forEach((at, index) => {
          (index === crashAt % times.length ? harness.crashAndRestore() : harness).push(at);
        });
        const starts = times.map((at) => DateTime.fromMillis(at, { zone }).startOf(unit)).sort((a, b) => a - b);
        const expected = starts
          .filter((start, index) => +start !== +starts[index - 1])
          .map((start) =>
            windowOf(+start, +start.plus({ [unit]: 1 }), starts.filter((other) => +other === +start).length),
          );
        expect(harness.complete().output).toEqual(expected);
      }),
      { seed: 13, numRuns: 40 },
    );
  });

  it('refuses a wrong unit or zone', () => {
    expect(() => counts({ unit: 'days' })).toThrow(/unit must be one of "hour", "day"/);
    expect(() => counts({ zone: 'Mars/Olympus' })).toThrow(/zone must be an IANA time zone.*"Mars\/Olympus"/);
    expect(() => counts({ zone: undefined })).toThrow(/zone must be/);
  });
});
