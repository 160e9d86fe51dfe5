import { filter, from, groupBy, lastValueFrom, map, merge, mergeAll, mergeMap, reduce, toArray } from 'rxjs';
import {
  type AdEvent,
  type AttributionCount,
  attribute,
  attributionCounts,
  dedupWithin,
  fromArray,
  type Impression,
  pipeline,
} from 'rxjs-event-time';
import { benchmark } from '../harness/benchmark.js';
import { AD_DISORDER_MS, adTraffic } from '../support/ad-traffic.js';

const SPAN_MS = 60_000;

const byTime = (a: { time: number }, b: { time: number }): number => a.time - b.time;

/** The job as one would write it by hand for whole arrays: sort both, then walk them together. */
function loop(unsortedEvents: AdEvent[], unsortedImpressions: Impression[]): AttributionCount[] {
  const impressions = unsortedImpressions.toSorted(byTime);
  const lastKept = new Map<string, number>();
  const unused = new Map<string, Impression>();
  const groups = new Map<string, { advertiserId: number; type: string; events: number; users: Set<string> }>();
  let next = 0;
  for (const { time, advertiserId, userId, type } of unsortedEvents.toSorted(byTime)) {
    for (; next < impressions.length && impressions[next]!.time < time; next++) {
      const impression = impressions[next]!;
      unused.set(`${impression.advertiserId}|${impression.userId}`, impression);
    }
    const eventKey = `${advertiserId}|${userId}|${type}`;
    if (time - (lastKept.get(eventKey) ?? -Infinity) <= SPAN_MS) continue;
    lastKept.set(eventKey, time);
    if (!unused.delete(`${advertiserId}|${userId}`)) continue;
    const groupKey = `${advertiserId}|${type}`;
    let group = groups.get(groupKey);
    if (!group) {
      group = { advertiserId, type, events: 0, users: new Set() };
      groups.set(groupKey, group);
    }
    group.events++;
    group.users.add(userId);
  }
  return Array.from(groups.values(), (group) => ({ ...group, users: group.users.size }));
}

function plainRxjs(events: AdEvent[], impressions: Impression[]): Promise<AttributionCount[]> {
  return lastValueFrom(
    merge(from(events), from(impressions)).pipe(
      toArray(),
      map((records) => records.sort(byTime)),
      mergeAll(),
      groupBy((record) => `${record.advertiserId}|${record.userId}`),
      mergeMap((records$) => {
        const lastKept = new Map<string, number>();
        let seenAd = false;
        return records$.pipe(
          filter((record): record is AdEvent => {
            const attributed = seenAd;
            if ('type' in record) {
              if (record.time - (lastKept.get(record.type) ?? -Infinity) <= SPAN_MS) return false;
              lastKept.set(record.type, record.time);
            }
            seenAd = !('type' in record);
            return attributed && !seenAd;
          }),
        );
      }),
      groupBy((event) => `${event.advertiserId}|${event.type}`),
      mergeMap((events$) =>
        events$.pipe(
          reduce(
            (group, { advertiserId, type, userId }) => ({
              advertiserId,
              type,
              events: group.events + 1,
              users: group.users.add(userId),
            }),
            { advertiserId: 0, type: '', events: 0, users: new Set<string>() },
          ),
          map((group) => ({ ...group, users: group.users.size })),
        ),
      ),
      toArray(),
    ),
  );
}

function ours(events: AdEvent[], impressions: Impression[], live: boolean): Promise<AttributionCount[]> {
  const clock = { time: (record: { time: number }) => record.time, maxDelay: AD_DISORDER_MS };
  const job = () =>
    fromArray(events, live ? clock : {}).pipe(
      dedupWithin(SPAN_MS),
      attribute(fromArray(impressions, live ? clock : {})),
      attributionCounts(),
    );
  return lastValueFrom((live ? pipeline(job) : job()).pipe(toArray()));
}

const on =
  (job: (events: AdEvent[], impressions: Impression[]) => AttributionCount[] | Promise<AttributionCount[]>) =>
  (input: { events: number }) => {
    const { events, impressions } = adTraffic(input.events);
    return () => job(events, impressions);
  };

export default benchmark({
  title: 'Deduplicate, attribute and count ad events',
  prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
  contenders: {
    ours: on((events, impressions) => ours(events, impressions, false)),
    'ours, with watermarks': on((events, impressions) => ours(events, impressions, true)),
    loop: on(loop),
    rxjs: { setup: on(plainRxjs), warmups: 0, repeats: 1 },
  },
  normalize: (rows) => rows.map((row) => `${row.advertiserId} ${row.type} ${row.events} ${row.users}`).sort(),
  targets: [
    { of: 'ours', against: 'loop', atLeast: 0.5 },
    { of: 'ours, with watermarks', against: 'loop', atLeast: 0.5 },
    { of: 'ours', against: 'rxjs' },
  ],
  repeats: 3,
});
