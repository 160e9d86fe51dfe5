// The pipelines whose checkpoints are in test/fixtures/checkpoints/format-1/. They stand for programs that users have
// written, so they never change: a later format, or a new operator, gets a file and a folder of its own.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { concat, filter, lastValueFrom, map, merge, type Observable, of } from 'rxjs';
import * as lib from 'rxjs-event-time';
import * as files from 'rxjs-event-time/node';

const { agg } = lib;

export interface Scenario {
  /** Writes the input files into the current folder. */
  prepare?(): unknown;
  /** Its branches by name. It is stopped at its first result, which is after the first batch of each source. */
  branches(): Record<string, Observable<unknown>>;
}

const numbers = (count: number) => Array.from({ length: count }, (_, index) => index);

/** Mostly in order, with one event in fifty late. */
const events = numbers(240).map((n) => ({
  n,
  time: n * 10 - ((n * 7) % 5) * 10 - (n % 50 === 49 ? 150 : 0),
  user: `user ${(n * n) % 7}`,
  page: n % 3,
}));
type Event = (typeof events)[number];
const time = (event: { time: number }) => event.time;
const key = (event: Event) => event.user;
const n = (event: Event) => event.n;

/** Gives half of `values` in its first batch. */
function halves<T>(values: T[], timeOf: (value: T) => number, maxDelay = 40) {
  return lib.createSource<T, number>({
    time: timeOf,
    maxDelay,
    open: () => {
      let half = 0;
      const size = values.length / 2;
      return {
        pull: () => ({ values: values.slice(half * size, ++half * size), done: half === 2 }),
        position: () => half,
        seek: (position) => (half = position),
      };
    },
  });
}

const everyAggregator = {
  count: agg.count(),
  sum: agg.sum((event: Event) => event.n / 10),
  bigSum: agg.sum((event: Event) => BigInt(event.n) << 60n),
  avg: agg.avg(n),
  min: agg.min(n),
  max: agg.max(n),
  minBy: agg.minBy(n),
  maxBy: agg.maxBy(n),
  countDistinct: agg.countDistinct((event: Event) => [event.user, event.page]),
  approxCountDistinct: agg.approxCountDistinct(n),
  quantile: agg.quantile(0.5, n),
  top: agg.top(2, n),
  collect: agg.collect((event: Event) => [new Date(event.time), new Uint8Array([event.page]), new Set([event.n])]),
  where: agg.where((event: Event) => event.page === 0, agg.count()),
};

const general: Scenario = {
  branches() {
    const left = halves(events, time);
    const right = left.pipe(filter((event) => event.n % 4 === 0));
    const sides = { left: { key, time }, right: { key, time } };
    const count = agg.count();
    return {
      withWatermarks: left.pipe(lib.withWatermarks({ time, maxDelay: 300 }), lib.orderByTime({ time })),
      orderByTime: left.pipe(lib.orderByTime({ time, maxDelay: 200 })),
      dedupWithin: left.pipe(lib.dedupWithin(100, { time, key })),
      tumblingWindow: left.pipe(lib.tumblingWindow({ time, size: 400, allowedLateness: 500, aggregate: count })),
      hoppingWindow: left.pipe(lib.hoppingWindow({ time, size: 300, hop: 200, key, aggregate: everyAggregator })),
      calendarWindow: left.pipe(lib.calendarWindow({ time, unit: 'day', zone: 'Asia/Tokyo', aggregate: count })),
      sessionWindow: left.pipe(lib.sessionWindow({ time, gap: 60, key, allowedLateness: 200 })),
      aggregateByKey: left.pipe(lib.aggregateByKey({ key: (event) => [event.user, event.page], aggregate: count })),
      topNByKey: left.pipe(lib.topNByKey({ n: 2, key, by: n, order: 'asc' })),
      topNOfWindows: left.pipe(
        lib.tumblingWindow({ time, size: 500, key, aggregate: count }),
        lib.topNByKey({ n: 1, by: (row) => row.value }),
      ),
      intervalJoin: left.pipe(lib.intervalJoin(right, { ...sides, between: [-50, 80], type: 'full' })),
      temporalJoin: left.pipe(lib.temporalJoin(right, { ...sides, type: 'left' })),
      lookupJoin: left.pipe(lib.lookupJoin(left, { left: { key }, right: { key } })),
      lookupJoinLoaded: left.pipe(lib.lookupJoin(of(events[0]!), { left: { key }, right: { key } })),
      processByKey: left.pipe(
        lib.processByKey({
          time,
          key,
          initial: () => new Map<number, bigint>(),
          onEvent(event, user) {
            user.state.set(event.page, BigInt(event.n));
            user.setTimer(event.time + 300);
          },
          onTimer: (user) => [new Map(user.state)],
        }),
      ),
      mapAsync: left.pipe(lib.mapAsync((event) => new Promise((resolve) => setImmediate(resolve, event.n)))),
    };
  },
};

const jobs: Scenario = {
  branches() {
    const source = halves(events, time);
    const as = <T>(project: (event: Event) => T) => source.pipe(map(project));
    const profiles = as(({ time, user, page }) => ({
      deviceId: { os: lib.OsType.IOS, uuid: `${user} ${time > 1500}` },
      firstAt: time,
      lastAt: time,
      activity: [
        { bundle: `app ${page}`, firstAt: time, lastAt: time, countToday: 1, countPerExchange: { [page]: 1 } },
      ],
    }));
    const adEvents = as(({ n, time, user, page }) => ({
      time,
      eventId: `${n}`,
      advertiserId: page,
      userId: user,
      type: 'click',
    }));
    const impressions = as(({ n, time, user }) => ({ time, advertiserId: n % 2, creativeId: n, userId: user }));
    const views = as(({ n, time, user, page }) => ({ time, userid: user, pageid: `page ${page}`, viewtime: n }));
    const users = as(({ n, time, user }) => ({ time, userid: user, gender: n % 2 ? 'FEMALE' : 'MALE' }));
    const logs = as(({ n, page }) => ({ response: 200 + page, bytes: n }) as lib.WebLog);
    const auctions = as(({ n, time: dateTime }): lib.NexmarkEvent => {
      const id = Math.floor(n / 10);
      const rest = { dateTime, extra: '' };
      if (n % 10 === 0) {
        return { type: 'person', id, name: `${id}`, emailAddress: '', creditCard: '', city: '', state: 'OR', ...rest };
      }
      if (n % 10 > 1) return { type: 'bid', auction: id + (n % 3) - 1, bidder: n % 7, price: (n * 37) % 101, ...rest };
      const item = { itemName: '', description: '', initialBid: 1, reserve: 5, category: 10 };
      return { type: 'auction', id, ...item, expires: dateTime + 300, seller: (id * 5) % 14, ...rest };
    });
    return {
      mergeProfiles: profiles.pipe(lib.mergeProfiles()),
      profileAggregator: profiles.pipe(
        lib.tumblingWindow({
          time: (profile) => profile.firstAt,
          size: 1000,
          key: (profile) => profile.deviceId.uuid,
          aggregate: lib.profileAggregator,
        }),
      ),
      popularApps: profiles.pipe(lib.popularApps({ threshold: 5 })),
      exchangeStats: profiles.pipe(lib.exchangeStats()),
      attribute: adEvents.pipe(lib.dedupWithin(50), lib.attribute(impressions, { lookback: 500 })),
      attributionCounts: adEvents.pipe(lib.attribute(impressions), lib.attributionCounts()),
      topPagesByGender: views.pipe(lib.topPagesByGender(users, { size: 600, hop: 200, every: 200, n: 2 })),
      avgBytesByCode: logs.pipe(lib.avgBytesByCode()),
      winningBids: auctions.pipe(lib.winningBids({ earlyBids: 100 })),
      nexmarkQ3: auctions.pipe(lib.nexmarkQ3()),
      nexmarkQ4: auctions.pipe(lib.nexmarkQ4()),
      nexmarkQ5: auctions.pipe(lib.nexmarkQ5({ size: 600, hop: 200 })),
      nexmarkQ6: auctions.pipe(lib.nexmarkQ6()),
      nexmarkQ6Windows: auctions.pipe(lib.nexmarkQ6({ window: 1000 })),
      nexmarkQ7: auctions.pipe(lib.nexmarkQ7({ size: 500 })),
      nexmarkQ8: auctions.pipe(lib.nexmarkQ8({ size: 1000 })),
    };
  },
};

const lines = (line: (index: number) => string, count = 30_000) => `${numbers(count).map(line).join('\n')}\n`;

export const scenarios: Record<string, Scenario> = {
  general,
  jobs,
  'text-operators': {
    branches() {
      const text = `a,b\n${lines((index) => `${index},"x"`, 3000)}`;
      const chunks = halves([text.slice(0, 20_003), text.slice(20_003)], () => 0);
      return { splitLines: chunks.pipe(lib.splitLines()), parseCsv: chunks.pipe(lib.parseCsv()) };
    },
  },
  'from-array': { branches: () => ({ fromArray: concat(lib.fromArray([-1]), lib.fromArray(numbers(3000))) }) },
  'nexmark-events': { branches: () => ({ nexmarkEvents: lib.nexmarkEvents({ count: 3000, seed: 1, disorder: 50 }) }) },
  'from-file': {
    prepare: () => writeFileSync('in.gz', gzipSync(lines((index) => `line ${index % 10} of many`))),
    branches: () => ({ fromFile: files.fromFile('in.gz') }),
  },
  'from-csv': {
    prepare: () => writeFileSync('in.gz', gzipSync(`id;share\n${lines((index) => `00${index % 10};0,${index % 7}`)}`)),
    branches: () => ({ fromCsv: files.fromCsv('in.gz') }),
  },
  'from-json-lines': {
    prepare: () => writeFileSync('in.gz', gzipSync(lines((index) => `{"index":${index % 10}}`))),
    branches: () => ({ fromJsonLines: files.fromJsonLines('in.gz') }),
  },
  'from-parquet': {
    prepare: () => lastValueFrom(lib.fromArray(numbers(3000).map((n) => ({ n }))).pipe(files.toParquet('in.parquet'))),
    branches: () => ({ fromParquet: files.fromParquet('in.parquet') }),
  },
  'file-sinks': {
    branches() {
      const source = halves(events, time);
      return {
        toFile: source.pipe(map(key), files.toFile('users.txt')),
        toCsv: source.pipe(files.toCsv((event) => `page-${event.page}.csv`)),
        toJsonLines: source.pipe(files.toJsonLines('events.jsonl')),
        clock: source,
      };
    },
  },
};

/** Runs a scenario in the current folder, and gives the output of each branch. */
export async function runScenario(scenario: Scenario, mode: 'alone' | 'stop' | 'resume') {
  const output: Record<string, unknown[]> = {};
  const stop = new AbortController();
  const build = () =>
    merge(
      ...Object.entries(scenario.branches()).map(([name, branch]) => {
        output[name] = [];
        return branch.pipe(
          map((value) => {
            output[name]!.push(value);
            if (mode === 'stop') queueMicrotask(() => stop.abort());
          }),
        );
      }),
    );
  const checkpoint = mode === 'alone' ? undefined : { store: files.fileCheckpoints('state'), every: '1h' };
  await lastValueFrom(lib.pipeline(build, { checkpoint, signal: stop.signal, onReject: () => {} }), {
    defaultValue: null,
  });
  return output;
}
