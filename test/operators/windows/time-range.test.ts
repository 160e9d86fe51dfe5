import { DateTime } from 'luxon';
import { timeRange } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles, self, throwingOptions } from '../../support/windows.js';

const between = (options = {}) => timeRange({ time: self, from: 3, to: 5, ...options });

describeLifecycle('timeRange', {
  operator: between(),
  value: self,
  throwing: (error) => [between(throwingOptions(error)[0])],
});

describe('timeRange', () => {
  it('passes at once the events between its bounds, both included, in any order', () =>
    marbles(({ cold, expectObservable }) => {
      const times = { a: 2, b: 5, c: 6, d: 3 };
      const operator = between({ from: new Date(3), to: DateTime.fromMillis(5) });
      expectObservable(cold('-a-b-c-d-|', times).pipe(operator)).toBe('---b---d-|', times);
    }));

  it('takes an infinite bound, and rejects an event without a finite time', () => {
    const harness = createHarness(between({ to: Infinity })).push(1e15, Infinity, '4');
    expect(harness.output).toEqual([1e15]);
    expect(harness.rejects).toMatchObject([
      { reason: 'invalid', value: Infinity },
      { reason: 'invalid', value: '4' },
    ]);
  });

  it('refuses wrong bounds, and the watermark options', () => {
    expect(() => between({ from: '2020' })).toThrow(/from must be epoch ms/);
    expect(() => between({ to: 2 })).toThrow(/to must be at or after from \(3\), but is 2/);
    expect(() => between({ maxDelay: 0 })).toThrow(/maxDelay is not an option/);
  });
});
