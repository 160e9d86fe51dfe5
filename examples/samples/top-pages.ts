import type { PageView, User } from 'rxjs-event-time';

const START = Date.UTC(2024, 2, 4, 10);
const GENDERS = ['FEMALE', 'MALE', 'OTHER'];

/** Two minutes of views by 40 users, a little out of order, during which a few change their gender. The same each time. */
export function samplePageTraffic(): { views: PageView[]; users: User[] } {
  let seed = 3;
  const below = (limit: number): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const users = Array.from({ length: 45 }, (_, index) => ({
    time: index < 40 ? START : START + below(120_000),
    userid: `User_${index % 40}`,
    gender: GENDERS[below(3)]!,
  }));
  const views = Array.from({ length: 1160 }, (_, index) => ({
    time: START + index * 100 + below(3000),
    // One view is by someone who never registered.
    userid: index === 500 ? 'User_99' : `User_${below(40)}`,
    pageid: `Page_${10 + Math.min(below(30), below(30))}`,
    viewtime: 1 + below(90),
  }));
  return { views, users };
}

/** Records as CSV with a header. No field of the samples needs quotes. */
export function csvOf(records: readonly object[]): string {
  return `${[Object.keys(records[0]!), ...records.map(Object.values)].join('\n')}\n`;
}
