import type { AdEvent, Impression } from 'rxjs-event-time';
import { seededRandom } from '../../examples/support/random.js';

/** The most by which a record arrives behind a later one. */
export const AD_DISORDER_MS = 2000;

const TYPES = ['click', 'visit', 'purchase'];

/** As many events as impressions, a hundred of each a second, among 20 advertisers and 5,000 users. */
export function adTraffic(records: number): { events: AdEvent[]; impressions: Impression[] } {
  const random = seededRandom(1);
  const below = (limit: number): number => Math.floor(random() * limit);
  const users = Array.from({ length: 5000 }, (_, index) => `user-${index}`);
  const events: AdEvent[] = [];
  const impressions: Impression[] = [];
  for (let index = 0; index < records / 2; index++) {
    const time = (): number => 1_450_000_000_000 + index * 10 - (below(10) === 0 ? below(AD_DISORDER_MS) : 0);
    const user = (): string => users[below(users.length)]!;
    impressions.push({ time: time(), advertiserId: below(20), creativeId: below(5), userId: user() });
    // One event in ten repeats the one before.
    const repeated = below(10) === 0 ? events.at(-1) : undefined;
    events.push({
      time: time(),
      eventId: `event-${index}`,
      advertiserId: repeated?.advertiserId ?? below(20),
      userId: repeated?.userId ?? user(),
      type: repeated?.type ?? TYPES[below(3)]!,
    });
  }
  return { events, impressions };
}
