import { promisify } from 'node:util';
import { lastValueFrom, reduce } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromKafka } from 'rxjs-event-time/kafka';
import { bareClient } from '../../scripts/kafka/topics.js';
import { benchmark } from '../harness/benchmark.js';
import { nexmarkTopic, PARTITIONS, withoutBroker } from '../support/kafka.js';

/** The client's fastest way to read, with the settings that fromKafka gives it, and no order among partitions. */
async function readBare(brokers: string, topic: string, events: number): Promise<number> {
  const consumer = new (bareClient().KafkaConsumer)({
    'bootstrap.servers': brokers,
    'group.id': 'bench',
    'enable.auto.commit': false,
    'enable.auto.offset.store': false,
    'fetch.wait.max.ms': 100,
    'fetch.queue.backoff.ms': 10,
    'queued.max.messages.kbytes': 16_384,
  });
  await promisify(consumer.connect).call(consumer, {});
  consumer.setDefaultConsumeTimeout(5);
  consumer.assign(Array.from({ length: PARTITIONS }, (_, partition) => ({ topic, partition, offset: 0 })));
  const consume: (count: number) => Promise<{ key: Buffer; value: Buffer }[]> = promisify(consumer.consume).bind(
    consumer,
  );
  let length = 0;
  for (let left = events; left > 0; ) {
    const records = await consume(2000);
    left -= records.length;
    for (const { key, value } of records) length += key.toString().length + value.toString().length;
  }
  await promisify(consumer.disconnect).call(consumer);
  return length;
}

export default benchmark({
  title: 'Read six partitions of Kafka as text',
  skip: withoutBroker,
  prepare: (tools) => nexmarkTopic(tools, tools.scaled(500_000)),
  contenders: {
    fromKafka:
      ({ brokers, topic }) =>
      () =>
        lastValueFrom(
          pipeline(() =>
            fromKafka({ brokers, topic, bounded: true, maxDelay: 0 }).pipe(
              reduce((length, { key, value }) => length + key!.length + value!.length, 0),
            ),
          ),
        ),
    'bare client':
      ({ brokers, topic, events }) =>
      () =>
        readBare(brokers, topic, events),
  },
  targets: [
    { of: 'fromKafka', against: 'bare client', atLeast: 0.7 },
    { of: 'fromKafka', against: 'bare client', measure: 'wall' },
  ],
  repeats: 3,
});
