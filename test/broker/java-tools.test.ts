import { from } from 'rxjs';
import { fromKafka, toKafka } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import { runKafkaTool } from '../../scripts/kafka/broker.js';
import { bareClient } from '../../scripts/kafka/topics.js';
import { partitioner } from '../../src/kafka/scale-out/partition-of.js';
import { all, brokers, newTopic, useBrokers } from './support/kafka.js';

// A client that was built without libzstd-dev lacks zstd. In CI that is a failure.
const codecs = ['none', 'gzip', 'snappy', 'lz4', 'zstd'].filter(
  (codec) => codec !== 'zstd' || process.env.CI || bareClient().features.includes('zstd'),
);
const rowsOf = (codec: string) =>
  Array.from({ length: 40 }, (_, index) => ({
    codec,
    key: `${codec}-ü${'k'.repeat(index)}`,
    value: `é${index} `.repeat(50).trim(),
  }));
const line = ({ codec, key, value }) => `codec:${codec}\t${key}\t${value}`;
const expected = codecs.flatMap(rowsOf).map(line).sort();

useBrokers();

describe(`Kafka's Java tools, with compression ${codecs.join(', ')},`, () => {
  it('write what fromKafka reads, on the partitions that repartition would choose', async () => {
    const topic = await newTopic(7);
    for (const codec of codecs) {
      const args = ['--bootstrap-server', brokers, '--topic', topic, '--compression-codec', codec];
      const parse = ['--property', 'parse.key=true', '--property', 'parse.headers=true'];
      await runKafkaTool(
        'org.apache.kafka.tools.ConsoleProducer',
        [...args, ...parse],
        rowsOf(codec).map(line).join('\n'),
      );
    }
    const messages = await all(fromKafka({ brokers, topic, bounded: true }));
    expect(messages.map(({ headers, key, value }) => line({ codec: headers.codec, key, value })).sort()).toEqual(
      expected,
    );
    expect(messages.map(({ key }) => partitioner(7)(key))).toEqual(messages.map(({ partition }) => partition));
  });

  it('read what toKafka writes', async () => {
    const topic = await newTopic(3);
    for (const codec of codecs) {
      const config = { 'compression.type': codec };
      await all(
        from(rowsOf(codec)).pipe(
          toKafka({
            brokers,
            config,
            topic,
            key: (row) => row.key,
            value: (row) => row.value,
            headers: () => ({ codec }),
            timestamp: () => 1234,
          }),
        ),
      );
    }
    const printed = await runKafkaTool('org.apache.kafka.tools.consumer.ConsoleConsumer', [
      ...[
        '--bootstrap-server',
        brokers,
        '--topic',
        topic,
        '--from-beginning',
        '--max-messages',
        String(expected.length),
      ],
      ...['timestamp', 'headers', 'key'].flatMap((part) => ['--property', `print.${part}=true`]),
    ]);
    expect(printed.trim().split('\n').sort()).toEqual(expected.map((text) => `CreateTime:1234\t${text}`));
  });
});
