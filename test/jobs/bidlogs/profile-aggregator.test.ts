import fc from 'fast-check';
import { aggregateByKey, hoppingWindow, profileAggregator } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { deviceOf, mergeByBruteForce, profileOf, run, someProfiles, withCrashes } from './support.js';

describe('profileAggregator', () => {
  it('merges the profiles of each device in each of several overlapping windows', () => {
    const byDevice = (a, b) => (deviceOf(a) < deviceOf(b) ? -1 : 1);
    const operator = hoppingWindow({
      time: (profile) => profile.lastAt,
      size: 12,
      hop: 4,
      key: deviceOf,
      aggregate: profileAggregator,
    });
    fc.assert(
      fc.property(someProfiles, (profiles) => {
        const windows = withCrashes(operator, profiles);
        expect(windows.length > 0).toBe(profiles.length > 0);
        for (const { start, end, rows } of windows) {
          const inside = profiles.filter(({ lastAt }) => lastAt >= start && lastAt < end);
          expect(rows.map((row) => row.value).sort(byDevice)).toStrictEqual(mergeByBruteForce(inside).sort(byDevice));
        }
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('does not change a result that it has given, and keeps the lowest of several ids', () => {
    const all = (options) =>
      aggregateByKey({ ...options, key: () => null, aggregate: profileAggregator, emit: 'updates' });
    const { values, rejects } = run(all, [profileOf('b'), 'text', profileOf('a'), profileOf('c')]);
    expect(values.map(({ value }) => [value.deviceId.uuid, value.activity[0].countPerExchange[1]])).toEqual([
      ['b', 1],
      ['a', 2],
      ['a', 3],
    ]);
    expect(rejects).toMatchObject([{ reason: 'invalid', value: 'text' }]);
  });
});
