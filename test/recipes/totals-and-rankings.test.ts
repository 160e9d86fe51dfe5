// Everyday questions about periods and leaders. Times are in minutes, and inputs are out of order.
import { from, map } from 'rxjs';
import {
  agg,
  aggregateByKey,
  hoppingWindow,
  sessionWindow,
  topNByKey,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';
import { expect, it } from 'vitest';
import { watch } from '../support/probes.js';

const MINUTE = 60_000;
const time = ({ minute }) => minute * MINUTE;
const key = (event) => event.key;
const amount = (event) => event.amount;
const value = (row) => row.value;
const events = (...rows) => from(rows.map(([minute, key, amount]) => ({ minute, key, amount })));
const byStart = (windows$) => {
  const rows = watch(windows$.pipe(windowRows())).values;
  return Object.fromEntries(rows.map((row) => [row.start / MINUTE, row.value]));
};

it('which driver earned the most tips each hour?', () => {
  const best$ = events([5, 'ann', 4], [61, 'ann', 1], [20, 'bo', 5], [59, 'ann', 2], [70, 'bo', 3]).pipe(
    tumblingWindow({ time, key, size: '1h', aggregate: agg.sum(amount) }),
    topNByKey({ n: 1, by: value }),
  );
  expect(byStart(best$)).toEqual({ 0: [{ key: 'ann', value: 6 }], 60: [{ key: 'bo', value: 3 }] });
});

it("what were each minute's open, high, low and close?", () => {
  const aggregate = { open: agg.first(amount), high: agg.max(amount), low: agg.min(amount), close: agg.last(amount) };
  const candles$ = events([0.5, 'X', 14], [0.75, 'X', 9], [0.75, 'X', 12], [0, 'X', 10], [0, 'X', 11]).pipe(
    tumblingWindow({ time, key, size: '1m', aggregate }),
  );
  expect(byStart(candles$)).toEqual({ 0: { open: 10, high: 14, low: 9, close: 12 } });
});

it('who leads on total score right now?', () => {
  const leaders$ = events([1, 'ann', 5], [2, 'bo', 3], [3, 'ann', 1], [4, 'bo', 4]).pipe(
    aggregateByKey({ key, aggregate: agg.sum(amount), emit: 'updates' }),
    topNByKey({ n: 2, by: value, identity: key, emit: 'updates' }),
    map((places) => places.value.map((row) => row.key + row.value).join()),
  );
  expect(watch(leaders$).values).toEqual(['ann5', 'ann5,bo3', 'ann6,bo3', 'bo7,ann6']);
});

it('how long was each visit, and how many clicks had it?', () => {
  const aggregate = { clicks: agg.count(), from: agg.first(time), to: agg.last(time) };
  const visits$ = events([0, 'ann'], [40, 'ann'], [90, 'ann'], [20, 'ann']).pipe(
    sessionWindow({ time, key, gap: '30m', aggregate }),
    windowRows(),
    map(({ value }) => `${value.clicks} in ${(value.to - value.from) / MINUTE} minutes`),
  );
  expect(watch(visits$).values).toEqual(['3 in 40 minutes', '1 in 0 minutes']);
});

it('what is the two-minute average, refreshed each minute?', () => {
  const means$ = events([2, 'A', 20], [1, 'A', 10], [3, 'A', 60]).pipe(
    hoppingWindow({ time, size: '2m', hop: '1m', aggregate: agg.avg(amount) }),
  );
  expect(byStart(means$)).toEqual({ 0: 10, 1: 15, 2: 40, 3: 60 });
});

it('can minute counts roll up into five-minute counts?', () => {
  const counts$ = events([0], [4], [6], [0.5], [4.5]).pipe(
    tumblingWindow({ time, size: '1m', aggregate: agg.count() }),
    windowRows(),
    tumblingWindow({ time: (row) => row.start, size: '5m', aggregate: agg.sum(value) }),
  );
  expect(byStart(counts$)).toEqual({ 0: 4, 5: 1 });
});

it('what is the best bid, as price levels come and go?', () => {
  const price = (level) => level.price;
  const levels = [99, 101, 100, 101, 100].map((price, at) => ({ price, quantity: at < 3 ? 10 : 0 }));
  const best$ = from(levels).pipe(
    topNByKey({ n: 1, by: price, identity: price, deleted: (level) => level.quantity === 0, emit: 'updates' }),
  );
  expect(watch(best$).values.map(({ value }) => value[0].price)).toEqual([99, 101, 100, 99]);
});
