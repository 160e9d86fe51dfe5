// Everyday questions about the order in which things happened.
import { from } from 'rxjs';
import { agg, aggregateByKey, matchPattern } from 'rxjs-event-time';
import { expect, it } from 'vitest';
import { watch } from '../support/probes.js';

/** `'ann view 5'` is what Ann did in minute 5. */
const log = (...lines: string[]) => from(lines.map((line) => line.split(' ')));
const byUser = { key: ([user]) => user, time: ([, , minute]) => minute * 60_000 };
const did = (action: string) => ({ where: (line) => line[1] === action });

it('how many visitors viewed, added and bought, in that order and within an hour?', () => {
  const ann = ['ann buy 30', 'ann view 0', 'ann view 5', 'ann add 10'];
  const funnel$ = log(...ann, 'bob view 1', 'bob view 2', 'bob add 3', 'bob buy 70', 'cy add 4', 'cy view 5').pipe(
    matchPattern({
      ...byUser,
      within: '1h',
      timeouts: true,
      steps: { view: did('view'), add: did('add'), buy: did('buy') },
    }),
    aggregateByKey({
      key: () => 'all',
      aggregate: {
        viewed: agg.count(),
        added: agg.count(({ steps }) => steps.add[0]),
        bought: agg.count(({ steps }) => steps.buy[0]),
      },
    }),
  );
  expect(watch(funnel$).values).toEqual([{ key: 'all', value: { viewed: 3, added: 2, bought: 1 } }]);
});

it('who left a paid plan for the basic one?', () => {
  const downgrades$ = log('ann basic 90', 'ann gold 0', 'ann silver 40', 'bob basic 10', 'bob gold 20').pipe(
    matchPattern({
      ...byUser,
      within: '365d',
      strict: true,
      steps: { paid: { where: ([, plan]) => plan !== 'basic' }, basic: did('basic') },
    }),
  );
  expect(watch(downgrades$).values.map(({ key, steps }) => [key, steps.paid[0][1]])).toEqual([['ann', 'silver']]);
});
