import { lastValueFrom, map, merge, retry, tap } from 'rxjs';
import { createInbox, createSink, createView, pipeline, toView } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, toKafka } from 'rxjs-event-time/kafka';
import { toPostgres } from 'rxjs-event-time/postgres';
import { describe, expect, it } from 'vitest';
import { all, brokers, newTopic, runUntil, texts, timed, uniqueName, useBrokers } from '../broker/support/kafka.js';
import { usePostgres } from '../postgres/support.js';
import { memoryStore } from '../support/memory-store.js';
import { range } from '../support/probes.js';
import { startJob } from '../support/start-job.js';

useBrokers();
const { database } = usePostgres();

const NUMBERS = [1, 2, 3, 4, 5, 6];
const sorted = (values) => values.map(Number).sort();
const twoPartitions = () => newTopic(2, [...timed(0, 1, 2, 3), ...timed(1, 4, 5, 6)]);
const numbersOf = (topic, bounded = true) => fromKafka({ topic, bounded }).pipe(map(({ timestamp }) => timestamp));
const settingsFor = (topic) => ({ brokers, topic, group: uniqueName('job'), checkpoint: { every: 100 } });

/** A table, and a sink that commits. The first commit that has rows fails in each. */
async function failingSinks() {
  const db = await database(`
    create table t (n integer);
    create sequence tries;
    create table rxjs_event_time_sinks (sink uuid primary key, target text, committed_at timestamptz,
      batch bigint not null check (case when batch = 0 then true else nextval('tries') > 1 end))`);
  const shown = new Map<string, number[]>();
  let crashes = 1;
  const open = () => {
    const written: number[] = [];
    return {
      write: (values) => written.push(...values),
      prepare: () => ({ name: uniqueName('batch'), values: written.splice(0) }),
      commit({ name, values }) {
        if (values.length > 0 && crashes-- > 0) throw new Error('crash');
        shown.set(name, values);
      },
    };
  };
  return {
    into: (numbers, topic) =>
      merge(
        numbers.pipe(
          map((n) => ({ n })),
          toPostgres({ pool: db.pool, table: 't' }),
        ),
        numbers.pipe(createSink({ open })),
        numbers.pipe(toKafka({ brokers, topic })),
      ),
    written: async (topic) =>
      [await db.column('select n from t'), [...shown.values()].flat(), await texts(topic)].map(sorted),
  };
}

describe('under partitionedPipeline', () => {
  it('toPostgres and createSink write each value once, though their commits fail after that of Kafka', async () => {
    const [topic, output, sinks] = await Promise.all([twoPartitions(), newTopic(), failingSinks()]);
    const errors: string[] = [];
    const job = partitionedPipeline(() => sinks.into(numbersOf(topic), output), settingsFor(topic));
    await all(job.pipe(tap({ error: ({ message }) => errors.push(message) }), retry(2)));
    expect(errors).toContain('crash');
    expect(await sinks.written(output)).toEqual([NUMBERS, NUMBERS, NUMBERS]);
  });

  it('a view for each partition comes back with its state', async () => {
    const topic = await twoPartitions();
    const settings = settingsFor(topic);
    for (const _ of ['from the topic', 'from the checkpoints']) {
      const views = range(2).map(() => createView<number, number>());
      const build = (partition) => numbersOf(topic, false).pipe(toView(views[partition], { key: (n) => n }));
      await runUntil(
        (signal) => partitionedPipeline(build, { ...settings, signal }),
        () => views.every(({ size }) => size === 3),
      );
      expect(views.flatMap((view) => sorted([...view.entries()].map(([key]) => key)))).toEqual(NUMBERS);
    }
  });

  it('one view or inbox for all partitions is refused, and so is a pool with too few connections', async () => {
    const topic = await twoPartitions();
    const [view, inbox] = [createView(), createInbox()];
    const pool = (await database('create table t (n integer)')).newPool({ max: 1 });
    const rows = () => numbersOf(topic, false).pipe(map((n) => ({ n })));
    for (const [build, message] of [
      [() => rows().pipe(toView(view, { key: ({ n }) => n })), /toView: .* each partition/],
      [() => inbox.events, /createInbox: .* each partition/],
      [() => rows().pipe(toPostgres({ pool, table: 't' })), /toPostgres: .* each partition. Raise max/],
    ]) {
      await expect(all(partitionedPipeline(build, settingsFor(topic)))).rejects.toThrow(message);
    }
  });
});

describe('beside toKafka', () => {
  it('toPostgres and createSink write each value once, whichever commit is lost', async () => {
    const [topic, output, sinks] = await Promise.all([twoPartitions(), newTopic(), failingSinks()]);
    const store = memoryStore();
    let crashes = 1;
    // Kafka never hears of this checkpoint, so the next run goes back to the one before.
    const write = async (id, bytes) => {
      await store.write(id, bytes);
      if (Buffer.from(bytes).includes('"rows"') && crashes-- > 0) throw new Error('stored');
    };
    const numbers = fromKafka({ brokers, topic, bounded: true }).pipe(map(({ timestamp }) => timestamp));
    const errors: string[] = [];
    const job = pipeline(() => sinks.into(numbers, output), { checkpoint: { store: { ...store, write } } });
    await lastValueFrom(job.pipe(tap({ error: ({ message }) => errors.push(message) }), retry(3)));
    expect(errors.slice(0, 2)).toEqual(['stored', 'crash']);
    expect(await sinks.written(output)).toEqual([NUMBERS, NUMBERS, NUMBERS]);
  });

  it('an inbox answers once Kafka has committed, and a view comes back', async () => {
    const [output, store] = [await newTopic(), memoryStore()];
    for (const n of [1, 2]) {
      const [inbox, view] = [createInbox<number>(), createView<number, number>()];
      const build = () => inbox.events.pipe(toView(view, { key: (n) => n }), toKafka({ brokers, topic: output }));
      const job = startJob(build, store, '10m');
      await Promise.race([inbox.push(n), job.ended]);
      expect([sorted(await texts(output)), view.size]).toEqual([NUMBERS.slice(0, n), n]);
      await job.stop();
    }
  });
});
