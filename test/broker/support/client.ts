// Writes and reads topics with the bare client, so that the library is checked against something other than itself.
import { promisify } from 'node:util';
import { bareClient } from '../../../scripts/kafka/topics.js';

/** The address of the brokers that the running test has. */
export let brokers = process.env.TEST_BROKER!;

export function pointAt(address: string) {
  brokers = address;
}

export const call = (client, method: string, ...args: unknown[]) => promisify(client[method]).apply(client, args);

export interface Written {
  partition?: number;
  key?: string | Uint8Array | null;
  value: string | Uint8Array | null;
  timestamp?: number;
  headers?: Record<string, string>[];
}

export async function bareProducer(config = {}) {
  const producer = new (bareClient().Producer)({
    'bootstrap.servers': brokers,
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

export async function write(topic: string, records: Written[]) {
  const producer = await bareProducer();
  await producer.send(topic, records);
  await producer.close();
}

export async function withConsumer(config: object, use) {
  const consumer = new (bareClient().KafkaConsumer)({
    'bootstrap.servers': brokers,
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
export function read(topic: string, { isolation = 'read_committed' } = {}) {
  return withConsumer({ 'isolation.level': isolation }, async (consumer, partitionsOf) => {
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

export function committedOffsets(group: string, topic: string) {
  return withConsumer({ 'group.id': group }, async (consumer, partitionsOf) =>
    (await call(consumer, 'committed', partitionsOf(topic), 30_000)).map(({ offset }) => offset),
  );
}

export function commitOffsets(group: string, offsets: object[]) {
  return withConsumer({ 'group.id': group }, (consumer) => consumer.commitSync(offsets));
}
