// Everyday questions about more than one stream. Times are in minutes, and inputs are out of order.
import { filter, from, map, merge } from 'rxjs';
import { agg, aggregateByKey, intervalJoin, temporalJoin } from 'rxjs-event-time';
import { expect, it } from 'vitest';
import { watch } from '../support/probes.js';

const side = { time: ({ minute }) => minute * 60_000, key: (event) => event.key };
const events = (...rows) => from(rows.map(([minute, key, amount]) => ({ minute, key, amount })));

it('which fare belongs to each ride, whichever arrives first?', () => {
  const fares$ = events([9, 'ride 2', 7], [25, 'ride 1', 12]);
  const paid$ = events([0, 'ride 1'], [10, 'ride 2']).pipe(
    intervalJoin(fares$, { left: side, right: side, between: ['-1h', '1h'] }),
    map(({ left, right }) => [left.key, right.amount]),
  );
  expect(Object.fromEntries(watch(paid$).values)).toEqual({ 'ride 1': 12, 'ride 2': 7 });
});

it("what was each payment worth at that moment's exchange rate?", () => {
  const rates$ = events([10, 'GBP', 1.5], [0, 'GBP', 1.25], [0, 'CHF', 1]);
  const worth$ = events([10, 'GBP', 100], [9, 'GBP', 100], [11, 'CHF', 30]).pipe(
    temporalJoin(rates$, { left: side, right: side }),
    map(({ left, right }) => left.amount * right.amount),
  );
  expect(watch(worth$).values).toEqual([125, 150, 30]);
});

it('can a table forget rows that have not changed for an hour?', () => {
  const prices$ = events([0, 'tea', 3], [0, 'jam', 5], [30, 'jam', 6]);
  const found$ = events([70, 'tea'], [59, 'tea'], [71, 'jam']).pipe(
    temporalJoin(prices$, { left: side, right: { ...side, expireAfter: '1h' }, type: 'left' }),
    map(({ right }) => right?.amount ?? 'forgotten'),
  );
  expect(watch(found$).values).toEqual([3, 'forgotten', 6]);
});

it('when have all three streams delivered their part of a profile?', () => {
  const parts = (name, ...users) => from(users.map((user) => ({ user, [name]: `${user}'s ${name}` })));
  const aggregate = {
    name: agg.last((part) => part.name),
    mail: agg.last((part) => part.mail),
    city: agg.last((part) => part.city),
  };
  const whole$ = merge(parts('name', 'ann', 'bo'), parts('mail', 'bo'), parts('city', 'bo', 'ann')).pipe(
    aggregateByKey({ key: (part) => part.user, aggregate, emit: 'updates' }),
    filter(({ value }) => !Object.values(value).includes(null)),
  );
  expect(watch(whole$).values).toEqual([
    { key: 'bo', value: { name: "bo's name", mail: "bo's mail", city: "bo's city" } },
  ]);
});
