import { filter, from, groupBy, lastValueFrom, map, merge, mergeAll, mergeMap, reduce, toArray } from 'rxjs';
import { fromArray, type PageView, pipeline, type TopPage, topPagesByGender, type User } from 'rxjs-event-time';
import { benchmark, type Input } from '../harness/benchmark.js';
import { randomBelow, runOtherPipelines } from '../support/keyed-events.js';

const MINUTE = 60_000;
const DISORDER_MS = 2000;
const PLACES = 10;

type Job = (views: PageView[], users: User[]) => TopPage[] | Promise<TopPage[]>;
type Total = { viewtime: number; users: Set<string> };

/** A thousand views a second of 200 pages by 5,000 users, one in ten out of order, and ten changes of user a second. */
function traffic(count: number): [PageView[], User[]] {
  const below = randomBelow();
  const start = 1_450_000_000_000;
  const ids = Array.from({ length: 5000 }, (_, index) => `User_${index}`);
  const pages = Array.from({ length: 200 }, (_, index) => `Page_${index}`);
  const gender = (): string => ['FEMALE', 'MALE', 'OTHER'][below(3)]!;
  const users = ids.map((userid) => ({ time: start - DISORDER_MS, userid, gender: gender() }));
  const views = Array.from({ length: count }, (_, index) => {
    if (index % 100 === 0) users.push({ time: start + index, userid: ids[below(5000)]!, gender: gender() });
    const time = start + index - (below(10) === 0 ? below(DISORDER_MS) : 0);
    return { time, userid: ids[below(5000)]!, pageid: pages[below(200)]!, viewtime: below(100) };
  });
  return [views, users];
}

function ranked(start: number, gender: string, pages: Iterable<[string, Total]>): TopPage[] {
  return [...pages]
    .sort(([a, first], [b, second]) => second.viewtime - first.viewtime || (a < b ? -1 : 1))
    .slice(0, PLACES)
    .map(([pageid, { viewtime, users }], at) => {
      return { start, end: start + MINUTE, gender, pageid, viewtime, users: users.size, rank: at + 1 };
    });
}

function entry<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = create();
    map.set(key, value);
  }
  return value;
}

/** The job as one would write it by hand for whole arrays: sort both, then walk them together a minute at a time. */
function loop(views: PageView[], unsortedUsers: User[]): TopPage[] {
  const users = unsortedUsers.toSorted((a, b) => a.time - b.time);
  const genders = new Map<string, string>();
  const totals = new Map<string, Map<string, Total>>();
  const rows: TopPage[] = [];
  let start = -Infinity;
  let next = 0;
  const close = (): void => {
    for (const [gender, pages] of totals) rows.push(...ranked(start, gender, pages));
    totals.clear();
  };
  const noPages = () => new Map<string, Total>();
  const noViews = (): Total => ({ viewtime: 0, users: new Set() });
  for (const { time, userid, pageid, viewtime } of views.toSorted((a, b) => a.time - b.time)) {
    for (; next < users.length && users[next]!.time <= time; next++)
      genders.set(users[next]!.userid, users[next]!.gender);
    if (time >= start + MINUTE) {
      close();
      start = Math.floor(time / MINUTE) * MINUTE;
    }
    const total = entry(entry(totals, genders.get(userid)!, noPages), pageid, noViews);
    total.viewtime += viewtime;
    total.users.add(userid);
  }
  close();
  return rows;
}

function plainRxjs(views: PageView[], users: User[]): Promise<TopPage[]> {
  return lastValueFrom(
    merge(from(users), from(views)).pipe(
      toArray(),
      map((records) => records.sort((a, b) => a.time - b.time)),
      mergeAll(),
      groupBy((record) => record.userid),
      mergeMap((records$) => {
        let gender = '';
        return records$.pipe(
          filter((record): record is PageView => {
            if ('gender' in record) gender = record.gender;
            return 'pageid' in record;
          }),
          map((view) => ({ view, gender })),
        );
      }),
      groupBy(({ view, gender }) => `${Math.floor(view.time / MINUTE) * MINUTE} ${gender}`),
      mergeMap((window$) =>
        window$.pipe(
          groupBy(({ view }) => view.pageid),
          mergeMap((page$) =>
            page$.pipe(
              reduce(
                (total, { view }) => ({
                  viewtime: total.viewtime + view.viewtime,
                  users: total.users.add(view.userid),
                }),
                { viewtime: 0, users: new Set<string>() },
              ),
              map((total): [string, Total] => [page$.key, total]),
            ),
          ),
          toArray(),
          mergeMap((pages) => ranked(Number.parseInt(window$.key, 10), window$.key.split(' ')[1]!, pages)),
        ),
      ),
      toArray(),
    ),
  );
}

const ours: Job = (views, users) =>
  lastValueFrom(fromArray(views).pipe(topPagesByGender(fromArray(users), { maxDelay: DISORDER_MS }), toArray()));

const inPipeline: Job = (views, users) => {
  const clock = { time: (record: { time: number }) => record.time, maxDelay: DISORDER_MS };
  return lastValueFrom(
    pipeline(() => fromArray(views, clock).pipe(topPagesByGender(fromArray(users, clock)))).pipe(toArray()),
  );
};

const on = (job: Job) => (input: Input) => {
  const [views, users] = traffic(input.events);
  return () => job(views, users);
};

export default benchmark({
  title: 'The top ten pages of each gender and minute',
  prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
  contenders: {
    ours: on(ours),
    'ours, in a pipeline': on(inPipeline),
    'ours, after other pipelines': (input) => {
      runOtherPipelines();
      return on(ours)(input);
    },
    loop: on(loop),
    rxjs: on(plainRxjs),
  },
  normalize: (rows) => rows.map((row) => Object.values(row).join(' ')).sort(),
  targets: [
    { of: 'ours', against: 'loop', atLeast: 0.5 },
    { of: 'ours, in a pipeline', against: 'ours', measure: 'cpu', atMost: 1.15 },
    { of: 'ours, after other pipelines', against: 'loop' },
    { of: 'ours', against: 'rxjs' },
  ],
  repeats: 3,
});
