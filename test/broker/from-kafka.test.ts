import { filter, merge, Subject, tap } from 'rxjs';
import { agg, mapAsync, pipeline, type Reject, tumblingWindow } from 'rxjs-event-time';
import { fromKafka, jsonCodec, type KafkaMessage, toKafka } from 'rxjs-event-time/kafka';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { createTopic, untilServed, withAdmin } from '../../scripts/kafka/topics.js';
import { memoryStore } from '../support/memory-store.js';
import {
  all,
  bareProducer,
  brokers,
  committedOffsets,
  newTopic,
  read,
  settled,
  sleep,
  timed,
  uniqueName,
  until,
  useBrokers,
  warnings,
  watch,
  write,
} from './support/kafka.js';

const time = (message: KafkaMessage) => message.timestamp;
const counts = (options = {}) => tumblingWindow({ time, size: 10, aggregate: agg.count(), ...options });
const summary = (windows) => windows.map(({ start, rows }) => [start, rows[0].value]);
const values = async (options) =>
  (await all(fromKafka({ brokers, bounded: true, ...options }))).map(({ value }) => value);

useBrokers();

describe('fromKafka', () => {
  it('gives key, value, headers, partition, offset and timestamp, and null for a tombstone', async () => {
    const topic = await newTopic(2, [
      { partition: 1, key: 'ü', value: '{"n":1}', timestamp: 5, headers: [{ a: '1' }, { b: '' }, { a: '2' }] },
      { partition: 1, value: null, timestamp: 6 },
    ]);
    const headers = { a: Buffer.from('2'), b: Buffer.from('') };
    expect(await all(fromKafka({ brokers, topic, codec: jsonCodec(), bounded: true }))).toEqual([
      { topic, partition: 1, offset: 0, timestamp: 5, key: 'ü', value: { n: 1 }, headers },
      { topic, partition: 1, offset: 1, timestamp: 6, key: null, value: null, headers: {} },
    ]);
  });

  it('merges several topics in time order, from the earliest, the latest or a time', async () => {
    const topic = [await newTopic(2, [...timed(0, 1, 7), ...timed(1, 3)]), await newTopic(1, timed(0, 2, 5, 9))];
    expect(await values({ topic })).toEqual(['1', '2', '3', '5', '7', '9']);
    expect(await values({ topic, from: new Date(5) })).toEqual(['5', '7', '9']);
    expect(await values({ topic, from: 'latest' })).toEqual([]);
  });

  it('stops a bounded read at the end that it found at the start', async () => {
    const topic = await newTopic(1, timed(0, ...Array.from({ length: 5000 }, (_, index) => index + 1)));
    let more;
    const slowly = mapAsync(
      () => {
        more ??= write(topic, timed(0, 6000));
        return more;
      },
      { concurrency: 100 },
    );
    expect(await all(pipeline(() => fromKafka({ brokers, topic, bounded: true }).pipe(slowly)))).toHaveLength(5000);
  });

  it('completes a bounded read of a topic that ends in a transaction marker, and leaves out what was aborted', async () => {
    const topic = await newTopic();
    const producer = await bareProducer({ 'transactional.id': topic });
    await producer.call('initTransactions', 60_000);
    for (const [times, end] of [
      [[1, 2], 'commitTransaction'],
      [[3], 'abortTransaction'],
    ] as const) {
      await producer.call('beginTransaction');
      await producer.send(topic, timed(0, ...times));
      await producer.call(end, 60_000);
      await settled(topic);
      expect(await values({ topic })).toEqual(['1', '2']);
    }
    await producer.close();
  });

  it('rejects nothing as late in a replay, inside a pipeline or outside one', async () => {
    const random = seededRandom(1);
    // Each partition takes many fetches, and one starts when the others are nearly over.
    const records = Array.from({ length: 60_000 }, (_, index) => ({
      partition: index > 55_000 ? 3 : Math.floor(random() * 3),
      timestamp: 1000 + index - Math.floor(random() * 50),
      value: 'x'.repeat(100),
    }));
    const config = { 'max.partition.fetch.bytes': 100_000 };
    const source = { brokers, config, topic: await newTopic(4, records), bounded: true };
    const rejects: Reject[] = [];
    const onReject = (reject: Reject) => rejects.push(reject);
    const inside = await all(pipeline(() => fromKafka({ ...source, maxDelay: 50 }).pipe(counts()), { onReject }));
    const outside = await all(fromKafka(source).pipe(counts({ maxDelay: 50, onReject })));
    expect(rejects).toEqual([]);
    expect(inside.reduce((total, { rows }) => total + rows[0].value, 0)).toBe(records.length);
    expect(outside).toEqual(inside);
  });

  it('pauses a partition that is far ahead, and loses none of it', async () => {
    const big = (partition: number, from: number) =>
      Array.from({ length: 80 }, (_, index) => ({ partition, timestamp: from + index, value: 'x'.repeat(200_000) }));
    const topic = await newTopic(32, [...big(0, 1000), ...big(1, 1)]);
    const times = (await all(fromKafka({ brokers, topic, bounded: true }))).map(time);
    expect(times).toEqual([...big(1, 1), ...big(0, 1000)].map(({ timestamp }) => timestamp));
  });

  it('closes a window once an empty partition is idle, and not before', async () => {
    const topic = await newTopic(2, timed(0, 1, 12));
    const run = (idleAfter) =>
      watch(pipeline(() => fromKafka({ brokers, topic, maxDelay: 0, idleAfter }).pipe(counts())));
    const [patient, impatient] = [run(undefined), run(200)];
    await until(() => impatient.values.length > 0);
    await sleep(300);
    expect(summary(impatient.values)).toEqual([[0, 1]]);
    expect(patient.values).toEqual([]);
  });

  it('moves on with the wall clock when every partition is idle, if asked to', async () => {
    const topic = await newTopic(2, timed(0, 1, 12));
    const source = { brokers, topic, maxDelay: 0, idleAfter: 50, advanceWhenIdle: true };
    const seen = watch(pipeline(() => fromKafka(source).pipe(counts())));
    await until(() => seen.values.length === 2);
    expect(summary(seen.values)).toEqual([
      [0, 1],
      [10, 1],
    ]);
  });

  it('does not call a partition idle while its records wait for a blocked sink', async () => {
    const topic = await newTopic(2, [...timed(0, 1), { partition: 0, timestamp: 1, value: 'fills the sink' }]);
    const rejects: Reject[] = [];
    // The other records arrive while the sink is blocked, and those that would close the window come first.
    const block = async (message: KafkaMessage) => {
      if (message.value !== '1') return message;
      await write(topic, timed(0, 50));
      await write(topic, timed(1, 2, 3));
      await sleep(10 * 200);
      return message;
    };
    const seen = watch(
      pipeline(
        () =>
          fromKafka({ brokers, topic, maxDelay: 0, idleAfter: 200 }).pipe(
            mapAsync(block, { concurrency: 1 }),
            filter(({ value }) => value !== 'fills the sink'),
            counts(),
          ),
        { onReject: (reject) => rejects.push(reject) },
      ),
    );
    await until(() => seen.values.length > 0);
    expect(rejects).toEqual([]);
    expect(summary(seen.values)).toEqual([[0, 3]]);
  });

  it.each([
    ['a blocked event loop', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4000), () => {}],
    ['a long checkpoint', () => {}, () => sleep(4000)],
    ['a jump of the wall clock', () => vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 36e5), () => {}],
  ])('does not count %s as idle time', async (_, inLoop, inCheckpoint) => {
    const topic = await newTopic(2, timed(0, 1, 12));
    onTestFinished(() => void vi.restoreAllMocks());
    let [read, interrupted] = [0, false];
    const store = memoryStore();
    const { write: keep } = store;
    store.write = async (id, bytes) => {
      if (read === 2 && !interrupted) {
        await sleep(100);
        inLoop();
        await inCheckpoint();
        interrupted = true;
      }
      return keep.call(store, id, bytes);
    };
    const source = { brokers, topic, maxDelay: 0, idleAfter: 3500 };
    const build = () =>
      fromKafka(source).pipe(
        tap(() => read++),
        counts(),
      );
    const seen = watch(pipeline(build, { checkpoint: { store, every: 300 } }));
    await until(() => interrupted);
    await sleep(600);
    expect(seen.values).toEqual([]);
    await until(() => seen.values.length === 1);
  });

  it('rejects a far-future time without moving the clock or holding up its partition', async () => {
    const topic = uniqueName('future');
    await createTopic(brokers, topic, 2, { 'message.timestamp.after.max.ms': '1000000000000' });
    await write(topic, [...timed(0, 1, Date.now() + 1e11, 2), ...timed(1, 3, 15)]);
    const rejects: Reject[] = [];
    const onReject = (reject: Reject) => rejects.push(reject);
    const source = { brokers, topic, bounded: true };
    const inside = await all(pipeline(() => fromKafka({ ...source, maxDelay: 0 }).pipe(counts()), { onReject }));
    const outside = await all(fromKafka(source).pipe(counts({ maxDelay: 0, onReject })));
    expect([summary(inside), summary(outside)]).toEqual(
      Array(2).fill([
        [0, 3],
        [10, 1],
      ]),
    );
    expect(rejects).toMatchObject(Array(2).fill({ reason: 'future', topic, partition: 0, offset: 1 }));
  });

  it.each([
    ['checkpoints', () => [{}, { checkpoint: { store: memoryStore() } }]],
    ['a group', () => [{ group: uniqueName('group') }, {}]],
  ])(
    'delivers again the first record after the latest offset if the sink threw on it, with %s',
    async (_, settings) => {
      const topic = await newTopic(1, timed(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10));
      const [own, options] = settings();
      let started = false;
      const onStats = ({ sources }) => {
        started = sources[0].position !== undefined;
      };
      const run = (sink) =>
        watch(
          pipeline(() => fromKafka({ brokers, topic, from: 'latest', ...own }).pipe(tap(sink)), {
            ...options,
            onStats,
          }),
        );
      const first = run(() => {
        throw new Error('the sink failed');
      });
      await until(() => started);
      await write(topic, timed(0, 11));
      await until(() => first.error);
      const second = run(() => {});
      await until(() => second.values.length > 0);
      expect(second.values).toMatchObject([{ offset: 10 }]);
    },
  );

  it('gives each offset once to a sink that blocks for three session timeouts', async () => {
    const offsets = Array.from({ length: 20_000 }, (_, offset) => offset);
    const topic = await newTopic(
      1,
      offsets.map(() => ({ value: 'x' })),
    );
    const config = { 'session.timeout.ms': 1000, 'max.poll.interval.ms': 1000, 'heartbeat.interval.ms': 200 };
    const block = async ({ offset }: KafkaMessage) => (offset === 10 ? sleep(3000, offset) : offset);
    const source = fromKafka({ brokers, topic, config, group: uniqueName('group'), bounded: true });
    expect(await all(pipeline(() => source.pipe(mapAsync(block, { concurrency: 8 }))))).toEqual(offsets);
  });

  it('resumes from its group without checkpoints, and only reports to it with them', async () => {
    const topic = await newTopic(1, timed(0, 1, 2));
    const source = { brokers, topic, group: uniqueName('group'), bounded: true };
    const run = async (own, options) =>
      (await all(pipeline(() => fromKafka({ ...source, ...own }), options))).map(time);
    const checkpointed = () => ({ checkpoint: { store: memoryStore() } });
    expect(await run({}, {})).toEqual([1, 2]);
    await write(topic, timed(0, 3));
    expect(await run({}, {})).toEqual([3]);
    await write(topic, timed(0, 4));
    expect(await run({ from: 'committed' }, checkpointed())).toEqual([4]);
    await write(topic, timed(0, 5));
    expect(await run({}, checkpointed())).toEqual([1, 2, 3, 4, 5]);
    expect(await committedOffsets(source.group, topic)).toEqual([5]);
  });

  it('reads a partition that is added while it runs, and reports its lag', async () => {
    const topic = await newTopic(1, timed(0, 1));
    let lag;
    const onStats = ({ sources }) => {
      lag = sources[0].lag;
    };
    const seen = watch(pipeline(() => fromKafka({ brokers, topic }), { onStats }));
    await until(() => seen.values.length === 1);
    await withAdmin(brokers, (admin, done) => admin.createPartitions(topic, 2, 20_000, done));
    await untilServed(brokers, topic, 2);
    await write(topic, timed(1, 2));
    await until(() => seen.values.length === 2 && lag === 0);
    expect(seen.values[1]).toMatchObject({ partition: 1, offset: 0 });
  });

  it('rejects what cannot be decoded with its place and bytes, ready for a dead-letter topic', async () => {
    const topic = await newTopic(1, [{ value: '1' }, { key: 'k', value: '{oops' }, { value: '3' }]);
    const [output, deadLetters] = [await newTopic(), await newTopic()];
    const build = () => {
      const dead$ = new Subject<Reject>();
      const original = (reject: Reject) => reject.value as KafkaMessage<Uint8Array, Uint8Array>;
      return merge(
        dead$.pipe(
          toKafka({
            brokers,
            topic: deadLetters,
            key: (reject) => original(reject).key,
            value: (reject) => original(reject).value,
            headers: ({ reason, partition, offset }) => ({ reason, place: `${partition}:${offset}` }),
          }),
        ),
        fromKafka({ brokers, topic, codec: jsonCodec(), bounded: true, onReject: dead$ }).pipe(
          tap({ complete: () => dead$.complete() }),
          toKafka({ brokers, topic: output, value: (message) => message.value }),
        ),
      );
    };
    const results = await all(pipeline(build, { checkpoint: { store: memoryStore() } }));
    expect(results.map(({ count }) => count).sort()).toEqual([1, 2]);
    await settled(deadLetters);
    expect(await read(deadLetters)).toMatchObject([
      {
        key: Buffer.from('k'),
        value: Buffer.from('{oops'),
        headers: [{ reason: Buffer.from('corrupt') }, { place: Buffer.from('0:1') }],
      },
    ]);
  });

  it("names keyCodec in one warning, and in each reject, where keys are in a registry's frame", async () => {
    // The Avro ints 1, 64 and 2, with the schema id 7. The second is not valid text.
    const keys = [[2], [128, 1], [4]].map((int) => Uint8Array.of(0, 0, 0, 0, 7, ...int));
    const topic = await newTopic(
      1,
      keys.map((key) => ({ key, value: 'x' })),
    );
    const [rejects, warned] = [[], warnings()];
    expect(await values({ topic, keyCodec: { decode: (bytes) => bytes } })).toHaveLength(3);
    expect(warned).toEqual([]);
    expect(await values({ topic, onReject: (reject) => rejects.push(reject) })).toHaveLength(2);
    const hint = `a key of ${topic} is in a schema registry's frame, with the schema id 7.*keyCodec`;
    expect(warned).toEqual([expect.stringMatching(`${hint}.*framed-key`)]);
    expect(rejects).toMatchObject([{ reason: 'corrupt', offset: 1, message: expect.stringMatching(hint) }]);
  });

  it("gives its warnings to the pipeline's onWarning", async () => {
    const topic = await newTopic(1, [{ key: Uint8Array.of(0, 0, 0, 0, 7, 2), value: 'x' }]);
    const [codes, warned] = [[], warnings()];
    await all(
      pipeline(() => fromKafka({ brokers, topic, bounded: true }), { onWarning: ({ code }) => codes.push(code) }),
    );
    expect([codes, warned]).toEqual([['framed-key'], []]);
  });

  it('waits for a codec that must fetch something, and keeps the order', async () => {
    const topic = await newTopic(2, [...timed(0, 1, 3), ...timed(1, 2, 4)]);
    const known = new Set<string>();
    const codec = {
      prepareDecode: (bytes) =>
        known.has(String(bytes)) ? undefined : sleep(20).then(() => void known.add(String(bytes))),
      decode: (bytes) => known.has(String(bytes)) && String(bytes),
    };
    expect(await values({ topic, codec })).toEqual(['1', '2', '3', '4']);
  });
});
