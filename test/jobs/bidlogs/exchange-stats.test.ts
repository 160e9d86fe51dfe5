import fc from 'fast-check';
import { exchangeStats } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import {
  deviceOf,
  marbles,
  mergeByBruteForce,
  NOT_PROFILES,
  profileOf,
  run,
  someProfiles,
  withCrashes,
} from './support.js';

describeLifecycle('exchangeStats', {
  operator: exchangeStats(),
  value: (index) => profileOf(`d${index}`),
  emitsAtEnd: true,
});

describe('exchangeStats', () => {
  it('emits each exchange at completion, by number, and names an unknown one by its number', () => {
    marbles(({ cold, expectObservable }) => {
      const input = cold('-c-a-a-b|', { a: profileOf('a'), b: profileOf('b'), c: profileOf('a', { exchange: 77 }) });
      expectObservable(input.pipe(exchangeStats())).toBe('--------(xy|)', {
        x: { exchange: 1, name: 'ADX', devices: 2, bundles: 1 },
        y: { exchange: 77, name: '77', devices: 1, bundles: 1 },
      });
    });
  });

  it('agrees with brute force on profiles merged or not, across crashes', () => {
    const names = [
      [-2, '-2'],
      [0, 'UNKNOWN_EXCHANGE'],
      [1, 'ADX'],
      [10, 'SMAATO'],
      [77, '77'],
    ];
    fc.assert(
      fc.property(someProfiles, (profiles) => {
        const uses = profiles.flatMap((profile) =>
          profile.activity.map((app) => ({ ...app, device: deviceOf(profile) })),
        );
        const expected = names.flatMap(([exchange, name]) => {
          const own = uses.filter((use) => use.countPerExchange[exchange] > 0);
          const distinct = (field) => new Set(own.map((use) => use[field])).size;
          return own.length > 0 ? { exchange, name, devices: distinct('device'), bundles: distinct('bundle') } : [];
        });
        for (const input of [profiles, mergeByBruteForce(profiles)])
          expect(withCrashes(exchangeStats(), input)).toEqual(expected);
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('rejects what is not a profile', () => {
    const { values, rejects } = run(exchangeStats, NOT_PROFILES);
    expect([values, rejects.length]).toEqual([[], NOT_PROFILES.length]);
  });
});
