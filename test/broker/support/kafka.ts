// Writes and reads topics with the bare client, so that the library is checked against something other than itself.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { lastValueFrom, type Observable, toArray } from 'rxjs';
import { onTestFinished, vi } from 'vitest';
import { bareClient, createTopic } from '../../../scripts/kafka/topics.js';

export { sleep };
export const brokers = process.env.TEST_BROKER!;
export const uniqueName = (stem: string) => `${stem}-${randomBytes(4).toString('hex')}`;
export const all = <T>(source: Observable<T>) => lastValueFrom(source.pipe(toArray()));
export const until = (holds: () => unknown, timeout = 90_000) => vi.waitUntil(holds, { timeout, interval: 20 });

const call = (client, method: string, ...args: unknown[]) => promisify(client[method]).apply(client, args);

export interface Written {
  partition?: number;
  key?: string | Uint8Array | null;
  value: string | Uint8Array | null;
  timestamp?: number;
  headers?: Record<string, string>[];
}

export async function newTopic(partitions = 1, records: Written[] = [], address = brokers) {
  const topic = uniqueName('topic');
  await createTopic(address, topic, partitions);
  if (records.length > 0) await write(topic, records, address);
  return topic;
}

export async function bareProducer(config = {}, address = brokers) {
  const producer = new (bareClient().Producer)({
    'bootstrap.servers': address,
    'enable.idempotence': true,
    'queue.buffering.max.messages': 0,
    partitioner: 'murmur2_random',
    ...config,
  });
  await call(producer, 'connect', {});
  return {
    call: (method: string, ...args: unknown[]) => call(producer, method, ...args),
    async send(topic: string, records: Written[]) {
      for (const { partition = -1, key = null, value, timestamp, headers } of records) {
        producer.produce(
          topic,
          partition,
          value === null ? null : Buffer.from(value),
          key,
          timestamp,
          undefined,
          headers,
        );
      }
      await call(producer, 'flush', 60_000);
    },
    close: () => call(producer, 'disconnect'),
  };
}

export async function write(topic: string, records: Written[], address = brokers) {
  const producer = await bareProducer({}, address);
  await producer.send(topic, records);
  await producer.close();
}

async function withConsumer(config: object, address: string, use) {
  const consumer = new (bareClient().KafkaConsumer)({
    'bootstrap.servers': address,
    'group.id': 'reader',
    'enable.auto.commit': false,
    'enable.partition.eof': true,
    'fetch.wait.max.ms': 20,
    ...config,
  });
  const { topics } = await call(consumer, 'connect', {});
  const partitionsOf = (topic: string) =>
    topics.find(({ name }) => name === topic).partitions.map(({ id }) => ({ topic, partition: id }));
  try {
    return await use(consumer, partitionsOf);
  } finally {
    await call(consumer, 'disconnect');
  }
}

/** All the records of a topic, by partition and then offset. */
export function read(topic: string, { isolation = 'read_committed', address = brokers } = {}) {
  return withConsumer({ 'isolation.level': isolation }, address, async (consumer, partitionsOf) => {
    const partitions = partitionsOf(topic);
    const ended = new Set();
    const records = [];
    consumer.setDefaultConsumeTimeout(10);
    consumer.on('partition.eof', ({ partition }) => ended.add(partition));
    consumer.assign(partitions.map((partition) => ({ ...partition, offset: 'earliest' })));
    while (ended.size < partitions.length) records.push(...(await call(consumer, 'consume', 5000)));
    return records.sort((a, b) => a.partition - b.partition || a.offset - b.offset);
  });
}

/** Waits until no transaction is open on a topic. A commit is answered before its markers have been written. */
export async function settled(topic: string, address = brokers) {
  const ends = (isolation: string) =>
    withConsumer({ 'isolation.level': isolation }, address, async (consumer, partitionsOf) => {
      const latest = partitionsOf(topic).map((partition) => ({ ...partition, offset: -1 }));
      return String((await call(consumer, 'offsetsForTimes', latest, 10_000)).map(({ offset }) => offset));
    });
  await until(async () => (await ends('read_committed')) === (await ends('read_uncommitted')));
}

/** The committed values of a topic, as text, once its transactions have ended. */
export async function texts(topic: string, address = brokers): Promise<string[]> {
  await settled(topic, address);
  return (await read(topic, { address })).map(({ value }) => value?.toString() ?? null);
}

export function committedOffsets(group: string, topic: string) {
  return withConsumer({ 'group.id': group }, brokers, async (consumer, partitionsOf) =>
    (await call(consumer, 'committed', partitionsOf(topic), 30_000)).map(({ offset }) => offset),
  );
}

/** Records whose value and timestamp are both the given times. */
export const timed = (partition: number, ...times: number[]): Written[] =>
  times.map((timestamp) => ({ partition, timestamp, value: String(timestamp) }));

/** Subscribes until the test ends, and gathers what is emitted. */
export function watch<T>(source: Observable<T>) {
  const seen = { values: [] as T[], error: undefined, completed: false };
  const subscription = source.subscribe({
    next: (value) => seen.values.push(value),
    error: (error) => Object.assign(seen, { error }),
    complete: () => Object.assign(seen, { completed: true }),
  });
  onTestFinished(() => subscription.unsubscribe());
  return seen;
}
