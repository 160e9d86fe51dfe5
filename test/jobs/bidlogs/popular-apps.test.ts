import fc from 'fast-check';
import { popularApps } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles, mergeByBruteForce, NOT_PROFILES, profileOf, run, someProfiles, withCrashes } from './support.js';

describeLifecycle('popularApps', {
  operator: popularApps({ threshold: 1 }),
  value: (index) => profileOf(`d${index}`, { bundle: `app${index % 4}` }),
});

describe('popularApps', () => {
  it('emits a bundle once, when it has more distinct devices than the threshold', () => {
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-a-b-c-d|', {
        a: profileOf('a'),
        b: profileOf('b'),
        c: profileOf('a', { os: 1 }),
        d: profileOf('d'),
      });
      expectObservable(input.pipe(popularApps({ threshold: 2 }))).toBe('-------x--|', { x: 'app' });
    });
  });

  it('agrees with brute force on profiles merged or not, across crashes', () => {
    fc.assert(
      fc.property(someProfiles, fc.nat(10), (profiles, threshold) => {
        const merged = mergeByBruteForce(profiles);
        const uses = merged.flatMap((profile) => profile.activity.map((app) => app.bundle));
        const popular = [...new Set(uses)].filter((bundle) => uses.filter((use) => use === bundle).length > threshold);
        for (const input of [profiles, merged])
          expect(withCrashes(popularApps({ threshold }), input).toSorted()).toEqual(popular.sort());
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('lets go of the devices of a popular app', () => {
    const harness = createHarness(popularApps({ threshold: 2 }));
    expect([...'abcde'].map((id) => harness.push(profileOf(id)).stateSize)).toEqual([2, 3, 1, 1, 1]);
  });

  it('rejects what is not a profile', () => {
    const { values, rejects } = run((options) => popularApps({ ...options, threshold: 0 }), NOT_PROFILES);
    expect([values, rejects.length]).toEqual([[], NOT_PROFILES.length]);
  });

  it.each([undefined, -1, 1.5, '5'])('refuses the threshold %j', (threshold) => {
    expect(() => popularApps({ threshold })).toThrow('popularApps: threshold must be a whole number of at least 0');
  });
});
