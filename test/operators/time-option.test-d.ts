// One `time` function serves several operators and kinds of event. Only the compiler runs this file.
import type { Observable } from 'rxjs';
import {
  type AdEvent,
  agg,
  attribute,
  calendarWindow,
  dedupWithin,
  fromArray,
  hoppingWindow,
  intervalJoin,
  matchPattern,
  type OrderByTimeOptions,
  orderByTime,
  processByKey,
  rollingWindow,
  type SourceOptions,
  sessionWindow,
  type Time,
  type TimeRangeOptions,
  temporalJoin,
  timeRange,
  tumblingWindow,
  withWatermarks,
} from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

type Sale = { at: number; shop: string; price: number };
type Shop = { at: number; name: string };
declare const sales$: Observable<Sale>;
declare const shops$: Observable<Shop>;
const time = (event: { at: number }) => event.at;

expectTypeOf(fromArray([] as Sale[], { time, maxDelay: 0 })).toEqualTypeOf<Observable<Sale>>();
expectTypeOf(
  sales$.pipe(
    withWatermarks({ time, maxDelay: 0 }),
    orderByTime({ time }),
    timeRange({ time, from: 0, to: '2025-01-01T00:00Z' }),
    dedupWithin('1m', { time, key: (sale) => sale.shop }),
  ),
).toEqualTypeOf<Observable<Sale>>();

for (const windows$ of [
  sales$.pipe(tumblingWindow({ time, size: 1, key: (s) => s.shop, aggregate: agg.sum((s) => s.price) })),
  sales$.pipe(hoppingWindow({ time, size: 2, hop: 1, key: (s) => s.shop, aggregate: agg.sum((s) => s.price) })),
  sales$.pipe(sessionWindow({ time, gap: 1, key: (s) => s.shop, aggregate: agg.sum((s) => s.price) })),
  sales$.pipe(
    calendarWindow({ time, unit: 'day', zone: 'UTC', key: (s) => s.shop, aggregate: agg.sum((s) => s.price) }),
  ),
]) {
  windows$.subscribe(({ rows: [row] }) =>
    expectTypeOf([row!.key, row!.value] as const).toEqualTypeOf<readonly [string, number]>(),
  );
}
sales$
  .pipe(tumblingWindow({ time, size: 1 }))
  .subscribe(({ rows }) => expectTypeOf(rows[0]!.value).toEqualTypeOf<Sale[]>());

sales$
  .pipe(rollingWindow({ time, count: 3, key: (s) => s.shop, aggregate: { sum: agg.sum((s) => s.price) } }))
  .subscribe(({ value }) => expectTypeOf(value.sum).toEqualTypeOf<number>());
expectTypeOf(sales$.pipe(processByKey({ time, key: (s) => s.shop, onEvent: (s) => [s.price] }))).toEqualTypeOf<
  Observable<number>
>();
sales$
  .pipe(matchPattern({ time, key: (s) => s.shop, within: 1, steps: { dear: { where: (s) => s.price > 9 } } }))
  .subscribe(({ key }) => expectTypeOf(key).toEqualTypeOf<string>());

for (const pairs$ of [
  sales$.pipe(temporalJoin(shops$, { left: { time, key: (s) => s.shop }, right: { time, key: (s) => s.name } })),
  sales$.pipe(
    intervalJoin(shops$, { left: { time, key: (s) => s.shop }, right: { time, key: (s) => s.name }, between: [0, 1] }),
  ),
]) {
  pairs$.subscribe((pair) => expectTypeOf(pair).toEqualTypeOf<{ readonly left: Sale; readonly right: Shop }>());
}
sales$
  .pipe(attribute(shops$, { left: { time, key: (s) => s.shop }, right: { time, key: (s) => s.name } }))
  .subscribe(({ event, impression }) =>
    expectTypeOf([event, impression] as const).toEqualTypeOf<readonly [Sale, Shop]>(),
  );

// Outside a pipe, `time` still says what the events are.
dedupWithin('1m', { time: (sale: Sale) => sale.at, key: (sale) => sale.shop });
// Naming the event's type is still enough.
sales$.pipe(tumblingWindow<Sale>({ time, size: 1 }), orderByTime({ time: (window) => window.end }));
sales$.pipe(orderByTime({ time: (sale) => new Date(sale.at).toISOString() }));
// @ts-expect-error: these events have no such field.
sales$.pipe(orderByTime({ time: (event: { when: number }) => event.when }));

// Without `time`, dedupWithin wants a field of that name, and the key is not to blame.
sales$.pipe(
  // @ts-expect-error: Property 'time' is missing in type 'Sale'.
  dedupWithin('1m', {
    key: (sale) => sale.shop,
  }),
);
declare const ads$: Observable<AdEvent & { campaign: string }>;
expectTypeOf(ads$.pipe(dedupWithin('1m', { key: (ad) => ad.campaign }))).toEqualTypeOf<typeof ads$>();
expectTypeOf(ads$.pipe(dedupWithin('1m'))).toEqualTypeOf<typeof ads$>();
dedupWithin('1m', { key: (ad) => ad.userId });

// Code that reads the options gets a `Time` from them, and the steps take them as they are.
declare const options: OrderByTimeOptions<Sale> & SourceOptions<Sale> & TimeRangeOptions<Sale>;
declare const sale: Sale;
expectTypeOf([options.time(sale), options.from]).toEqualTypeOf<Time[]>();
expectTypeOf(fromArray([sale], options).pipe(orderByTime(options), timeRange(options))).toEqualTypeOf<typeof sales$>();
fromArray([{ at: '2025-01-01T00:00Z' }], { time: (event) => event.at, maxDelay: 0 });
