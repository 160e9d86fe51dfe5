import { DateTime, Duration } from 'luxon';
import { describe, expect, it } from 'vitest';
import { durationMs } from '../../src/engine/duration.js';

describe('durationMs', () => {
  it.each([
    [250, 250],
    ['500ms', 500],
    ['1.1s', 1100],
    ['1m', 60_000],
    ['1h30m', 5_400_000],
    ['1d', 86_400_000],
    ['PT1M', 60_000],
    ['P1DT0.5S', 86_400_500],
    ['-5s', -5000],
    [Duration.fromObject({ minutes: 2 }), 120_000],
  ])('reads %s', (value, ms) => {
    expect(durationMs('op', 'size', value, 'signed')).toBe(ms);
  });

  it.each(['', '10', '1M', 'P1M', 'P', 'PT', '1 fortnight', Number.NaN, Infinity, null, {}, DateTime.now()])(
    'refuses %s',
    (value) => {
      expect(() => durationMs('op', 'size', value, 'signed')).toThrow(/^op: size must be a finite duration/);
    },
  );

  it('names the option, the rule and the value', () => {
    expect(() => durationMs('op', 'hop', '0s', 'positive')).toThrow(/op: hop must be a duration above zero.*"0s"$/);
  });
});
