import { count, from, groupBy, lastValueFrom, map, mergeMap, type Observable, reduce, Subject } from 'rxjs';
import { agg, fromArray, hoppingWindow, pipeline, sessionWindow, topNByKey, type WindowResult } from 'rxjs-event-time';
import { benchmark, type Contender, type Input, type PrepareTools } from '../harness/benchmark.js';
import { DISORDER_MS, type KeyedEvent, keyedEvents, runOtherPipelines } from '../support/keyed-events.js';

const SIZE = 10_000;
const HOP = 2000;

const time = (event: KeyedEvent): number => event.at;
const key = (event: KeyedEvent): number => event.key;
const amongKeys = (events: number, keys = 1000): KeyedEvent[] => keyedEvents(events, (_, below) => below(keys));
const sized =
  (events: number) =>
  ({ scaled }: PrepareTools): Input => ({ events: scaled(events) });

/** Folds a row into a number that does not depend on the order of the rows. */
function digest(sum: number, end: number, rowKey: number, value: number): number {
  return (sum + Math.imul(Math.imul(end | 0, 31) ^ rowKey, 2 * value + 1)) | 0;
}

function digestOf(windows: Observable<WindowResult<number, number>>): Promise<number> {
  const add = (sum: number, { end, rows }: WindowResult<number, number>): number =>
    rows.reduce((total, row) => digest(total, end, row.key, row.value), sum);
  return lastValueFrom(windows.pipe(reduce(add, 0)));
}

const counts = (options: { size?: number; hop?: number; maxDelay?: number }) =>
  hoppingWindow({ time, key, size: SIZE, hop: HOP, aggregate: agg.count(), ...options });

const ours = (events: KeyedEvent[], shape = {}) =>
  digestOf(fromArray(events).pipe(counts({ ...shape, maxDelay: DISORDER_MS })));

const inPipeline = (events: KeyedEvent[]) =>
  digestOf(pipeline(() => fromArray(events, { time, maxDelay: DISORDER_MS }).pipe(counts({}))));

/** Counts for each hop, and running totals to which a closing window adds its last hop and from which it takes its first. */
function loop(events: KeyedEvent[]): number {
  const hops = new Map<number, Map<number, number>>();
  const totals = new Map<number, number>();
  let sum = 0;
  let next = Math.floor((events[0]!.at - DISORDER_MS) / HOP);
  const close = (): void => {
    const end = (next + 1) * HOP;
    for (const [id, added] of hops.get(next) ?? []) totals.set(id, (totals.get(id) ?? 0) + added);
    for (const [id, total] of totals) sum = digest(sum, end, id, total);
    const first = ++next - SIZE / HOP;
    for (const [id, taken] of hops.get(first) ?? []) {
      const left = totals.get(id)! - taken;
      if (left > 0) totals.set(id, left);
      else totals.delete(id);
    }
    hops.delete(first);
  };
  for (const { at, key: id } of events) {
    const index = Math.floor(at / HOP);
    let hop = hops.get(index);
    if (hop === undefined) {
      hop = new Map();
      hops.set(index, hop);
    }
    hop.set(id, (hop.get(id) ?? 0) + 1);
    while ((next + 1) * HOP <= at - DISORDER_MS) close();
  }
  while (hops.size > 0) close();
  return sum;
}

function plainRxjs(events: KeyedEvent[]): Promise<number> {
  const hops = Array.from({ length: SIZE / HOP }, (_, index) => index + 1);
  return lastValueFrom(
    from(events).pipe(
      mergeMap((event) => hops.map((hop) => ({ end: (Math.floor(event.at / HOP) + hop) * HOP, id: event.key }))),
      groupBy(({ end, id }) => `${end} ${id}`),
      mergeMap((group) =>
        group.pipe(
          count(),
          map((total) => [...group.key.split(' ').map(Number), total]),
        ),
      ),
      reduce((sum, [end, id, total]) => digest(sum, end!, id!, total!), 0),
    ),
  );
}

type Job = (events: KeyedEvent[]) => number | Promise<number>;

function on(job: Job, make: (events: number) => KeyedEvent[] = amongKeys) {
  return (input: Input) => {
    const events = make(input.events);
    return () => job(events);
  };
}

/** A contender whose input is its own, so that its answer is compared with no other. */
function apart(
  group: string,
  job: Job,
  make: (events: number) => KeyedEvent[],
  multiple = 1,
): Contender<Input, number> {
  const share = (events: number): number => Math.ceil(events * multiple);
  return { group, events: ({ events }) => share(events), setup: on(job, (events) => make(share(events))) };
}

const hoppingCount = benchmark({
  title: 'A keyed hopping count, 10 s every 2 s, over 1,000 keys',
  // Enough that compiling afresh after the collection between runs is not a quarter of the time.
  prepare: sized(6_000_000),
  contenders: {
    ours: on(ours),
    'ours, in a pipeline': on(inPipeline),
    'ours, after other pipelines': (input) => {
      runOtherPipelines();
      return on(ours)(input);
    },
    loop: on(loop),
    // Plain RxJS would take a minute for them all. Ours runs on the same tenth so that the answers are compared.
    'ours, on a tenth': apart('tenth', ours, amongKeys, 0.1),
    'rxjs, on a tenth': { ...apart('tenth', plainRxjs, amongKeys, 0.1), warmups: 0, repeats: 1 },
  },
  targets: [
    { of: 'ours', against: 'loop', atLeast: 0.5 },
    { of: 'ours', against: 'rxjs, on a tenth', atLeast: 30 },
    { of: 'ours, in a pipeline', against: 'ours', measure: 'cpu', atMost: 1.15 },
    { of: 'ours, after other pipelines', against: 'loop' },
  ],
});

const slices = benchmark({
  title: '60 slices to a window against one, with fixed keys',
  prepare: sized(2_000_000),
  contenders: {
    one: apart('one', (events) => ours(events, { size: 1000, hop: 1000 }), amongKeys),
    sixty: apart('sixty', (events) => ours(events, { size: 60_000, hop: 1000 }), amongKeys),
    // One event for each key and slice, so that merging is all of the work.
    'one, sparse': apart('one, sparse', (events) => ours(events, { size: 100, hop: 100 }), amongKeys),
    'sixty, sparse': apart('sixty, sparse', (events) => ours(events, { size: 6000, hop: 100 }), amongKeys),
  },
  targets: [
    { of: 'sixty', against: 'one', measure: 'cpu', atMost: 2 },
    { of: 'sixty, sparse', against: 'one, sparse', measure: 'cpu', atMost: 2 },
  ],
});

const sessions = (events: KeyedEvent[]) =>
  digestOf(
    fromArray(events).pipe(sessionWindow({ time, key, gap: 200, maxDelay: DISORDER_MS, aggregate: agg.count() })),
  );

const growth = (kind: string, job: Job) =>
  benchmark({
    title: `How ${kind} grow with the events and the keys`,
    prepare: sized(400_000),
    contenders: {
      base: apart('base', job, amongKeys),
      'ten times the events': apart('events', job, amongKeys, 10),
      'ten times the keys': apart('keys', job, (events) => amongKeys(events, 10_000)),
      'one hot key': apart('hot', job, (events) => keyedEvents(events, (_, below) => (below(10) ? 0 : below(1000)))),
    },
    targets: ['ten times the events', 'ten times the keys', 'one hot key'].map((of) => ({
      of,
      against: 'base',
      measure: 'cpu',
      atMost: 12,
    })),
    repeats: 3,
  });

/** Feeds events whose keys come and go, as auctions do, and times each push that closes a window. */
function live(multiple: number): Contender<Input, number> {
  return {
    group: String(multiple),
    events: ({ events }) => events * multiple,
    setup:
      ({ events }) =>
      ({ liveBytes, report }) => {
        const before = liveBytes();
        const input = new Subject<KeyedEvent>();
        const delays: number[] = [];
        let pushedAt = 0;
        let best = 0;
        input.pipe(counts({ maxDelay: 0 }), topNByKey({ n: 10, by: (row) => row.value })).subscribe(({ rows }) => {
          delays.push(performance.now() - pushedAt);
          best += rows[0]!.value[0]!.value;
        });
        for (let index = 0; index < events * multiple; index++) {
          if (index % (10 * HOP) === 0) pushedAt = performance.now();
          input.next({ at: Math.floor(index / 10), key: (index >> 4) + (index % 100), amount: 1 });
        }
        delays.sort((a, b) => a - b);
        report('median ms', delays[delays.length >> 1]!);
        report('p99 ms', delays[Math.floor(delays.length * 0.99)]!);
        report('held MB', (liveBytes() - before) / 1e6);
        input.complete();
        return best;
      },
  };
}

const delay = benchmark({
  title: 'The delay from a watermark to the top ten of 6,000 keys, and the memory held',
  // Whole hops, and enough of them to fill a window.
  prepare: ({ scaled }) => ({ events: 10 * HOP * Math.max(scaled(50), 10) }),
  contenders: { once: live(1), 'ten times the events': live(10) },
  targets: [{ of: 'ten times the events', against: 'once', measure: 'held MB', atMost: 1.2 }],
  repeats: 3,
});

export default [hoppingCount, slices, growth('hopping windows', ours), growth('sessions', sessions), delay];
