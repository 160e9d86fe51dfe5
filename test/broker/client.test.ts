import { pipeline } from 'rxjs-event-time';
import { fromKafka } from 'rxjs-event-time/kafka';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { bareClient } from '../../scripts/kafka/topics.js';
import { memoryStore } from '../support/memory-store.js';
import {
  all,
  brokers,
  call,
  newTopic,
  timed,
  uniqueName,
  until,
  useBrokers,
  warnings,
  watch,
  write,
} from './support/kafka.js';

/** Has an ordinary consumer join `group` until the test ends. */
async function joinGroup(group: string, topic: string) {
  const settings = { 'bootstrap.servers': brokers, 'group.id': group, 'enable.auto.commit': false };
  const consumer = new (bareClient().KafkaConsumer)(settings);
  await call(consumer, 'connect', {});
  onTestFinished(() => call(consumer, 'disconnect'));
  consumer.setDefaultConsumeTimeout(10);
  consumer.subscribe([topic]);
  await until(() => call(consumer, 'consume', 1).then(() => consumer.assignments().length > 0));
}

useBrokers();

describe('a commit to a group that has live members', () => {
  const refusal = /could not commit offsets to the group group-\w+: it has live members/;

  it('draws a warning from a source that would resume from it', async () => {
    const [topic, group, warned] = [await newTopic(1, timed(0, 1)), uniqueName('group'), warnings()];
    await joinGroup(group, topic);
    expect(await all(fromKafka({ brokers, topic, group, bounded: true }))).toHaveLength(1);
    expect(warned).toEqual([expect.stringMatching(refusal)]);
  });

  it('draws a warning if they join while the source runs', async () => {
    const [topic, group, warned] = [await newTopic(1, timed(0, 1)), uniqueName('group'), warnings()];
    const seen = watch(fromKafka({ brokers, topic, group }));
    await until(() => seen.values.length === 1);
    await joinGroup(group, topic);
    await write(topic, timed(0, 2));
    await until(() => warned.length > 0, 30_000);
    expect(warned[0]).toMatch(refusal);
    expect(warned[0]).toMatch(/may repeat or skip.*\[offsets-not-committed\]/);
  });

  it('draws a warning where the offsets are only for monitors', async () => {
    const [topic, group, warned] = [await newTopic(1, timed(0, 1)), uniqueName('group'), warnings()];
    await joinGroup(group, topic);
    const build = () => fromKafka({ brokers, topic, group, bounded: true });
    expect(await all(pipeline(build, { checkpoint: { store: memoryStore() } }))).toHaveLength(1);
    expect(warned).toEqual([expect.stringMatching(refusal)]);
  });
});

it('asks the brokers about its own topics, and never about all', async () => {
  const [topic] = [await newTopic(1, timed(0, 1)), await newTopic()];
  const { prototype } = bareClient().KafkaConsumer;
  const { getMetadata } = prototype;
  const described = new Set<string>();
  const spy = vi.spyOn(prototype, 'getMetadata').mockImplementation(function (options, done) {
    getMetadata.call(this, options, (error, metadata) => {
      for (const { name } of metadata?.topics ?? []) described.add(name);
      done(error, metadata);
    });
  });
  onTestFinished(() => spy.mockRestore());
  await all(fromKafka({ brokers, topic, bounded: true }));
  expect([...described]).toEqual([topic]);
});
