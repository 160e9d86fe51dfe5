import fc from 'fast-check';
import { pipe } from 'rxjs';
import { mergeProfiles, toDeviceProfile } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import {
  deviceOf,
  logOf,
  marbles,
  mergeByBruteForce,
  NOT_PROFILES,
  profileOf,
  run,
  someProfiles,
  withCrashes,
} from './support.js';

const value = (index) => profileOf(`d${index % 3}`, { at: index });
describeLifecycle('mergeProfiles', { operator: mergeProfiles(), value, emitsAtEnd: true });
describeLifecycle('mergeProfiles with updates', { operator: mergeProfiles({ emit: 'updates' }), value });

describe('mergeProfiles', () => {
  it.each([
    ['final', '------(mb|)'],
    ['updates', '-a-b-m|'],
  ])('emits %s results', (emit, expected) => {
    const values = {
      a: profileOf('a', { at: 7 }),
      b: profileOf('a', { os: 1 }),
      c: profileOf('a', { at: 2, exchange: 3 }),
      m: {
        deviceId: { os: 2, uuid: 'a' },
        firstAt: 2,
        lastAt: 7,
        activity: [{ bundle: 'app', firstAt: 2, lastAt: 7, countToday: 2, countPerExchange: { 1: 1, 3: 1 } }],
      },
    };
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a-b-c|', values).pipe(mergeProfiles({ emit }))).toBe(expected, values);
    });
  });

  it('agrees with brute force, across crashes', () => {
    fc.assert(
      fc.property(someProfiles, (profiles) => {
        expect(withCrashes(mergeProfiles(), profiles)).toStrictEqual(mergeByBruteForce(profiles));
        const soFar = (profile, at) =>
          profiles.slice(0, at + 1).filter((other) => deviceOf(other) === deviceOf(profile));
        expect(withCrashes(mergeProfiles({ emit: 'updates' }), profiles)).toStrictEqual(
          profiles.flatMap((profile, at) => mergeByBruteForce(soFar(profile, at))),
        );
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('merges the profiles of single logs as it does any others', () => {
    const uses = [1, 1, 0, 63, 64, -2, 64, 0].flatMap((exchange) => ['a', 'b'].map((id) => [id, { exchange }]));
    const { values } = run(
      () => pipe(toDeviceProfile(), mergeProfiles()),
      uses.map((use) => logOf(...use)),
    );
    expect(values).toStrictEqual(mergeByBruteForce(uses.map((use) => profileOf(...use))));
  });

  it('rejects what is not a profile, and takes in no part of it', () => {
    const { values, rejects } = run(mergeProfiles, [profileOf('a'), ...NOT_PROFILES]);
    expect(values).toEqual([profileOf('a')]);
    expect(rejects.map((reject) => [reject.reason, reject.value])).toEqual(NOT_PROFILES.map((bad) => ['invalid', bad]));
  });

  it('refuses a wrong option', () => {
    expect(() => mergeProfiles({ emit: 'all' })).toThrow('mergeProfiles: emit must be one of');
  });
});
