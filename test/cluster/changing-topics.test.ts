import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { map, merge, tap } from 'rxjs';
import { agg, aggregateByKey, pipeline, tumblingWindow } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { toFile } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import {
  all,
  brokers,
  makeAnew,
  newFolder,
  newTopic,
  openTransaction,
  runUntil,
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
import { memoryStore } from '../support/memory-store.js';

useBrokers({ nodes: 3 });

const times = (options) => fromKafka({ brokers, ...options }).pipe(map(({ timestamp }) => timestamp));
const emitted = (count: number) => (values: unknown[]) => values.length >= count;

/** Gives a function that turns a pipe into a job on one store, for `runUntil`. */
function oneStore(every = '5m') {
  const checkpoint = { store: memoryStore(), every };
  return (build, discard?: string[]) => (signal?: AbortSignal) =>
    pipeline(build, { checkpoint: { ...checkpoint, discard }, signal });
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

  it('is read from its start by a source with a new id, and the rest of the job keeps its state', async () => {
    const [topic, job] = [await newTopic(1, timed(0, 1, 2)), oneStore()];
    const sums = (id: string) => () =>
      times({ topic, id }).pipe(
        aggregateByKey({ key: () => 'all', aggregate: agg.sum((time) => time), emit: 'updates' }),
        map(({ value }) => value),
      );
    await runUntil(job(sums('first')), emitted(2));
    await refill(topic, 10);
    expect(await runUntil(job(sums('second'), ['first']), emitted(1))).toEqual([13]);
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

it('a job that was stopped goes on with its state after its output is made anew', async () => {
  const [topic, output, file] = [await newTopic(1, timed(0, 1, 2)), await newTopic(), join(newFolder(), 'sums.txt')];
  let read = 0;
  const job = oneStore()(() => {
    const sums$ = times({ topic }).pipe(
      tap(() => read++),
      aggregateByKey({ key: () => 'all', aggregate: agg.sum((time) => time), emit: 'updates' }),
    );
    const values$ = sums$.pipe(map(({ value }) => value));
    return merge(values$.pipe(toKafka({ brokers, topic: output })), values$.pipe(toFile(file)));
  });
  await runUntil(job, () => read === 2);
  await makeAnew(output, 1);
  await write(topic, timed(0, 10));
  await runUntil(job, () => read === 3);
  expect([await texts(output), readFileSync(file, 'utf8')]).toEqual([['13'], '1\n3\n13\n']);
});

describe("a change to a source's list of topics", () => {
  it('reads a new topic from `from`, and lets a dropped one go with a warning', async () => {
    const [a, b] = [await newTopic(1, timed(0, 1, 10)), await newTopic(1, timed(0, 2, 20))];
    const [job, warned] = [oneStore(), warnings()];
    const run = (topic: string[], count: number) =>
      runUntil(
        job(() => times({ topic, from: 5 })),
        emitted(count),
      );
    expect(await run([a], 1)).toEqual([10]);
    await write(a, timed(0, 30));
    expect([await run([a, b], 2), warned]).toEqual([[20, 30], []]);
    await write(a, timed(0, 40));
    await write(b, timed(0, 50));
    expect(await run([b], 1)).toEqual([50]);
    expect(warned).toEqual([expect.stringMatching(`fromKafka: .*${a}.*\\[topic-dropped\\]`)]);
  });

  it("records a new topic's latest offset before it reads on, so a crash cannot move it", async () => {
    const [a, b] = [await newTopic(1, timed(0, 1)), await newTopic(1, timed(0, 2))];
    const job = oneStore();
    await runUntil(
      job(() => times({ topic: a })),
      emitted(1),
    );
    await write(a, timed(0, 3));
    const both = () => times({ topic: [a, b], from: 'latest' });
    const crash = () => {
      throw new Error('crash');
    };
    await expect(all(job(() => both().pipe(tap(crash)))())).rejects.toThrow('crash');
    await write(b, timed(0, 4));
    expect(await runUntil(job(both), emitted(2))).toEqual([3, 4]);
  });

  it('is refused if no topic stays and the source has no id, since two sources may have changed places', async () => {
    const [a, b] = [await newTopic(1, timed(0, 1)), await newTopic(1, timed(0, 2))];
    warnings();
    const swap = async (optionsOf) => {
      const job = oneStore();
      const run = (...topics) =>
        runUntil(
          job(() => merge(...topics.map((topic, index) => times({ topic, ...optionsOf(index) })))),
          emitted(2),
        );
      await run(a, b);
      return run(b, a);
    };
    await expect(swap(() => ({}))).rejects.toThrow(/fromKafka: .*none of .*topic-.*give each source an id/);
    expect((await swap((index) => ({ id: `source-${index}` }))).sort()).toEqual([1, 2]);
  });

  it('is refused once a bounded source has ended, since the new topic would not be read', async () => {
    const [a, b] = [await newTopic(1, timed(0, 1)), await newTopic(1, timed(0, 2))];
    const job = oneStore();
    await all(job(() => times({ topic: a, bounded: true }))());
    await expect(all(job(() => times({ topic: [a, b], bounded: true }))())).rejects.toThrow(/topics of fromKafka/);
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
