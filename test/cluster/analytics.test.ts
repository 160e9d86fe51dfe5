import { map, pipe } from 'rxjs';
import {
  agg,
  aggregateByKey,
  matchPattern,
  pipeline,
  rollingWindow,
  sessionWindow,
  topNByKey,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition } from 'rxjs-event-time/kafka';
import { expect, it } from 'vitest';
import { all, brokers, newTopic, uniqueName, useBrokers, warnings } from '../broker/support/kafka.js';
import { range } from '../support/probes.js';

useBrokers();

const PARTITIONS = 3;
/** Out of order by less than 50 ms. Each user is in every partition. User 4 falls silent, and is shuffled to a task alone. */
const CLICKS = range(240)
  .map((n) => ({ at: 100 + 10 * (n ^ 3), user: n % 5, page: (n * n) % 7 }))
  .filter(({ at, user }) => user < 4 || at < 1500)
  .concat(range(4).map((user) => ({ at: 2600, user, page: 1 })));
const [time, key, page] = [({ at }) => at, ({ user }) => user, (click) => click.page];
const steps = { home: { where: (click) => click.page === 0 }, cart: { where: (click) => click.page === 4 } };
const aggregate = { first: agg.first(page), last: agg.last(page), spread: agg.stddev(page) };
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

it.each([
  ['rollingWindow', rollingWindow({ time, key, size: 300, aggregate })],
  ['matchPattern', matchPattern({ time, key, within: 150, steps, timeouts: true })],
  ['emitEmptyFor', pipe(tumblingWindow({ time, key, size: 20, aggregate, emitEmptyFor: 40 }), windowRows())],
  ['flushAtEnd', sessionWindow({ time, key, gap: 500, aggregate, flushAtEnd: false })],
  [
    'identity',
    pipe(
      aggregateByKey({ key: ({ user, page }) => [user, page], aggregate: agg.max(time), emit: 'updates' }),
      topNByKey({ n: 2, key: (row) => row.key[0], identity: (row) => row.key, by: (row) => row.value }),
    ),
  ],
])('%s after repartition gives the rows of a plain pipeline', async (_, operator) => {
  const records = CLICKS.map((click, n) => ({
    partition: n % PARTITIONS,
    timestamp: click.at,
    value: JSON.stringify(click),
  }));
  const [topic, warned] = [await newTopic(PARTITIONS, records), warnings()];
  const clicks = () =>
    fromKafka({ brokers, topic, bounded: true, maxDelay: 50 }).pipe(map(({ value }) => JSON.parse(String(value))));
  const settings = { brokers, topic, group: uniqueName('job'), checkpoint: { every: 100 } };
  const rows = await all(partitionedPipeline(() => clicks().pipe(repartition({ key }), operator), settings));
  const expected = await all(pipeline(() => clicks().pipe(operator)));
  expect(expected).not.toEqual([]);
  expect([sorted(rows), warned]).toEqual([sorted(expected), []]);
});
