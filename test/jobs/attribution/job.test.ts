import { readFileSync, writeFileSync } from 'node:fs';
import { forkJoin, lastValueFrom, toArray } from 'rxjs';
import { adEventCsv, attribute, dedupWithin, impressionCsv, pipeline } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { attributionJob } from '../../../examples/attribution.js';
import { sampleAdFiles } from '../../../examples/samples/attribution.js';
import { testFolder } from '../../support/disk.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';

const all = (source) => lastValueFrom(source.pipe(toArray()));

async function runJob(eventsFile: string, impressionsFile: string) {
  const rejects = [];
  const job = pipeline(
    () => {
      const { attributed$, counts$ } = attributionJob(eventsFile, impressionsFile);
      return forkJoin({ attributed: attributed$.pipe(toArray()), counts: counts$.pipe(toArray()) });
    },
    { onReject: (reject) => rejects.push(reject) },
  );
  return { ...(await lastValueFrom(job)), rejects };
}

describeWithReferenceData('the attribution job on the published data', () => {
  const path = (name: string) => referencePath('attribution', `${name}.csv`);
  const events = (clock = {}) => fromCsv(path('events'), { ...adEventCsv, ...clock }).pipe(dedupWithin('1m'));
  const impressions = (clock = {}) => fromCsv(path('impressions'), { ...impressionCsv, ...clock });

  it('leaves 991 events after deduplication', async () => {
    expect(await all(events())).toHaveLength(991);
  });

  it('attributes 510, or 956 with reuse', async () => {
    expect(await all(events().pipe(attribute(impressions())))).toHaveLength(510);
    expect(await all(events().pipe(attribute(impressions(), { reuse: true })))).toHaveLength(956);
  });

  it('gives the same results by the clock of a pipeline', async () => {
    const clock = { time: (record) => record.time, maxDelay: 0 };
    const live = await all(pipeline(() => events(clock).pipe(attribute(impressions(clock)))));
    expect(live).toEqual(await all(events().pipe(attribute(impressions()))));
  });

  it.each(['events', 'users'])('gives the published counts of %s', async (field) => {
    const { counts, rejects } = await runJob(path('events'), path('impressions'));
    const published = readFileSync(path(`count_of_${field}`), 'utf8')
      .trim()
      .split(/\r?\n/);
    expect(counts.map((row) => `${row.advertiserId},${row.type},${row[field]}`).sort()).toEqual(published.sort());
    expect(rejects).toEqual([]);
  });
});

describe('the attribution job', () => {
  function onFiles(events: string, impressions: string) {
    const path = testFolder();
    writeFileSync(path('events.csv'), events);
    writeFileSync(path('impressions.csv'), impressions);
    return runJob(path('events.csv'), path('impressions.csv'));
  }

  it.each([
    ['without a header', '20,007,0,42,Sign-Up\n', '10,0,0,42\n'],
    [
      'with a header, in any order of columns',
      'event_type,timestamp,event_id,advertiser_id,user_id\nSign-Up,20,007,0,42\n',
      'timestamp,user_id,creative_id,advertiser_id\n10,42,0,0\n',
    ],
  ])('reads the models from files %s', async (_, events, impressions) => {
    expect((await onFiles(events, impressions)).attributed).toEqual([
      {
        event: { time: 20_000, eventId: '007', advertiserId: 0, userId: '42', type: 'sign-up' },
        impression: { time: 10_000, advertiserId: 0, creativeId: 0, userId: '42' },
      },
    ]);
  });

  it('lets no duplicate use up an impression, through a chain of them', async () => {
    const { attributed } = await onFiles(
      '180,c,1,u,click\n100,a,1,u,click\n140,b,1,u,click\n',
      '90,1,1,u\n100,1,2,u\n',
    );
    expect(attributed.map(({ event, impression }) => [event.eventId, impression.creativeId])).toEqual([
      ['a', 1],
      ['c', 2],
    ]);
  });

  it('rejects each bad row of the sample once, with its line, and goes on', async () => {
    const { events, impressions } = sampleAdFiles();
    const { counts, rejects } = await onFiles(events, impressions);
    expect(rejects.map(({ line }) => line).sort()).toEqual([101, 401, 901]);
    expect(counts).toHaveLength(9);
  });

  it('names a file that is missing', async () => {
    const path = testFolder();
    writeFileSync(path('events.csv'), '');
    await expect(runJob(path('events.csv'), path('absent.csv'))).rejects.toThrow('absent.csv');
  });
});
