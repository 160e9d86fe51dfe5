import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { map, mergeMap, range } from 'rxjs';
import { agg, aggregateByKey, mapAsync, sessionWindow, windowRows } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { diskState } from 'rxjs-event-time/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createTopic } from '../../scripts/kafka/topics.js';
import { Client } from '../../src/kafka/client/client.js';
import { Consumer } from '../../src/kafka/client/consumer.js';
import { TransactionalProducer } from '../../src/kafka/client/producer.js';
import { FIXTURE, feedRound, PARTITIONS, ROUNDS, stock, totalOf } from './format-2/scenario.js';
import {
  all,
  brokers,
  committedOffsets,
  compacted,
  newFolder,
  newTopic,
  openTransaction,
  read,
  runUntil,
  settled,
  sleep,
  texts,
  uniqueName,
  until,
  useBrokers,
  warnings,
  watch,
  write,
} from './support/kafka.js';
import { restore } from './support/restore.js';

/** Two pieces' worth, at 1 kB each. */
const KEYS = 5000;
const noise = (seed: number) => createHash('shake256', { outputLength: 750 }).update(String(seed)).digest('base64');

function spyOn(prototype, method: string) {
  const spy = vi.spyOn(prototype, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** A job of one task, for which the record `n` counts each of the first n keys once more. */
async function counting() {
  const [topic, group] = [await newTopic(), uniqueName('job')];
  const build = () =>
    fromKafka({ topic }).pipe(
      mergeMap(({ value }) => range(Number(value))),
      aggregateByKey({ key: noise, aggregate: agg.count(), emit: 'updates' }),
      map(({ value }) => value),
    );
  const job = (signal?: AbortSignal) =>
    partitionedPipeline(build, { brokers, topic, group, checkpoint: { every: 50 }, signal });
  const counts = Array(KEYS).fill(0);
  return {
    job,
    state: `${group}-state`,
    /** Starts it, has it count, checks the counts and stops it. */
    async count(keys: number) {
      await write(topic, [{ value: String(keys) }]);
      for (let key = 0; key < keys; key++) counts[key]++;
      expect(await runUntil(job, (values) => values.length >= keys)).toEqual(counts.slice(0, keys));
    },
    feed: (keys: number) => write(topic, [{ value: String(keys) }]),
  };
}

async function recordsOf(topic: string) {
  await settled(topic);
  return read(topic);
}

const bytesOf = (records) => records.reduce((total, { size }) => total + size, 0);

useBrokers({
  properties: { 'log.cleaner.backoff.ms': 100, 'transaction.abort.timed.out.transaction.cleanup.interval.ms': 100 },
});

describe('a state topic', () => {
  it('grows by the changes, also after a restart, and not at all while its task is quiet', async () => {
    const { job, state, count } = await counting();
    await count(KEYS);
    const base = await recordsOf(state);
    expect(bytesOf(base)).toBeGreaterThan(3e6);
    expect(Math.max(...base.map(({ size }) => size))).toBeLessThan(600_000);

    await count(KEYS / 100);
    const after = await recordsOf(state);
    expect(bytesOf(after.slice(base.length))).toBeLessThan(bytesOf(base) / 50);

    const checkpoints = spyOn(TransactionalProducer.prototype, 'commit');
    const began = spyOn(TransactionalProducer.prototype, 'begin');
    await runUntil(job, () => began.mock.calls.length > 0 && sleep(1500, true));
    expect([checkpoints.mock.calls.length, (await recordsOf(state)).length]).toEqual([0, after.length]);
  });

  it('is read rightly past aborted transactions, before and after compaction, which leaves one checkpoint', async () => {
    const { job, state, count, feed } = await counting();
    const eager = { 'cleanup.policy': 'compact', 'segment.ms': '100', 'min.cleanable.dirty.ratio': '0' };
    await createTopic(brokers, state, 1, eager);
    await count(KEYS);
    const firstBase = [...(await compacted(state)).keys()].filter((key) => key.startsWith('piece'));
    await count(KEYS);
    await count(100);

    // This run folds, and fails with its pieces, its manifest and its tombstones at the broker.
    const commit = spyOn(TransactionalProducer.prototype, 'commit').mockRejectedValue(new Error('crash'));
    const send = spyOn(TransactionalProducer.prototype, 'send');
    await feed(KEYS);
    await expect(all(job())).rejects.toThrow('crash');
    commit.mockRestore();
    // The topic cannot show that, since the cleaner may have removed the aborted records already.
    expect(send.mock.calls.map(([{ key }]) => key)).toContain('checkpoint');
    send.mockRestore();
    const again = await runUntil(job, (values) => values.length === KEYS);
    expect(again).toEqual(Array.from({ length: KEYS }, (_, key) => (key < 100 ? 4 : 3)));

    const live = await compacted(state);
    const { pieces } = JSON.parse(String(live.get('checkpoint')));
    const needed = pieces.flatMap(([id, length]) => Array.from({ length }, (_, part) => `piece-${id}-${part}`));
    expect([...live.keys()].sort()).toEqual(['checkpoint', 'manifest-0', ...needed].sort());
    expect(needed).not.toContain(firstBase[0]);

    // Only a segment that has been closed is compacted.
    await until(async () => {
      const end = await openTransaction(state, [{ key: needed[0], value: null }]);
      await end('abort');
      return bytesOf(await read(state)) === bytesOf([...live.values()].map(({ length }) => ({ size: length })));
    });
    await feed(KEYS);
    expect(await runUntil(job, (values) => values.length === KEYS)).toEqual(again.map((value) => value + 1));
  });

  it('is read where its pieces are, and not through the history around them', async () => {
    const { state, count } = await counting();
    const HISTORY = 2000;
    for (const keys of [1, KEYS, 100]) {
      await count(keys);
      await write(state, Array(HISTORY).fill({ key: 'history', value: '' }));
    }
    await count(1);
    const poll = spyOn(Consumer.prototype, 'poll');
    await count(KEYS);
    const records = poll.mock.settledResults.flatMap(({ value }) => value?.records ?? []);
    expect(records.filter(({ topic }) => topic === state).length).toBeLessThan(200);
  });

  it('of format 2 resumes from its fixture, with a base, a piece of changes and changes in the manifest', async () => {
    const warned = warnings();
    // A broker cannot give a topic the id that it had, so this one gives none, as old brokers do.
    const { lookUp } = Client.prototype;
    spyOn(Client.prototype, 'lookUp').mockImplementation(async function (topic) {
      const found = await lookUp.call(this, topic);
      return found && { ...found, id: undefined };
    });
    await feedRound(await restore(FIXTURE, PARTITIONS));
    const expected = Array.from({ length: ROUNDS.at(-1) * PARTITIONS }, (_, item) => [item, totalOf(item)]);
    const totals = await runUntil(stock, (values) => values.length >= expected.length);
    expect([totals.sort(([a], [b]) => a - b), warned]).toEqual([expected, []]);
  });

  it('that has lost a piece is refused, with the setting that it needs', async () => {
    const { job, state, count } = await counting();
    await count(KEYS);
    const contents = JSON.parse(String((await compacted(state)).get('checkpoint')));
    contents.pieces[0][1]++;
    const manifest = (await compacted(state)).get('manifest-0');
    await write(state, [
      { key: 'checkpoint', value: JSON.stringify(contents) },
      { key: 'manifest-0', value: manifest },
    ]);
    await expect(all(job())).rejects.toThrow(/piece-\d+-\d+ of the state .* has been deleted.*cleanup.policy=compact/);
  });
});

describe('a task', () => {
  it('whose transaction outlasts its time limit says which setting to raise', async () => {
    const [topic, output, warned] = [await newTopic(1, [{ value: 'a' }]), await newTopic(), warnings()];
    const build = () =>
      fromKafka({ topic }).pipe(
        mergeMap(() => [0, 2500]),
        mapAsync((ms) => sleep(ms, ms)),
        toKafka({ topic: output }),
      );
    const settings = { checkpoint: { every: 500 }, config: { 'transaction.timeout.ms': 1000 } };
    const seen = watch(partitionedPipeline(build, { brokers, topic, group: uniqueName('job'), ...settings }));
    await until(() => seen.error ?? warned.length > 0);
    expect(warned[0]).toMatch(/more than its 1000 ms.*raise config\['transaction.timeout.ms'\].*task-restarted/);
  });

  const SESSIONS = 20_000;
  /** The record `n` opens n sessions. They are drained before the shuffle, and again after it. */
  const draining = (source, output: string, { ballast = () => '', keyLength = 0 } = {}) =>
    fromKafka({ maxDelay: 0, ...source }).pipe(
      mergeMap(({ timestamp, partition, value }) =>
        range(Number(value)).pipe(map((index) => ({ key: `${partition}-${index}`.padEnd(keyLength), timestamp }))),
      ),
      sessionWindow({ time: ({ timestamp }) => timestamp, key: ({ key }) => key, gap: 10, aggregate: agg.count() }),
      windowRows(),
      map(({ key, start }) => ({ key: key.trim(), start, ballast: ballast() })),
      repartition({ key: ({ key }) => key }),
      sessionWindow({ time: ({ start }) => start, key: ({ key }) => key, gap: 10, aggregate: agg.count() }),
      windowRows(),
      toKafka({ topic: output, value: ({ key, value }) => `${key} ${value}` }),
    );
  const opening = (each: number, partitions = [0, 1]) =>
    partitions.map((partition) => ({ partition, timestamp: 1, value: String(each) }));
  const closing = (...partitions: number[]) =>
    partitions.map((partition) => ({ partition, timestamp: 100, value: '0' }));
  const hasAll = (output: string, count = SESSIONS) =>
    sleep(300).then(async () => (await read(output)).length >= count);
  const rowsFor = (records) =>
    records
      .flatMap(({ partition, value }) => Array.from({ length: Number(value) }, (_, index) => `${partition}-${index} 1`))
      .sort();

  it.each([
    ['the end of the input', { bounded: true }, []],
    ['a watermark that an idle task follows', { idleAfter: 300 }, [0]],
  ])('drains through a shuffle and into Kafka, amid checkpoints, at %s', async (_, source, movedOn) => {
    const [topic, output] = [await newTopic(2, [...opening(SESSIONS / 2), ...closing(...movedOn)]), await newTopic()];
    const [group, warned] = [uniqueName('job'), warnings()];
    const build = () => draining({ topic, ...source }, output);
    const job = (signal) => partitionedPipeline(build, { brokers, topic, group, checkpoint: { every: 20 }, signal });
    await runUntil(job, () => hasAll(output));
    expect([(await texts(output)).sort(), warned]).toEqual([rowsFor(opening(SESSIONS / 2)), []]);
  });

  it('keeps its state on disk beside the other tasks, and takes it to another folder through the state topic', async () => {
    const [topic, output, group] = [await newTopic(2, opening(1500)), await newTopic(), uniqueName('job')];
    const onDisk = (dir: string) => (signal) => {
      const state = diskState({ dir, cachedKeys: 100 });
      const build = () => draining({ topic }, output, { keyLength: 1000 });
      return partitionedPipeline(build, { brokers, topic, group, state, signal });
    };
    const dir = newFolder();
    let files = [];
    await runUntil(onDisk(dir), async () => {
      files = readdirSync(dir);
      return String(await committedOffsets(group, topic).catch(() => [])) === '1,1';
    });
    expect(files).not.toEqual([]);
    await write(topic, closing(0, 1));
    await runUntil(onDisk(newFolder()), () => hasAll(output, 3000));
    expect((await texts(output)).sort()).toEqual(rowsFor(opening(1500)));
  });

  it('drains into a shuffle no faster than the brokers take it', async () => {
    const records = opening(SESSIONS, [0]);
    const [topic, output] = [await newTopic(1, records), await newTopic()];
    const { flush } = TransactionalProducer.prototype;
    let [drained, drainedWhileSlow] = [0, 0];
    spyOn(TransactionalProducer.prototype, 'flush').mockImplementation(async function () {
      if (drained > 0) drainedWhileSlow ||= await sleep(1000).then(() => drained);
      return flush.call(this);
    });
    const build = () => draining({ topic, bounded: true }, output, { ballast: () => String(drained++).padEnd(2000) });
    await all(partitionedPipeline(build, { brokers, topic, group: uniqueName('job') }));
    expect(drainedWhileSlow).toBeLessThan(SESSIONS / 3);
    expect((await texts(output)).sort()).toEqual(rowsFor(records));
  });
});
