import { DateTime } from 'luxon';
import { defer, from, map, tap } from 'rxjs';
import {
  agg,
  aggregateByKey,
  decodeDeviceProfile,
  mapAsync,
  mergeProfiles,
  parseBidLog,
  type Reject,
  temporalJoin,
  toDeviceProfile,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { partitionedProfiles } from '../../examples/kafka/device-profiles.js';
import { sampleBidLogs } from '../../examples/samples/bid-logs.js';
import { runKafkaTool } from '../../scripts/kafka/broker.js';
import { TransactionalProducer } from '../../src/kafka/client/producer.js';
import {
  all,
  brokers,
  committedOffsets,
  newTopic,
  read,
  runUntil,
  settled,
  sleep,
  texts,
  timed,
  uniqueName,
  until,
  useBrokers,
  watch,
  write,
} from '../broker/support/kafka.js';

const settingsFor = (topic: string | string[], more = {}) => ({
  brokers,
  topic,
  group: uniqueName('job'),
  checkpoint: { every: 100 },
  ...more,
});
const timesOf = (source) => fromKafka({ maxDelay: 0, ...source }).pipe(map(({ timestamp }) => timestamp));
const counts = () => (times$) =>
  times$.pipe(
    tumblingWindow({ time: (time: number) => time, size: 10, aggregate: agg.count() }),
    windowRows(),
    map(({ start, value }) => [start, value]),
  );
const together = () => repartition<number>({ key: () => 'all' });

useBrokers();

describe('partitionedPipeline', () => {
  it('runs build once for each partition, commits the group, and does not repeat a run that finished', async () => {
    const topic = await newTopic(3, [...timed(0, 1, 2), ...timed(2, 3)]);
    const settings = settingsFor(topic);
    const built = [];
    const build = (partition: number) => {
      built.push(partition);
      return timesOf({ topic, bounded: true }).pipe(map((time) => [partition, time]));
    };
    expect((await all(partitionedPipeline(build, settings))).sort()).toEqual([
      [0, 1],
      [0, 2],
      [2, 3],
    ]);
    expect(built.sort()).toEqual([0, 1, 2]);
    expect(await committedOffsets(settings.group, topic)).toEqual([2, 0, 1]);
    expect(await all(partitionedPipeline(build, settings))).toEqual([]);
  });

  it('completes in every member, even a spare one, when all partitions have', async () => {
    const [topic, output] = [await newTopic(1, timed(0, 1, 2)), await newTopic()];
    const settings = settingsFor(topic);
    const build = () =>
      timesOf({ topic, bounded: true }).pipe(
        mapAsync((time) => sleep(1000, time), { concurrency: 1 }),
        toKafka({ topic: output }),
      );
    await Promise.all([all(partitionedPipeline(build, settings)), all(partitionedPipeline(build, settings))]);
    expect(await texts(output)).toEqual(['1', '2']);
  });

  it('hands over on a stop with nothing done twice, and without flushing', async () => {
    const topic = await newTopic(1, timed(0, 1, 2, 11));
    const settings = settingsFor(topic, { checkpoint: { every: '5m' } });
    const seen = [];
    const build = () =>
      timesOf({ topic }).pipe(
        tap((time) => seen.push(time)),
        counts(),
      );
    const stop = new AbortController();
    const first = watch(partitionedPipeline(build, { ...settings, signal: stop.signal }));
    await until(() => first.values.length > 0);
    stop.abort();
    await until(() => first.completed);
    await write(topic, timed(0, 12, 21));
    const second = watch(partitionedPipeline(build, settings));
    await until(() => second.values.length > 0);
    expect([first.values, second.values, seen]).toEqual([[[0, 2]], [[10, 2]], [1, 2, 11, 12, 21]]);
  });

  it('lets the state of removed steps go, and only if discard names them', async () => {
    const topic = await newTopic(1, timed(0, 1, 2));
    const settings = settingsFor(topic);
    const total = (id: string) => aggregateByKey({ id, key: () => 'all', aggregate: agg.count(), emit: 'updates' });
    const run = (id: string, count: number, discard?: string[]) => {
      const build = () =>
        timesOf({ topic }).pipe(
          repartition({ id: `to-${id}`, key: () => 1 }),
          total(id),
          map(({ value }) => value),
        );
      const checkpoint = { every: 100, discard };
      return runUntil(
        (signal) => partitionedPipeline(build, { ...settings, checkpoint, signal }),
        (values) => values.length === count,
      );
    };
    expect(await run('old', 2)).toEqual([1, 2]);
    await write(topic, timed(0, 3));
    await expect(run('new', 1)).rejects.toThrow(/no longer there.*checkpoint.discard/);
    expect(await run('new', 1, ['old', 'to-old'])).toEqual([1]);
  });

  it('keeps its partitions while a sink blocks for three session timeouts', async () => {
    const topic = await newTopic(1, timed(0, 1, 2, 3));
    const config = { 'session.timeout.ms': 2000, 'max.poll.interval.ms': 2000, 'heartbeat.interval.ms': 100 };
    let builds = 0;
    const build = () => {
      builds++;
      return timesOf({ topic, bounded: true }).pipe(
        mapAsync((time) => sleep(time === 2 ? 6000 : 0, time), { concurrency: 1 }),
      );
    };
    expect(await all(partitionedPipeline(build, settingsFor(topic, { config })))).toEqual([1, 2, 3]);
    expect(builds).toBe(1);
  });

  it("fails with the error of a user's function", async () => {
    const topic = await newTopic(2, timed(1, 1));
    const fail = () => {
      throw new Error('my fault');
    };
    await expect(
      all(partitionedPipeline(() => timesOf({ topic }).pipe(map(fail)), settingsFor(topic))),
    ).rejects.toThrow('my fault');
    await expect(all(partitionedPipeline(fail, settingsFor(topic)))).rejects.toThrow('my fault');
  });

  it('fails when partitions are added to an input, rather than leave them unread', async () => {
    const topic = await newTopic(1, timed(0, 1));
    const seen = watch(partitionedPipeline(() => timesOf({ topic }), settingsFor(topic)));
    await until(() => seen.values.length === 1);
    const args = ['--bootstrap-server', brokers, '--alter', '--topic', topic, '--partitions', '2'];
    await runKafkaTool('org.apache.kafka.tools.TopicCommand', args);
    await until(() => seen.error !== undefined);
    expect(seen.error.message).toMatch(/has grown from 1 partitions to 2. State cannot be divided anew/);
  });

  it('refuses inputs whose partition counts differ, and names the cure', async () => {
    const [two, three] = [await newTopic(2), await newTopic(3)];
    const run = (read: string, settings) =>
      all(partitionedPipeline(() => timesOf({ topic: read, bounded: true }), settings));
    await expect(run(two, settingsFor([two, three]))).rejects.toThrow(new RegExp(`${three} has 3.*Add partitions`));
    const settings = settingsFor(two);
    await expect(run(three, settings)).rejects.toThrow(new RegExp(`${three} has 3.*Add partitions`));
    await expect(run(three, { ...settings, topic: three })).rejects.toThrow(/-state has 2.*another group/);
  });
});

describe('repartition', () => {
  it('holds the clock for a slow writer, so that a fast one makes none of its events late', async () => {
    const topic = await newTopic(2, [...timed(0, 1, 50, 1000), ...timed(1, 2)]);
    const rejects: Reject[] = [];
    const shuffled = [];
    const build = () =>
      timesOf({ topic }).pipe(
        together(),
        tap((time) => shuffled.push(time)),
        counts(),
      );
    const seen = watch(partitionedPipeline(build, settingsFor(topic, { onReject: (reject) => rejects.push(reject) })));
    await until(() => shuffled.length === 4);
    expect(seen.values).toEqual([]);
    await write(topic, timed(1, 3, 55, 60));
    await until(() => seen.values.length === 2);
    expect([seen.values, rejects]).toEqual([
      [
        [0, 3],
        [50, 2],
      ],
      [],
    ]);
  });

  it('goes on without an idle writer, once that has let go of what it held', async () => {
    const topic = await newTopic(3, [...timed(0, 1), ...timed(1, 2, 15, 35)]);
    const build = () =>
      timesOf({ topic, idleAfter: 200 }).pipe(
        counts(),
        repartition({ key: () => 'all' }),
        tumblingWindow({ time: ([start]) => start, size: 10, aggregate: agg.sum(([, count]) => count) }),
        map(({ start, rows }) => [start, rows[0].value]),
      );
    const seen = watch(partitionedPipeline(build, settingsFor(topic)));
    await until(() => seen.values.length === 2);
    expect(seen.values).toEqual([
      [0, 2],
      [10, 1],
    ]);
  });

  it('waits after a restart for writers that were idle, since they may have a backlog', async () => {
    const topic = await newTopic(2, [...timed(0, 1, 11), ...timed(1, 2)]);
    const rejects: Reject[] = [];
    const settings = settingsFor(topic, { onReject: (reject) => rejects.push(reject) });
    const stop = new AbortController();
    const idling = () => timesOf({ topic, idleAfter: 200 }).pipe(together(), counts());
    const first = watch(partitionedPipeline(idling, { ...settings, signal: stop.signal }));
    await until(() => first.values.length === 1);
    await sleep(1000);
    stop.abort();
    await until(() => first.completed);

    await write(topic, [...timed(0, 100), ...timed(1, 12, 30)]);
    // The second task is slow to commit.
    const slow = (partition: number) =>
      timesOf({ topic }).pipe(
        mapAsync((time) => sleep(partition === 1 ? 1500 : 0, time), { id: 'slow' }),
        together(),
        counts(),
      );
    const second = watch(partitionedPipeline(slow, settings));
    await until(() => second.values.length > 0);
    expect([second.values, rejects]).toEqual([[[10, 2]], []]);
  });

  it('goes on beside a shuffle whose writers are all idle', async () => {
    const [events, table] = [await newTopic(2, [...timed(0, 5, 30), ...timed(1, 30)]), await newTopic(2, timed(1, 1))];
    const side = { key: () => 'all', time: (time: number) => time };
    const build = () =>
      timesOf({ topic: events }).pipe(
        together(),
        temporalJoin(timesOf({ topic: table, idleAfter: 200 }).pipe(together()), { left: side, right: side }),
      );
    const seen = watch(partitionedPipeline(build, settingsFor([events, table])));
    await until(() => seen.values.length > 0);
    expect(seen.values[0]).toMatchObject({ left: 5, right: 1 });
  });

  it('commits nothing while there is nothing new, though its writers are idle', async () => {
    const topic = await newTopic(3, [...timed(0, 1), ...timed(1, 15)]);
    const build = () => timesOf({ topic, idleAfter: 100 }).pipe(together(), counts());
    const commit = vi.spyOn(TransactionalProducer.prototype, 'commit');
    onTestFinished(() => commit.mockRestore());
    const seen = watch(partitionedPipeline(build, settingsFor(topic)));
    await until(() => seen.values.length === 1);
    expect(commit).toHaveBeenCalled();
    await until(async () => {
      commit.mockClear();
      await sleep(4000);
      return commit.mock.calls.length === 0;
    }, 30_000);
    await write(topic, timed(2, 25));
    await until(() => seen.values.length === 2);
  });

  it('deletes from its topic what it has committed past', async () => {
    const topic = await newTopic(1, timed(0, 1));
    const settings = settingsFor(topic);
    const seen = watch(partitionedPipeline(() => timesOf({ topic }).pipe(together()), settings));
    await until(() => seen.values.length === 1);
    await until(async () => (await read(`${settings.group}-repartition-1`))[0]?.offset !== 0);
  });

  it('keeps all that a checkpoint keeps, and rejects the rest', async () => {
    const topic = await newTopic(1, timed(0, 1, 2, 3, 4));
    const rich = {
      big: 2n ** 70n,
      set: new Set([-0]),
      at: DateTime.fromMillis(5),
      bytes: Uint8Array.of(1),
      text: 'a\nb',
    };
    const values = [undefined, rich, () => {}, 'é'.repeat(500_000), { plain: [1, null] }];
    const rejects: Reject[] = [];
    const build = () =>
      timesOf({ topic, bounded: true }).pipe(
        map((time) => values[time]),
        repartition({ key: () => null }),
      );
    const [first, ...rest] = await all(
      partitionedPipeline(build, settingsFor(topic, { onReject: (reject) => rejects.push(reject) })),
    );
    expect([{ ...first, at: first.at.toMillis() }, rest]).toEqual([{ ...rich, at: 5 }, [values[4]]]);
    expect(rejects).toMatchObject(
      [1, 2].map((offset) => ({ reason: 'invalid', operator: 'repartition', topic, offset })),
    );
  });

  it('makes its topics, and that of the state, with the right names and settings', async () => {
    const topic = await newTopic(2);
    const settings = settingsFor(topic);
    const pipedOutside = defer(() => timesOf({ topic, bounded: true })).pipe(
      together(),
      repartition({ id: 'again', key: () => 1 }),
    );
    await all(partitionedPipeline(() => pipedOutside, settings));
    const args = ['--bootstrap-server', brokers, '--describe', '--topic', `${settings.group}-.*`];
    const lines = (await runKafkaTool('org.apache.kafka.tools.TopicCommand', args)).split('\n');
    const described = (name: string) => lines.find((line) => line.startsWith(`Topic: ${settings.group}-${name}\t`));
    expect(described('state')).toMatch(/PartitionCount: 2.*cleanup.policy=compact/);
    for (const name of ['repartition-1', 'repartition-again']) {
      expect(described(name)).toMatch(/PartitionCount: 2.*cleanup.policy=delete.*retention.ms=-1/);
    }
  });

  it('gives the device profiles of one process', async () => {
    const lines = [...sampleBidLogs(2000, 300)];
    const [input, output] = [
      await newTopic(
        6,
        lines.map((value, index) => ({ value, partition: index % 6 })),
      ),
      await newTopic(6),
    ];
    const onReject = () => {};
    await all(partitionedPipeline(() => partitionedProfiles(input, output, true), settingsFor(input, { onReject })));
    await settled(output);
    const latest = new Map((await read(output)).map(({ key, value }) => [String(key), decodeDeviceProfile(value)]));
    const expected = await all(
      from(lines).pipe(parseBidLog({ onReject }), toDeviceProfile({ onReject }), mergeProfiles()),
    );
    const inOrder = (profiles) =>
      profiles
        .map((profile) => ({
          ...profile,
          activity: profile.activity.toSorted((a, b) => a.bundle.localeCompare(b.bundle)),
        }))
        .sort((a, b) => JSON.stringify(a.deviceId).localeCompare(JSON.stringify(b.deviceId)));
    expect(inOrder([...latest.values()])).toEqual(inOrder(expected));
  });
});
