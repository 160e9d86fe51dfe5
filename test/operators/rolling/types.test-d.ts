import type { Observable } from 'rxjs';
import { agg, type RollingResult, rollingWindow } from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

type Trade = { at: number; venue: string; price: number; note?: string };
declare const trades$: Observable<Trade>;

const keyed$ = trades$.pipe(
  rollingWindow({
    time: (trade) => trade.at,
    key: (trade) => [trade.venue, trade.price],
    size: '1m',
    aggregate: {
      open: agg.first((trade) => trade.price),
      note: agg.last((trade) => trade.note),
      latest: agg.last(),
      spread: agg.stddev((trade) => trade.price),
    },
  }),
);
type Value = { open: number | null; note: string | null; latest: Trade | null; spread: number | null };
expectTypeOf(keyed$).toEqualTypeOf<Observable<RollingResult<Trade, readonly [string, number], Value>>>();

const previous$ = trades$.pipe(
  rollingWindow({ time: (trade) => trade.at, count: 1, includeCurrent: false, aggregate: agg.last() }),
);
expectTypeOf(previous$).toEqualTypeOf<Observable<RollingResult<Trade, null, Trade | null>>>();

// @ts-expect-error a deviation is of numbers
trades$.pipe(rollingWindow({ time: (trade) => trade.at, count: 9, aggregate: agg.stddev((trade) => trade.venue) }));
