// Input for top pages and Q4 that comes a second of event time at a time, with the results of one plain process.
import { randomBytes } from 'node:crypto';
import { from } from 'rxjs';
import { nexmarkEvents, nexmarkQ4, topPagesByGender } from 'rxjs-event-time';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { onTestFinished } from 'vitest';
import { userCodec, viewCodec } from '../../../examples/kafka/page-traffic.js';
import { startMockRegistry } from '../../../examples/support/mock-registry.js';
import { seededRandom } from '../../../examples/support/random.js';
import { all, bareProducer, brokers, newTopic } from './kafka.js';

export const START = Date.UTC(2024, 0, 1);
const MAX_DELAY = 500;
/** After every event, and after every auction has closed. */
const LONG_AFTER = START + 864e5;
const WINDOWS = { size: 4000, hop: 1000, every: 2000, n: 3 };
const BALLAST = 3000;

interface Shape {
  partitions: number;
  outputPartitions: number;
  perSecond: number;
}

/** Text that does not compress, 4 kB of it. */
const noise = () => randomBytes(3000).toString('base64');

async function connect() {
  const producer = await bareProducer();
  onTestFinished(() => producer.close());
  return producer;
}

async function topPages({ partitions, outputPartitions, perSecond }: Shape) {
  const server = await startMockRegistry();
  onTestFinished(() => server.close());
  const registry = schemaRegistry(server.url);
  const [users, views] = [await newTopic(partitions), await newTopic(partitions)];
  const output = await newTopic(outputPartitions);
  const producer = await connect();
  const random = seededRandom(7);
  const below = (limit: number) => Math.floor(random() * limit);
  const sent = { [users]: [], [views]: [] };
  const codecs = { [users]: userCodec(registry), [views]: viewCodec(registry) };
  /** Deals records out to the partitions in turn, so that no topic is partitioned by user. */
  const send = async (topic: string, models) => {
    const context = { topic, part: 'value', signal: new AbortController().signal } as const;
    await codecs[topic].prepareEncode(context);
    const records = models.map(({ time, ...fields }, index) => ({
      partition: index % partitions,
      timestamp: time,
      value: codecs[topic].encode(topic === users ? { registertime: 0, regionid: '', ...fields } : fields, context),
    }));
    await producer.send(topic, records);
    if (models[0].time < LONG_AFTER) sent[topic].push(...models);
  };
  const user = (time: number, userid: string) => ({ time, userid, gender: ['FEMALE', 'MALE', 'OTHER'][below(3)] });
  const view = (time: number) => ({
    time,
    userid: `User_${below(60)}`,
    pageid: `Page_${below(30)}`,
    viewtime: below(90),
  });
  const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));
  await send(
    users,
    times(60, (id) => user(START - 1000, `User_${id}`)),
  );
  let second = 0;

  return {
    settings: {
      job: 'top-pages',
      brokers,
      registry: server.url,
      users,
      views,
      output,
      maxDelay: MAX_DELAY,
      windows: WINDOWS,
    },
    inputs: [users, views],
    output,
    keyOf: (row) => row.gender,
    addBallast: () =>
      send(
        users,
        times(BALLAST, () => user(START - 1000, noise())),
      ),
    async feedSecond() {
      const start = START + 1000 * second++;
      await send(
        users,
        times(12, (index) => user(start + index * 80, `User_${below(60)}`)),
      );
      await send(
        views,
        times(perSecond, (index) => view(start + Math.floor((index * 1000) / perSecond) + below(MAX_DELAY))),
      );
    },
    /** Moves every partition's clock past all that has been fed. */
    async moveOn() {
      await send(
        users,
        times(partitions, () => user(LONG_AFTER, 'User_0')),
      );
      await send(
        views,
        times(partitions, () => view(LONG_AFTER)),
      );
    },
    expected: () => all(from(sent[views]).pipe(topPagesByGender(from(sent[users]), WINDOWS))),
  };
}

async function q4({ partitions, outputPartitions, perSecond }: Shape) {
  const [input, output] = [await newTopic(partitions), await newTopic(outputPartitions)];
  const producer = await connect();
  const events = await all(
    nexmarkEvents({ count: 200_000, seed: 7, rate: perSecond, start: START, disorder: MAX_DELAY }),
  );
  const sent = [];
  const send = (batch) => {
    sent.push(...batch);
    const records = batch.map((event, index) => ({
      partition: index % partitions,
      timestamp: event.dateTime,
      value: JSON.stringify(event),
    }));
    return producer.send(input, records);
  };
  const auction = events.find(({ type }) => type === 'auction');

  return {
    settings: { job: 'q4', brokers, input, output, maxDelay: MAX_DELAY },
    inputs: [input],
    sent,
    output,
    keyOf: (row) => row.category,
    /** Auctions that stay open to the end, and are each sold for a bid that comes now. */
    addBallast: () =>
      send(
        Array.from({ length: BALLAST }, (_, index) => [
          { ...auction, id: 1e6 + index, dateTime: START, expires: LONG_AFTER - 1e6 + index, description: noise() },
          { type: 'bid', auction: 1e6 + index, bidder: 1, price: index, dateTime: START, extra: '' },
        ]).flat(),
      ),
    feedSecond: () => send(events.splice(0, perSecond)),
    moveOn: () => send(Array(partitions).fill({ ...sent.find(({ type }) => type === 'person'), dateTime: LONG_AFTER })),
    expected: () => all(from(sent).pipe(nexmarkQ4())),
  };
}

export const workloads = [
  ['top pages', topPages],
  ['Q4', q4],
] as const;
