import { map } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition } from 'rxjs-event-time/kafka';
import { describe, expect, it, onTestFinished } from 'vitest';
import { partitionedQ4, readEvents, writeMeans } from '../../examples/kafka/nexmark.js';
import { createTopic } from '../../scripts/kafka/topics.js';
import {
  all,
  brokers,
  committedOffsets,
  newFolder,
  newTopic,
  read,
  settled,
  sleep,
  texts,
  timed,
  uniqueName,
  until,
  useBrokers,
  warnings,
  watch,
  write,
} from '../broker/support/kafka.js';
import { program } from '../broker/support/program.js';
import { workloads } from '../broker/support/workloads.js';

// A killed broker keeps its partitions until its session has run out.
const properties = { 'default.replication.factor': 1, 'broker.session.timeout.ms': 4000 };
const cluster = useBrokers({ nodes: 3, properties });
const start = program('test/broker/support/crashing-program.ts');
const times = () => map(({ timestamp }) => timestamp);
const together = () => repartition({ key: () => 'all' });

describe('when the leader of a partition is killed', () => {
  it('its readers wait and go on, whether they are fetching, idle or behind a shuffle', async () => {
    const topic = await newTopic(3, [...timed(0, 1), ...timed(1, 2), ...timed(2, 3)]);
    warnings();
    // With a short idleAfter and a record now and then, a reader is nearly always asking a leader for its end.
    const source = (own) => fromKafka({ topic, maxDelay: '1h', idleAfter: 20, ...own }).pipe(times());
    const member = { brokers, topic, group: uniqueName('job'), checkpoint: { every: 200 } };
    const readers = [
      watch(fromKafka({ brokers, topic }).pipe(times())),
      ...Array.from({ length: 4 }, () => watch(pipeline(() => source({ brokers })))),
      watch(partitionedPipeline(() => source({}).pipe(together()), member)),
    ];
    const untilRead = (count: number) =>
      until(() => {
        for (const { error } of readers) expect(error).toBeUndefined();
        return readers.every(({ values }) => new Set(values).size === count);
      });
    await untilRead(3);

    const [{ leader }] = await cluster.partitionsOf(topic);
    await write(topic, timed(0, 4));
    await cluster.kill(leader);
    await write(topic, [...timed(0, 5), ...timed(1, 6), ...timed(2, 7)]);
    await untilRead(7);
    // A task that goes back to its checkpoint emits to its subscriber again, but a plain reader never does.
    for (const { values } of readers.slice(0, -1)) expect(values.toSorted()).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });
});

describe("where the brokers' default replication is 1", () => {
  it("the state and shuffle topics take the input's", async () => {
    const topic = await newTopic(2);
    const group = uniqueName('job');
    const build = () => fromKafka({ topic, bounded: true }).pipe(together());
    await all(partitionedPipeline(build, { brokers, topic, group }));
    for (const name of ['state', 'repartition-1']) {
      const partitions = await cluster.partitionsOf(`${group}-${name}`);
      expect(partitions.map(({ replicas }) => replicas.length)).toEqual([3, 3]);
    }
  });

  it('a reader names a partition that has no leader, and goes on when it has', async () => {
    const [topic, warned] = [uniqueName('lonely'), warnings()];
    await createTopic(brokers, topic, 1);
    await write(topic, timed(0, 1));
    const seen = watch(fromKafka({ brokers, topic }).pipe(times()));
    await until(() => seen.values.length === 1);

    await cluster.kill((await cluster.partitionsOf(topic))[0].leader);
    await until(() => seen.error ?? warned.some((line) => line.includes(`the leader of ${topic}[0]`)));
    await cluster.heal();
    await write(topic, timed(0, 2));
    await until(() => seen.error ?? seen.values.length === 2);
    expect([seen.error, seen.values]).toEqual([undefined, [1, 2]]);
  });

  it('a state topic that has one replica draws a warning, and a write to it that times out names it', async () => {
    const [topic, group, warned] = [await newTopic(1, timed(0, 1)), uniqueName('job'), warnings()];
    await createTopic(brokers, `${group}-state`, 1, { 'cleanup.policy': 'compact' });
    const settings = { brokers, topic, group, checkpoint: { every: 100 } };
    const seen = watch(partitionedPipeline(() => fromKafka({ topic }), settings));
    await until(async () => (await committedOffsets(group, topic).catch(() => []))[0] === 1);
    await settled(`${group}-state`);
    expect(warned).toEqual([expect.stringMatching(`${group}-state has 1 replica.* 3.*\\[few-replicas\\]`)]);

    await cluster.kill((await cluster.partitionsOf(`${group}-state`))[0].leader);
    await write(topic, timed(0, 2));
    await until(() => seen.error ?? warned.length > 1);
    expect(warned[1]).toContain(`could not write to ${group}-state`);
    await cluster.heal();
    await write(topic, timed(0, 3));
    await until(() => seen.error ?? seen.values.at(-1).value === '3');
    expect(seen.error).toBeUndefined();
  });
});

it('Kafka to Kafka is exact, with no restart, while each broker in turn is killed and brought back', async () => {
  const [[, topPages], [, q4]] = workloads;
  const shape = { partitions: 3, outputPartitions: 1, perSecond: 100 };
  const plain = [await topPages(shape), await q4(shape)];
  const scaled = await q4({ ...shape, outputPartitions: 3 });
  const jobs = [...plain, scaled];
  const { input, output, maxDelay } = scaled.settings;
  const rejects = [];
  warnings();
  const runs = plain.map(({ settings }) => start({ ...settings, folder: newFolder(), bounded: false, every: 200 }));
  const member = watch(
    partitionedPipeline(() => readEvents({ topic: input, maxDelay }).pipe(partitionedQ4(), writeMeans({}, output)), {
      brokers,
      group: uniqueName('job'),
      topic: input,
      checkpoint: { every: 200 },
      onReject: (reject) => rejects.push(reject),
    }),
  );

  let fed = false;
  const feeding = (async () => {
    while (!fed) await Promise.all([...jobs.map((job) => job.feedSecond()), sleep(400)]);
  })();
  const stopFeeding = () => {
    fed = true;
    return feeding;
  };
  onTestFinished(stopFeeding);
  const written = async (job) => (await read(job.output)).length;
  const untilWritten = (job, least: number) =>
    until(async () => {
      for (const { child, stderr } of runs) expect(child.exitCode, stderr).toBeNull();
      expect(member.error).toBeUndefined();
      return (await written(job)) >= least || sleep(250);
    }, 150_000);
  const untilEachHasWritten = () => Promise.all(jobs.map(async (job) => untilWritten(job, (await written(job)) + 1)));

  await untilEachHasWritten();
  for (const id of cluster.ids) {
    await cluster.kill(id);
    await untilEachHasWritten();
    await cluster.heal();
  }
  await stopFeeding();
  for (const job of jobs) await job.moveOn();
  for (const job of jobs) {
    const expected = await job.expected();
    await untilWritten(job, expected.length);
    const rows = (await texts(job.output)).map((text) => JSON.parse(text));
    const inOrder = (list) => (job === scaled ? list.toSorted((a, b) => a.category - b.category) : list);
    expect(inOrder(rows)).toEqual(inOrder(expected));
  }
  expect([...rejects, ...runs.flatMap(({ reports }) => reports)]).toEqual([]);
}, 600_000);
