import { pipeline } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { beforeAll, describe, expect, it } from 'vitest';
import { runKafkaTool } from '../../scripts/kafka/broker.js';
import { createTopic } from '../../scripts/kafka/topics.js';
import { connectionOf } from '../../src/kafka/client/connection.js';
import { GroupClient } from '../../src/kafka/client/group-client.js';
import { memoryStore } from '../support/memory-store.js';
import {
  all,
  brokers,
  commitOffsets,
  sleep,
  texts,
  timed,
  until,
  useBrokers,
  warnings,
  watch,
  write,
} from './support/kafka.js';

let kafka: { brokers: string; config: Record<string, string>; connectTimeout: string };

const properties = {
  'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
  // The tests' own clients use the listener without SASL.
  'super.users': 'User:ANONYMOUS',
  'sasl.enabled.mechanisms': 'PLAIN',
  'listener.name.secure.plain.sasl.jaas.config':
    'org.apache.kafka.common.security.plain.PlainLoginModule required user_ada="letmein";',
};
const broker = useBrokers({ secure: 'SASL_PLAINTEXT', properties });

beforeAll(async () => {
  const config = {
    'security.protocol': 'sasl_plaintext',
    'sasl.mechanism': 'PLAIN',
    'sasl.username': 'ada',
    'sasl.password': 'letmein',
  };
  kafka = { brokers: broker.secureAddress(), config, connectTimeout: '1m' };
  for (const grant of [
    '--operation Read --topic orders',
    '--operation Describe --group watched',
    '--operation Read --operation Write --operation Create --operation Delete --topic job --resource-pattern-type prefixed',
    '--operation Read --group job --resource-pattern-type prefixed',
    '--operation Write --transactional-id job --resource-pattern-type prefixed',
  ]) {
    const args = `--bootstrap-server ${brokers} --add --allow-principal User:ada ${grant}`;
    await runKafkaTool('org.apache.kafka.tools.AclCommand', args.split(' '));
  }
  for (const topic of ['orders', 'secret', 'job-plain', 'job-scaled']) await createTopic(brokers, topic, 1);
  await write('orders', timed(0, 1, 2));
});

describe('with an authorizer', () => {
  it('fromKafka with no group needs no right on any group', async () => {
    const warned = warnings();
    const seen = watch(fromKafka({ ...kafka, topic: 'orders' }));
    await until(() => seen.error ?? seen.values.length === 2);
    // The client asks for its group's coordinator in the background, about once a second.
    await sleep(2500);
    expect([seen.error, warned]).toEqual([undefined, []]);
  });

  it('a group that the user may not see is named', async () => {
    await expect(all(fromKafka({ ...kafka, topic: 'orders', group: 'theirs' }))).rejects.toThrow(
      /group theirs.*authorization/i,
    );
  });

  it.each([
    ['without checkpoints', 'watched', () => ({})],
    ['with checkpoints', 'theirs', () => ({ checkpoint: { store: memoryStore() } })],
  ])('a group that the user may not commit to draws a warning, %s', async (_, group, options) => {
    const warned = warnings();
    const build = () => fromKafka({ ...kafka, topic: 'orders', group, bounded: true });
    expect(await all(pipeline(build, options()))).toHaveLength(2);
    expect(warned).toEqual([
      expect.stringMatching(`offsets to the group ${group}.*authorization.*offsets-not-committed`),
    ]);
  });

  it('a topic that the user may not see is named', async () => {
    await expect(all(fromKafka({ ...kafka, topic: 'secret' }))).rejects.toThrow(/no topic secret .* may not see it/);
  });

  it('an offset that the user may not see is an error, and not "none committed"', async () => {
    const place = { topic: 'secret', partition: 0 };
    await commitOffsets('watched', [{ ...place, offset: 5 }]);
    const consumer = await new GroupClient(connectionOf('test', kafka), 'watched').connect('orders');
    const asked = consumer.committed([{ topic: 'orders', partition: 0 }, place]).finally(() => consumer.close());
    await expect(asked).rejects.toThrow(/offsets of the group watched.*secret\[0\].*authorization/i);
  });

  it('the rights that the manual lists are enough for exactly-once and for scale-out', async () => {
    const warned = warnings();
    const orders = (own = {}) => fromKafka({ ...own, topic: 'orders', bounded: true });
    const value = (message) => message.value;
    const plain = () =>
      orders(kafka).pipe(toKafka({ ...kafka, topic: 'job-plain', value, transactionalIdPrefix: 'job' }));
    const scaled = () => orders().pipe(repartition({ key: value }), toKafka({ topic: 'job-scaled', value }));
    await all(pipeline(plain, { checkpoint: { store: memoryStore() } }));
    await all(partitionedPipeline(scaled, { ...kafka, group: 'job', topic: 'orders' }));
    for (const topic of ['job-plain', 'job-scaled']) expect(await texts(topic)).toEqual(['1', '2']);
    expect(warned).toEqual([]);
  });
});
