import { map } from 'rxjs';
import { agg, pipeline, tumblingWindow } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import {
  brokers,
  makeAnew,
  newTopic,
  openTransaction,
  runUntil,
  sleep,
  timed,
  uniqueName,
  until,
  useBrokers,
  warnings,
  watch,
  write,
} from '../broker/support/kafka.js';
import { memoryStore } from '../support/memory-store.js';

useBrokers({ nodes: 3 });

const times = (options) => fromKafka({ brokers, ...options }).pipe(map(({ timestamp }) => timestamp));
const emitted = (count: number) => (values: unknown[]) => values.length >= count;

/** Gives a function that turns a pipe into a job on one store, for `runUntil`. */
function oneStore(every = '5m') {
  const checkpoint = { store: memoryStore(), every };
  return (build) => (signal?: AbortSignal) => pipeline(build, { checkpoint, signal });
}

async function refill(topic: string, ...timestamps: number[]) {
  await makeAnew(topic, 1);
  await write(topic, timed(0, ...timestamps));
}

describe('an input that is deleted and made anew', () => {
  const refusal = (topic: string) => `the topic ${topic} has been deleted and made anew`;

  it('is refused by name at the next start, though it is filled past the saved offset', async () => {
    const topic = await newTopic(1, timed(0, 1, 2));
    const job = oneStore()(() => times({ topic }));
    await runUntil(job, emitted(2));
    await refill(topic, 11, 12, 13);
    await expect(runUntil(job, emitted(1))).rejects.toThrow(refusal(topic));
  });

  it('fails a source that is running', async () => {
    const topic = await newTopic(1, timed(0, 1, 2));
    warnings();
    const seen = watch(times({ topic }));
    await until(() => seen.values.length === 2);
    await refill(topic, 11, 12, 13);
    await until(() => seen.error);
    expect(seen.error.message).toContain(refusal(topic));
  });

  it.each(['input', 'shuffle'])('is refused in a partitionedPipeline, if it is the %s', async (which) => {
    const [topic, group] = [await newTopic(1, timed(0, 1, 2)), uniqueName('job')];
    const build = () => times({ topic }).pipe(repartition({ key: () => 1 }));
    const job = (signal) => partitionedPipeline(build, { brokers, topic, group, checkpoint: { every: 100 }, signal });
    await runUntil(job, emitted(2));
    const changed = which === 'input' ? topic : `${group}-repartition-1`;
    await refill(changed, 11, 12, 13);
    await expect(runUntil(job, emitted(1))).rejects.toThrow(refusal(changed));
  });
});

describe('a transaction that another producer leaves open', () => {
  const counts = () => (times$) =>
    times$.pipe(
      tumblingWindow({ time: (time: number) => time, size: 10, aggregate: agg.count() }),
      map(({ start, rows }) => [start, rows[0].value]),
    );

  it.each([
    ['commit', 3],
    ['abort', 1],
  ] as const)('holds the clock past idleAfter, with a warning, until its %s', async (how, count) => {
    const topic = await newTopic(2, timed(0, 1, 25));
    const end = await openTransaction(topic, timed(1, 2, 3));
    const [rejects, warned] = [[], warnings()];
    const build = () => times({ topic, maxDelay: 0, idleAfter: 200 }).pipe(counts());
    const seen = watch(pipeline(build, { onReject: (reject) => rejects.push(reject) }));
    await until(() => warned.length + seen.values.length > 0);
    await sleep(1000);
    expect(seen.values).toEqual([]);
    await end(how);
    await until(() => seen.values.length > 0);
    expect([seen.values, rejects]).toEqual([[[0, count]], []]);
    expect(warned).toEqual([expect.stringMatching(`${topic}\\[1\\] has 2 .*\\[open-transaction\\]`)]);
  });

  it('holds the clock again on a partition that had gone idle', async () => {
    const topic = await newTopic(2, timed(0, 1, 10));
    const warned = warnings();
    const seen = watch(pipeline(() => times({ topic, maxDelay: 0, idleAfter: 200 }).pipe(counts())));
    await until(() => seen.values.length === 1);
    const end = await openTransaction(topic, timed(1, 11));
    await until(() => warned.length > 0, 20_000);
    await write(topic, timed(0, 25));
    await sleep(1000);
    await end('commit');
    await until(() => seen.values.length === 2);
    expect(seen.values[1]).toEqual([10, 2]);
  });

  it('is waited for by a bounded read, which warns with the partition and the count, and keeps the order', async () => {
    const topic = await newTopic(2, [...timed(0, 1, 9), ...timed(1, 2)]);
    const end = await openTransaction(topic, timed(1, 3, 4));
    await write(topic, timed(1, 5));
    const warned = warnings();
    const seen = watch(times({ topic, bounded: true }));
    await until(() => seen.completed || warned.length > 0);
    await end('commit');
    await seen.ended;
    expect(seen.values).toEqual([1, 2, 3, 4, 5, 9]);
    expect(warned).toEqual([expect.stringMatching(`${topic}\\[1\\] has 3 .*\\[open-transaction\\]`)]);
  });
});
