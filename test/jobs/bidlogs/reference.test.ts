import { readFileSync } from 'node:fs';
import { forkJoin, lastValueFrom, toArray } from 'rxjs';
import { decodeDeviceProfile, encodeDeviceProfile, pipeline } from 'rxjs-event-time';
import { expect, it } from 'vitest';
import { bidLogJob } from '../../../examples/bidlogs.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';

const sorted = (profiles) =>
  profiles
    .map((profile) => ({ ...profile, activity: profile.activity.toSorted((a, b) => (a.bundle < b.bundle ? -1 : 1)) }))
    .sort((a, b) => a.deviceId.os - b.deviceId.os || (a.deviceId.uuid < b.deviceId.uuid ? -1 : 1));

describeWithReferenceData('the bid-log job', () => {
  it.each([
    ['small', 5, { corrupt: 0, devices: 199, popular: 1 }],
    ['err-small', 5, { corrupt: 3, devices: 199, popular: 1 }],
    ['medium', 10, { corrupt: 0, devices: 1987, popular: 44 }],
    ['large', 50, { corrupt: 0, devices: 4878, popular: 6 }],
  ])('gives the published results of the %s set', async (set, threshold, counts) => {
    const published = (name) =>
      readFileSync(referencePath('bidlogs', set, name), 'utf8')
        .split('\n')
        .filter(Boolean)
        .sort();
    const input = referencePath('bidlogs', set, 'input.gz');
    const rejects = [];
    const [profiles, apps, exchanges] = await lastValueFrom(
      pipeline(() => forkJoin(Object.values(bidLogJob([input], threshold)).map((rows$) => rows$.pipe(toArray()))), {
        onReject: (reject) => rejects.push(reject),
      }),
    );
    expect({ corrupt: rejects.length, devices: profiles.length, popular: apps.length }).toEqual(counts);
    expect(apps.sort()).toEqual(published('popular-apps.txt'));
    expect(exchanges.map(({ name, devices, bundles }) => `${name},${devices},${bundles}`).sort()).toEqual(
      published('exchange-stats.txt'),
    );
    expect(rejects.map((reject) => reject.value).sort()).toEqual(published('corrupt.txt'));
    for (const reject of rejects)
      expect(reject).toMatchObject({ reason: 'corrupt', file: input, line: expect.any(Number) });

    const decoded = published('profiles.txt').map((line) => decodeDeviceProfile(Buffer.from(line, 'base64')));
    expect(sorted(profiles)).toEqual(sorted(decoded));
    const encodedAgain = decoded.map((profile) => Buffer.from(encodeDeviceProfile(profile)).toString('base64'));
    // A map's entries have no fixed order on the wire, so only profiles without a choice can match byte for byte.
    const hasOneForm = (_, at) => decoded[at].activity.every((app) => app.countToday === 1);
    expect(encodedAgain.filter(hasOneForm)).toEqual(published('profiles.txt').filter(hasOneForm));
  });
});
