import { PassThrough, Readable } from 'node:stream';
import fc from 'fast-check';
import { lastValueFrom, retry, take, toArray } from 'rxjs';
import { createSink, fromAsyncIterable, orderByTime, pipeline } from 'rxjs-event-time';
import { expect, it, vi } from 'vitest';
import { memoryStore } from '../support/memory-store.js';
import { heardWarnings, range, sleep, time, watch } from '../support/probes.js';

const never = new Promise(() => {});
const collect = (source) => lastValueFrom(source.pipe(toArray()));

async function* generate(values, then?) {
  yield* values;
  await then?.();
}

it('gives every value in order, however the iterable waits between them', async () => {
  const waits = [() => {}, () => Promise.resolve(), () => new Promise(setImmediate), () => sleep(1)];
  const runs = fc.array(fc.tuple(fc.constantFrom(...waits), fc.constantFrom(0, 1, 2, 1023, 1024)), { maxLength: 6 });
  const property = fc.asyncProperty(runs, async (plan) => {
    let count = 0;
    const values = await collect(
      fromAsyncIterable(async function* () {
        for (const [wait, length] of plan) {
          await wait();
          for (const _ of range(length)) yield count++;
        }
      }),
    );
    expect(values).toEqual(range(plan.reduce((sum, [, length]) => sum + length, 0)));
  });
  await fc.assert(property, { seed: 16, numRuns: 60 });
});

it('hands on what it has while the iterable waits, with its clock', async () => {
  const source = () =>
    fromAsyncIterable(
      generate([2, 1, 9], () => never),
      { time, maxDelay: 2 },
    );
  const seen = watch(pipeline(() => source().pipe(orderByTime({ time }))));
  await expect.poll(() => seen.values).toEqual([1, 2]);
  seen.stop();
});

it('reads no further while a sink is full', async () => {
  let read = 0;
  const source = fromAsyncIterable(async function* () {
    for (;;) yield read++;
  });
  const seen = watch(pipeline(() => source.pipe(createSink({ open: () => ({ write: () => never }) }))));
  await expect.poll(() => read).toBeGreaterThan(4096);
  await sleep(50);
  expect(read).toBeLessThanOrEqual(4096 + 3 * 1024);
  seen.stop();
});

it('gives the event loop a turn while a slow iterable never waits', async () => {
  let read = 0;
  const source = fromAsyncIterable(async function* () {
    for (;;) {
      for (const until = performance.now() + 2; performance.now() < until; );
      yield read++;
    }
  });
  await lastValueFrom(source.pipe(take(1)));
  expect(read).toBeLessThan(10);
});

it('emits what came before an error, and then fails with it', async () => {
  const error = new Error('cursor');
  const seen = watch(fromAsyncIterable(generate([1, 2], () => Promise.reject(error))));
  await expect.poll(() => seen.error).toBe(error);
  expect(seen.values).toEqual([1, 2]);
});

it.each([
  ['its end', async () => ({ done: true })],
  ['an error', () => Promise.reject(new Error('cursor'))],
  ['an unsubscribe', async () => ({ value: 1 })],
])('calls return() once after %s, and a pipeline waits for it', async (_, next) => {
  const returned = vi.fn();
  const iterable = { [Symbol.asyncIterator]: () => ({ next, return: () => sleep(5).then(returned) }) };
  await collect(pipeline(() => fromAsyncIterable(iterable as never).pipe(take(2)))).catch(() => {});
  expect(returned).toHaveBeenCalledOnce();
});

it('aborts the signal at a stop, which a generator that ignores it does not hold up', async () => {
  const stop = new AbortController();
  let given: AbortSignal;
  const source = fromAsyncIterable(async (signal) => {
    given = signal;
    return generate([1], () => never);
  });
  const seen = watch(pipeline(() => source, { signal: stop.signal }));
  await expect.poll(() => seen.values).toEqual([1]);
  stop.abort();
  await expect.poll(() => seen.completed, { timeout: 10_000 }).toBe(true);
  expect(given!.aborted).toBe(true);
});

it('closes a Node stream and a web stream that are quiet', async () => {
  const { lines } = heardWarnings();
  const node = new PassThrough({ objectMode: true });
  node.write('a');
  const cancel = vi.fn();
  const web = new ReadableStream({ start: (controller) => controller.enqueue('a'), cancel });
  for (const stream of [node, web]) {
    expect(await collect(pipeline(() => fromAsyncIterable(stream).pipe(take(1))))).toEqual(['a']);
  }
  expect([node.destroyed, cancel.mock.calls.length, lines]).toEqual([true, 1, []]);
});

it('fails with the error of a web stream, and no warning besides', async () => {
  const { lines } = heardWarnings();
  const stream = new ReadableStream({ pull: (controller) => controller.error(new Error('torn')) });
  await expect(collect(pipeline(() => fromAsyncIterable(stream)))).rejects.toThrow('torn');
  expect(lines).toEqual([]);
});

it.each([
  ['a generator', () => generate([1])],
  ['a Node stream', () => Readable.from([1])],
  ['a web stream', () => Readable.toWeb(Readable.from([1]))],
])('refuses to read %s twice, which would seem empty', async (_, make) => {
  const source = fromAsyncIterable(make());
  expect(await collect(source)).toEqual([1]);
  await expect(collect(source)).rejects.toThrow(/read already.*pass a function/);
});

it('calls its function again for retry', async () => {
  let runs = 0;
  const source = fromAsyncIterable(() => generate([++runs], () => runs < 3 && Promise.reject(new Error('down'))));
  expect(await collect(source.pipe(retry(2)))).toEqual([1, 2, 3]);
});

it('refuses a function that gives the same generator again, which would seem to have ended well', async () => {
  const once = generate([1], () => Promise.reject(new Error('down')));
  await expect(collect(fromAsyncIterable(() => once).pipe(retry(1)))).rejects.toThrow('read already');
});

it.each(['itself', 'by a function'])(
  'fails with the error that a stream has before its first read (%s)',
  async (how) => {
    heardWarnings();
    const broken = () => new PassThrough().destroy(new Error('early'));
    const store = memoryStore();
    const write = (id, bytes) => sleep(5).then(() => store.write(id, bytes));
    const source = fromAsyncIterable(how === 'itself' ? broken() : broken);
    await expect(collect(pipeline(() => source, { checkpoint: { store: { ...store, write } } }))).rejects.toThrow(
      'early',
    );
  },
);

it('warns under checkpoints that it cannot resume', async () => {
  const { lines } = heardWarnings();
  await collect(pipeline(() => fromAsyncIterable(generate([1])), { checkpoint: { store: memoryStore() } }));
  expect(lines).toEqual([expect.stringMatching(/fromAsyncIterable has no position.*createSource.*\[no-position\]/)]);
});

it('refuses what is no async iterable', async () => {
  expect(() => fromAsyncIterable([1] as never)).toThrow(/values must be an async iterable, or a function/);
  await expect(collect(fromAsyncIterable((() => 7) as never))).rejects.toThrow(/values\(\) must be .*, but is 7/);
});
