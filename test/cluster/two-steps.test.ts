import { map } from 'rxjs';
import {
  agg,
  aggregateByKey,
  exchangeStats,
  nexmarkEvents,
  nexmarkQ4,
  nexmarkQ5,
  nexmarkQ6,
  nexmarkQ7,
  parseBidLog,
  pipeline,
  popularApps,
  toDeviceProfile,
} from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, toKafka } from 'rxjs-event-time/kafka';
import { expect, it } from 'vitest';
import { partitionedExchangeStats, partitionedPopularApps } from '../../examples/kafka/device-profiles.js';
import {
  partitionedQ4,
  partitionedQ5,
  partitionedQ6,
  partitionedQ7,
  readEvents,
} from '../../examples/kafka/nexmark.js';
import { sampleBidLogs } from '../../examples/samples/bid-logs.js';
import { all, brokers, newTopic, texts, uniqueName, useBrokers, warnings } from '../broker/support/kafka.js';

// A new group waits this long for more members, so that both get tasks.
useBrokers({ properties: { 'group.initial.rebalance.delay.ms': 2000 } });

const PARTITIONS = 4;
const MAX_DELAY = 500;
const dealt = (records) => records.map((record, index) => ({ ...record, partition: index % PARTITIONS }));

async function nexmark() {
  const events = await all(
    nexmarkEvents({ count: 10_000, seed: 3, rate: 100, start: Date.UTC(2024, 0), disorder: MAX_DELAY }),
  );
  const records = events.map((event) => ({ timestamp: event.dateTime, value: JSON.stringify(event) }));
  const topic = await newTopic(PARTITIONS, dealt(records));
  return { topic, read: () => readEvents({ brokers, topic, maxDelay: MAX_DELAY, bounded: true }) };
}

async function profiles() {
  const topic = await newTopic(PARTITIONS, dealt([...sampleBidLogs(2000, 300)].map((value) => ({ value }))));
  const onReject = () => {};
  const read = () =>
    fromKafka({ brokers, topic, bounded: true }).pipe(
      map(({ value }) => value),
      parseBidLog({ onReject }),
      toDeviceProfile({ onReject }),
    );
  return { topic, read };
}

it.each([
  ['nexmarkQ4', nexmark, nexmarkQ4(), partitionedQ4()],
  ['nexmarkQ5', nexmark, nexmarkQ5({ size: '20s', hop: '5s' }), partitionedQ5('20s', '5s')],
  ['nexmarkQ6', nexmark, nexmarkQ6(), partitionedQ6()],
  ['nexmarkQ7', nexmark, nexmarkQ7({ size: '5s' }), partitionedQ7('5s')],
  ['popularApps', profiles, popularApps({ threshold: 10 }), partitionedPopularApps(10)],
  ['exchangeStats', profiles, exchangeStats(), partitionedExchangeStats()],
])('%s in two steps, on two members, gives the rows of a plain pipeline', async (_, input, plain, twoSteps) => {
  const [{ topic, read }, output, warned] = [await input(), await newTopic(), warnings()];
  const settings = { brokers, topic, group: uniqueName('job'), checkpoint: { every: 200 } };
  const members = new Set();
  const run = (member: string) => {
    const build = () => {
      members.add(member);
      return read().pipe(twoSteps, toKafka({ topic: output, value: (row) => JSON.stringify(row) }));
    };
    return all(partitionedPipeline(build, settings));
  };
  await Promise.all([run('a'), run('b')]);
  const expected = (await all(pipeline(() => read().pipe(plain)))).map((row) => JSON.stringify(row));
  expect([members.size, warned]).toEqual([2, []]);
  expect(expected.length).toBeGreaterThan(1);
  expect((await texts(output)).sort()).toEqual(expected.sort());
});

it('the plain form draws one warning that points to the two steps', async () => {
  const [{ topic, read }, warned] = [await nexmark(), warnings()];
  await all(partitionedPipeline(() => read().pipe(nexmarkQ4()), { brokers, topic, group: uniqueName('job') }));
  expect(warned).toEqual([expect.stringMatching(/nexmarkQ4 sees only one of 4 .*two steps.*\[partial-result\]/)]);
});

it('the warnings of the member and of its tasks go to onWarning', async () => {
  const [{ topic, read }, warned, codes] = [await nexmark(), warnings(), new Set()];
  const build = () => read().pipe(nexmarkQ4(), aggregateByKey({ key: () => 0, aggregate: agg.sum(() => Number.NaN) }));
  const onWarning = ({ code }) => codes.add(code);
  await all(partitionedPipeline(build, { brokers, topic, group: uniqueName('job'), onWarning }));
  expect([[...codes], warned]).toEqual([['partial-result', 'rejected', 'rejected-total'], []]);
});
