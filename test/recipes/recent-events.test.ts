// Everyday questions about an event and those just before it. Times are in minutes, and inputs are out of order.
import { filter, from, map } from 'rxjs';
import { agg, dedupWithin, rollingWindow } from 'rxjs-event-time';
import { expect, it } from 'vitest';
import { watch } from '../support/probes.js';

const time = ({ minute }) => minute * 60_000;
const key = (event) => event.key;
const amount = (event) => event.amount;
const events = (...rows) => from(rows.map(([minute, key, amount]) => ({ minute, key, amount })));
const values = map(({ value }) => value);
const minutes = map(({ event }) => event.minute);

it('has one card paid five times within ten minutes?', () => {
  const alarms$ = events([8, 'A'], [12, 'A'], [9, 'A'], [13, 'B'], [14, 'A'], [11, 'A'], [19, 'A']).pipe(
    rollingWindow({ time, key, size: '10m', aggregate: agg.count() }),
    filter(({ value }) => value >= 5),
    minutes,
  );
  expect(watch(alarms$).values).toEqual([14]);
});

it("what is each key's newest value?", () => {
  const newest$ = events([2, 'A', 20], [1, 'A', 10], [2, 'A', 21], [1, 'B', 5]).pipe(
    rollingWindow({ time, key, size: Infinity, aggregate: agg.last(amount) }),
    map(({ key, value }) => [key, value]),
  );
  expect(Object.fromEntries(watch(newest$).values)).toEqual({ A: 21, B: 5 });
});

it('how far has this reading moved since the previous one?', () => {
  const moves$ = events([1, 'A', 10], [4, 'A', 12], [2, 'A', 15], [3, 'B', 99]).pipe(
    rollingWindow({ time, key, count: 2, aggregate: agg.first(amount) }),
    map(({ event, value }) => event.amount - value),
  );
  expect(watch(moves$).values).toEqual([0, 5, 0, -3]);
});

it("is this reading three deviations away from the last minute's mean?", () => {
  const aggregate = { mean: agg.avg(amount), spread: agg.stddev(amount) };
  const outliers$ = events([0, 'A', 20], [0.75, 'A', 25], [0.25, 'A', 22], [0.5, 'A', 21], [1.25, 'A', 30]).pipe(
    rollingWindow({ time, key, size: '1m', includeCurrent: false, aggregate }),
    filter(({ event, value }) => value.spread !== null && Math.abs(event.amount - value.mean) > 3 * value.spread),
    minutes,
  );
  expect(watch(outliers$).values).toEqual([0.75]);
});

it("what did this customer's last three purchases average?", () => {
  const means$ = events([1, 'A', 10], [900, 'A', 60], [2, 'A', 20], [3, 'B', 7], [50, 'A', 40]).pipe(
    rollingWindow({ time, key, count: 3, aggregate: agg.avg(amount) }),
    values,
  );
  expect(watch(means$).values).toEqual([10, 15, 7, 70 / 3, 40]);
});

it('can I drop repeats that come within two minutes?', () => {
  const kept$ = events([1, 'A'], [0, 'A'], [1, 'B'], [3, 'A']).pipe(dedupWithin('2m', { time, key }));
  expect(watch(kept$).values.map(({ key, minute }) => key + minute)).toEqual(['A0', 'B1', 'A3']);
});

it('how much stock is left after each movement, in time order?', () => {
  const stock$ = events([2, 'tea', -3], [1, 'tea', 10], [3, 'jam', 4], [4, 'tea', -5]).pipe(
    rollingWindow({ time, key, size: Infinity, aggregate: agg.sum(amount) }),
    values,
  );
  expect(watch(stock$).values).toEqual([10, 7, 4, 2]);
});

it('can I alert once on overheating, and once on recovery?', () => {
  const isHot = (reading) => reading.amount > 90;
  const changes$ = events([1, 'A', 80], [3, 'A', 97], [2, 'A', 95], [4, 'A', 70], [5, 'A', 60], [6, 'B', 99]).pipe(
    rollingWindow({ time, key, count: 1, includeCurrent: false, aggregate: agg.last(isHot) }),
    filter(({ event, value: wasHot }) => isHot(event) !== (wasHot ?? false)),
    minutes,
  );
  expect(watch(changes$).values).toEqual([2, 4, 6]);
});

it("what is this hour's average so far, after every event?", () => {
  const hour = ({ minute }) => Math.floor(minute / 60);
  const means$ = events([59, 'A', 30], [0, 'A', 10], [60, 'A', 4], [70, 'A', 8]).pipe(
    rollingWindow({ time, key: hour, size: '1h', aggregate: agg.avg(amount) }),
    values,
  );
  expect(watch(means$).values).toEqual([10, 20, 4, 6]);
});
