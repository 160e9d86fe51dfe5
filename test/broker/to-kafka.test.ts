import { concat, from, map, merge, NEVER, of, Subject, tap } from 'rxjs';
import { fromArray, pipeline, type Reject } from 'rxjs-event-time';
import { fromKafka, schemaRegistry, toKafka } from 'rxjs-event-time/kafka';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startMockRegistry } from '../../examples/support/mock-registry.js';
import { createTopic } from '../../scripts/kafka/topics.js';
import { memoryStore } from '../support/memory-store.js';
import {
  all,
  brokers,
  committedOffsets,
  newTopic,
  read,
  sleep,
  texts,
  timed,
  uniqueName,
  until,
  useBrokers,
  watch,
  write,
} from './support/kafka.js';

const numbers = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

useBrokers();

describe('toKafka', () => {
  it('writes key, value, headers and timestamp, and a tombstone for null', async () => {
    const topic = await newTopic();
    const sink = toKafka<{ id; body }>({
      brokers,
      topic,
      key: ({ id }) => id,
      value: ({ body }) => body,
      headers: () => ({ text: 'a\0é', bytes: Uint8Array.of(0, 255), absent: undefined }),
      timestamp: () => new Date(7),
    });
    const inputs = [
      { id: 1, body: { n: 1n } },
      { id: 'b', body: Uint8Array.of(9, 1, 2).subarray(1) },
      { id: '', body: '' },
      { id: null, body: null },
    ];
    expect(await all(from(inputs).pipe(sink))).toEqual([{ count: 4 }]);
    const headers = [{ text: Buffer.from('a\0é') }, { bytes: Buffer.of(0, 255) }];
    expect(await read(topic)).toMatchObject([
      { key: Buffer.from('1'), value: Buffer.from('{"n":1}'), headers, timestamp: 7 },
      { key: Buffer.from('b'), value: Buffer.of(1, 2) },
      { key: Buffer.of(), value: Buffer.of() },
      { key: null, value: null },
    ]);
  });

  it.each([
    ['100:48069', 12, 9],
    ['TT0124', 15, 10],
  ])('puts the key %s of %i partitions where Java does', async (key, partitions, partition) => {
    const topic = await newTopic(partitions);
    await all(of('x').pipe(toKafka({ brokers, topic, key: () => key })));
    expect(await read(topic)).toMatchObject([{ partition }]);
  });

  it('holds back a fast source, and keeps the order', async () => {
    const topic = await newTopic();
    let [pulled, pulledWhenReady] = [0, 0];
    let ready = false;
    const wait = async () => {
      await sleep(500);
      [ready, pulledWhenReady] = [true, pulled];
    };
    const codec = { prepareEncode: () => (ready ? undefined : wait()), encode: (value) => Buffer.from(String(value)) };
    await all(
      pipeline(() =>
        fromArray(numbers(50_000)).pipe(
          tap(() => pulled++),
          toKafka({ brokers, topic, codec }),
        ),
      ),
    );
    expect((await texts(topic)).join()).toBe(numbers(50_000).join());
    expect(pulledWhenReady).toBeLessThan(10_000);
  });

  it('rejects what cannot be written, and goes on', async () => {
    const topic = await newTopic();
    const rejects: Reject[] = [];
    const inputs = [
      { at: 1, body: () => {} },
      { at: 0, body: 'a' },
      { at: 1, body: 'x'.repeat(2e6) },
      { at: 1, body: 'fine' },
    ];
    const sink = toKafka<(typeof inputs)[0]>({
      brokers,
      topic,
      value: ({ body }) => body,
      timestamp: ({ at }) => at,
      onReject: (reject) => rejects.push(reject),
    });
    expect(await all(from(inputs).pipe(sink))).toEqual([{ count: 1 }]);
    expect(rejects.map(({ reason, value }) => [reason, inputs.indexOf(value)])).toEqual(
      [0, 1, 2].map((index) => ['invalid', index]),
    );
    expect(await texts(topic)).toEqual(['fine']);
  });

  it.each([false, true])('fails if the broker refuses a record (checkpoints: %s)', async (checkpoints) => {
    const topic = uniqueName('small');
    await createTopic(brokers, topic, 1, { 'max.message.bytes': '1000' });
    const checkpoint = checkpoints ? { store: memoryStore() } : undefined;
    const job = pipeline(() => fromArray(['x'.repeat(5000)]).pipe(toKafka({ brokers, topic })), { checkpoint });
    await expect(all(job)).rejects.toThrow(/toKafka: could not write to small-\w+: .*too large/i);
  });

  it('writes Avro through a registry, which a reader with a newer schema reads back', async () => {
    const server = await startMockRegistry();
    onTestFinished(() => server.close());
    const topic = await newTopic();
    const record = (...fields) => ({
      schema: { type: 'record', name: 'User', fields: [{ name: 'id', type: 'long' }, ...fields] },
    });
    await all(
      of({ id: 1 }, { id: 2 }).pipe(toKafka({ brokers, topic, codec: schemaRegistry(server.url).avro(record()) })),
    );
    const codec = schemaRegistry(server.url).avro(record({ name: 'tier', type: 'string', default: 'free' }));
    const messages = await all(fromKafka({ brokers, topic, codec, bounded: true }));
    expect(messages.map(({ value }) => value)).toEqual([1, 2].map((id) => ({ id, tier: 'free' })));
  });
});

describe('toKafka with checkpoints', () => {
  const copy = (source, topic: string, own = {}) =>
    fromKafka({ brokers, bounded: true, ...source }).pipe(
      map(({ value }) => value),
      toKafka({ brokers, topic, ...own }),
    );

  it('shows nothing before a checkpoint, and all of it after a stop', async () => {
    const topic = await newTopic();
    const stop = new AbortController();
    const checkpoint = { store: memoryStore(), every: '5m' };
    const input$ = concat(fromArray(['a', 'b']), NEVER);
    const seen = watch(pipeline(() => input$.pipe(toKafka({ brokers, topic })), { checkpoint, signal: stop.signal }));
    await until(async () => (await read(topic, { isolation: 'read_uncommitted' })).length === 2);
    expect(await read(topic)).toEqual([]);
    stop.abort();
    await until(() => seen.completed);
    expect(await texts(topic)).toEqual(['a', 'b']);
  });

  it('goes back to the committed checkpoint when a newer one was stored, and commits the group with the output', async () => {
    const [input, output, group] = [await newTopic(1, timed(0, 1, 2, 3)), await newTopic(), uniqueName('group')];
    const store = memoryStore();
    const crashing = {
      ...store,
      async write(id: number, bytes: Uint8Array) {
        await store.write(id, bytes);
        if (id === 2) throw new Error('crash');
      },
    };
    const run = (store) => all(pipeline(() => copy({ topic: input, group }, output), { checkpoint: { store } }));
    await expect(run(crashing)).rejects.toThrow('crash');
    expect([await texts(output), await committedOffsets(group, input)]).toEqual([[], [0]]);
    expect(await run(store)).toEqual([{ count: 3 }]);
    expect(await run(store)).toEqual([]);
    expect([await texts(output), await committedOffsets(group, input)]).toEqual([['1', '2', '3'], [3]]);
  });

  it('goes on where it was when its topic is changed', async () => {
    const [input, first, second] = [await newTopic(1, timed(0, 1)), await newTopic(), await newTopic()];
    const checkpoint = { store: memoryStore(), every: 50 };
    for (const [time, output] of [first, second, first].entries()) {
      const stop = new AbortController();
      const seen = watch(
        pipeline(() => copy({ topic: input, bounded: false }, output), { checkpoint, signal: stop.signal }),
      );
      await until(async () => (await read(output)).some(({ value }) => Number(value) === time + 1));
      stop.abort();
      await until(() => seen.completed);
      await write(input, timed(0, time + 2));
    }
    expect([await texts(first), await texts(second)]).toEqual([['1', '3'], ['2']]);
  });

  it('starts afresh from an empty store', async () => {
    const [input, output] = [await newTopic(1, timed(0, 1)), await newTopic()];
    const run = () => all(pipeline(() => copy({ topic: input }, output), { checkpoint: { store: memoryStore() } }));
    await run();
    await run();
    expect(await texts(output)).toEqual(['1', '1']);
  });

  it('fences a run that is still going when another resumes its checkpoints', async () => {
    const topic = await newTopic();
    const store = memoryStore();
    const run = (input$, store) => {
      const state = { checkpoints: 0 };
      const counting = { ...store, write: (id, bytes) => store.write(id, bytes).then(() => state.checkpoints++) };
      const checkpoint = { store: counting, every: '5m' };
      return Object.assign(watch(pipeline(() => input$.pipe(toKafka({ brokers, topic })), { checkpoint })), { state });
    };
    const old$ = new Subject<string>();
    const old = run(old$, store);
    await until(() => old.state.checkpoints === 1);
    old$.next('uncommitted');
    await until(async () => (await read(topic, { isolation: 'read_uncommitted' })).length === 1);
    const copied = memoryStore();
    for (const [id, bytes] of store.stored) copied.stored.set(id, bytes);
    const successor = run(of('new'), copied);
    await until(() => successor.completed);
    old$.complete();
    await until(() => old.error);
    expect(old.error.message).toMatch(/fenced/i);
    expect(await texts(topic)).toEqual(['new']);
  });

  it('refuses sinks that cannot share a producer, unless one opts out', async () => {
    const topic = await newTopic();
    const run = (own) => {
      const other = toKafka({ brokers, topic, config: { 'compression.type': 'gzip' }, ...own });
      const build = () => merge(fromArray(['a']).pipe(toKafka({ brokers, topic })), fromArray(['b']).pipe(other));
      return all(pipeline(build, { checkpoint: { store: memoryStore() } }));
    };
    await expect(run({})).rejects.toThrow(/one producer.*exactlyOnce: false/);
    await run({ exactlyOnce: false });
    expect((await texts(topic)).sort()).toEqual(['a', 'b']);
  });
});
