import { filter, map, type Observable } from 'rxjs';
import {
  type Aggregator,
  agg,
  aggregateByKey,
  calendarWindow,
  hoppingWindow,
  type Row,
  sessionWindow,
  timeRange,
  topNByKey,
  tumblingWindow,
  type WindowResult,
  type WindowRow,
  windowRows,
} from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

interface View {
  at: number;
  bot: boolean;
  country: string;
  page: string;
  seconds: number;
  user: string;
  bytes: bigint;
  score?: number;
}
declare const views$: Observable<View>;
declare function emitted<T>(source: Observable<T>): T;

const ranked = views$.pipe(
  filter((view) => !view.bot),
  hoppingWindow({
    time: (view) => view.at,
    size: '1m',
    hop: '10s',
    maxDelay: '5s',
    key: (view) => [view.country, view.page],
    aggregate: { seconds: agg.sum((view) => view.seconds), users: agg.countDistinct((view) => view.user) },
  }),
  topNByKey({ n: 10, key: (row) => row.key[0], by: (row) => row.value.seconds }),
);
expectTypeOf(emitted(ranked)).toEqualTypeOf<
  WindowResult<string, Row<readonly [string, string], { seconds: number; users: number }>[]>
>();

// A misspelt field is an error wherever it is.
views$.pipe(
  hoppingWindow({
    // @ts-expect-error
    time: (view) => view.att,
    size: '1m',
    hop: '10s',
    // @ts-expect-error
    key: (view) => [view.country, view.pgae],
    aggregate: {
      // @ts-expect-error
      seconds: agg.sum((view) => view.secnds),
      // @ts-expect-error
      users: agg.countDistinct((view) => view.usr),
    },
  }),
);
views$.pipe(
  tumblingWindow({ time: (view) => view.at, size: 1, aggregate: { seconds: agg.sum((view) => view.seconds) } }),
  // @ts-expect-error
  topNByKey({ n: 10, by: (row) => row.value.secnds }),
);
// @ts-expect-error
views$.pipe(tumblingWindow({ time: (view) => view.at, size: 1, maxDealy: 0 }));
// @ts-expect-error
views$.pipe(tumblingWindow({ time: (view) => view.at, size: 1, aggregate: agg.sum((view) => view.page) }));

// Without a key or an aggregate.
expectTypeOf(emitted(views$.pipe(sessionWindow({ time: (view) => view.at, gap: '1m' })))).toEqualTypeOf<
  WindowResult<null, View[]>
>();

const everything = views$.pipe(
  timeRange({ time: (view) => view.at, from: 0, to: new Date() }),
  calendarWindow({
    time: (view) => new Date(view.at),
    unit: 'day',
    zone: 'UTC',
    key: (view) => view.country,
    aggregate: {
      views: agg.count(),
      sums: { bytes: agg.sum((view) => view.bytes), score: agg.sum((view) => view.score), ones: agg.sum(() => 1) },
      mean: agg.avg((view) => view.score),
      first: agg.min((view) => view.page),
      best: agg.max((view) => view.score),
      longest: agg.maxBy((view) => view.seconds),
      top: agg.top(3, (view) => view.seconds),
      median: agg.quantile(0.5, (view) => view.seconds),
      about: agg.approxCountDistinct((view) => [view.user, view.page]),
      all: agg.collect(),
      scores: agg.collect((view) => view.score),
      bots: agg.where((view) => view.bot, agg.count()),
      people: agg.where((view) => !view.bot, { seconds: agg.sum((view) => view.seconds) }),
    },
  }),
  windowRows(),
);
expectTypeOf(emitted(everything)).toEqualTypeOf<
  WindowRow<
    string,
    {
      views: number;
      sums: { bytes: bigint; score: number; ones: number };
      mean: number | null;
      first: string | null;
      best: number | null;
      longest: View | null;
      top: View[];
      median: number | null;
      about: number;
      all: View[];
      scores: number[];
      bots: number;
      people: { seconds: number };
    }
  >
>();

// A user's own aggregator, written in place or apart.
declare const pages: Aggregator<View, string[], Set<string>>;
expectTypeOf(emitted(views$.pipe(aggregateByKey({ key: (view) => view.user, aggregate: { pages } })))).toEqualTypeOf<
  Row<string, { pages: string[] }>
>();
const inPlace = views$.pipe(
  aggregateByKey({
    key: (view) => view.user,
    aggregate: {
      create: () => 0,
      add: (total, view) => total + view.seconds,
      merge: (total, other) => total + other,
      result: (total) => total.toFixed(1),
    },
  }),
  map((row) => row.value),
);
expectTypeOf(emitted(inPlace)).toEqualTypeOf<string>();

expectTypeOf(emitted(views$.pipe(topNByKey({ n: 1, by: (view) => view.seconds })))).toEqualTypeOf<Row<null, View[]>>();

declare const times$: Observable<number>;
const quiet = { time: (at: number) => at, aggregate: agg.count(), emitEmptyFor: '1h', flushAtEnd: false };
expectTypeOf(times$.pipe(tumblingWindow({ ...quiet, size: 10 }))).toEqualTypeOf<
  Observable<WindowResult<null, number>>
>();
// @ts-expect-error a session is never empty
times$.pipe(sessionWindow({ time: (at) => at, gap: 10, emitEmptyFor: 10 }));
