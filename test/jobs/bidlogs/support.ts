import fc from 'fast-check';
import { from } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { encodeBidLog } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { expect } from 'vitest';

export const marbles = (body) => new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(body);

export const logOf = (ifa, { os = 'ios', bundle = 'app', exchange = 1, at = 5 } = {}) => ({
  bidRequest: { id: 'id', app: { bundle }, device: { os, ifa } },
  exchange,
  recvAt: at,
  processedAt: 9,
  bidResult: 1,
});

export const lineOf = (log) => Buffer.from(encodeBidLog(log)).toString('base64');

export const profileOf = (uuid, { os = 2, bundle = 'app', exchange = 1, at = 5 } = {}) => ({
  deviceId: { os, uuid },
  firstAt: at,
  lastAt: at,
  activity: [{ bundle, firstAt: at, lastAt: at, countToday: 1, countPerExchange: { [exchange]: 1 } }],
});

/** Runs the operator that `make` gives for some options over `values`. */
export function run(make, values) {
  const seen = { values: [], rejects: [] };
  from(values)
    .pipe(make({ onReject: (reject) => seen.rejects.push(reject) }))
    .subscribe((value) => seen.values.push(value));
  return seen;
}

const time = fc.integer({ min: -5, max: 20 });
const os = fc.constantFrom(0, 1, 2, -3);
const id = fc.constantFrom('a', 'b', '');

/** Few ids, bundles and exchanges, so that they meet often. */
export const someProfiles = fc.array(
  fc.record(
    {
      deviceId: fc.oneof(
        fc.tuple(os, id).map(([os, uuid]) => ({ os, uuid })),
        fc.tuple(os, id).map(([os, webid]) => ({ os, uuid: '', webid })),
      ),
      firstAt: time,
      lastAt: time,
      activity: fc.array(
        fc.record(
          {
            bundle: fc.constantFrom('x', 'X', 'y', 'z', '', '__proto__'),
            firstAt: time,
            lastAt: time,
            countToday: fc.nat(3),
            countPerExchange: fc.dictionary(fc.constantFrom('0', '1', '10', '77', '-2'), fc.nat(2), {
              noNullPrototype: true,
            }),
          },
          { noNullPrototype: true },
        ),
        { maxLength: 4 },
      ),
    },
    { noNullPrototype: true },
  ),
  { maxLength: 40, size: 'max' },
);

export const deviceOf = (profile) => JSON.stringify(profile.deviceId);

/** What an operator gives when it crashes and is restored after every value. Its state must end at zero. */
export function withCrashes(operator, values) {
  const harness = createHarness(operator);
  for (const value of values) harness.push(value).crashAndRestore();
  expect(harness.complete().stateSize).toBe(0);
  return harness.output;
}

const groups = (values, key) =>
  [...new Set(values.map(key))].map((name) => values.filter((value) => key(value) === name));
const span = (parts) => ({
  firstAt: Math.min(...parts.map((part) => part.firstAt)),
  lastAt: Math.max(...parts.map((part) => part.lastAt)),
});

export function mergeByBruteForce(profiles) {
  return groups(profiles, deviceOf).map((same) => ({
    deviceId: same[0].deviceId,
    ...span(same),
    activity: groups(
      same.flatMap((profile) => profile.activity),
      (app) => app.bundle,
    )
      .map((apps) => ({
        bundle: apps[0].bundle,
        ...span(apps),
        countToday: apps.reduce((sum, app) => sum + app.countToday, 0),
        countPerExchange: Object.fromEntries(
          groups(
            apps.flatMap((app) => Object.entries(app.countPerExchange)),
            ([exchange]) => exchange,
          ).map((counts) => [counts[0][0], counts.reduce((sum, [, count]) => sum + count, 0)]),
        ),
      }))
      .sort((a, b) => (a.bundle < b.bundle ? -1 : 1)),
  }));
}

export const NOT_PROFILES = [
  null,
  'text',
  logOf('a'),
  { ...profileOf('a'), lastAt: Number.NaN },
  { ...profileOf('a'), activity: [...profileOf('a').activity, { bundle: 'half' }] },
];
