import {
  concat,
  groupBy,
  ignoreElements,
  lastValueFrom,
  merge,
  mergeMap,
  type Observable,
  Subject,
  tap,
  toArray,
} from 'rxjs';
import { createSource, fromArray, mapAsync, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it, vi } from 'vitest';
import { memoryStorage } from '../../src/engine/state/step-state.js';
import { toConsole } from '../../src/engine/warning.js';
import { seal, unseal } from '../../src/runtime/checkpoints/format.js';
import { loadCheckpoint } from '../../src/runtime/checkpoints/load.js';
import { codec } from '../support/manifests.js';
import { memoryStore } from '../support/memory-store.js';
import { countWindows, range, sleep, time, watch } from '../support/probes.js';

type Store = ReturnType<typeof memoryStore>;
const clock = { time, maxDelay: 0 };
const numbers = (options = {}) => fromArray(range(10_000), { ...clock, ...options });

/** Runs to the end, or is stopped by its signal after `stopAfter` results. */
function run<T>(build: () => Observable<T>, store: Store, stopAfter = Infinity, every = 60_000) {
  const stop = new AbortController();
  let count = 0;
  const result = pipeline(build, { checkpoint: { store, every }, signal: stop.signal });
  return lastValueFrom(
    result.pipe(
      tap(() => ++count >= stopAfter && stop.abort()),
      toArray(),
    ),
  );
}

async function stopped(build: () => Observable<unknown>) {
  const store = memoryStore();
  await run(build, store, 1);
  return store;
}

const newest = (store: Store) => store.stored.get(Math.max(...store.stored.keys()))!;
const damage = (bytes: Uint8Array) => bytes.set([bytes.at(-2)! ^ 1], bytes.length - 2);

describe('checkpoints', () => {
  it.each([
    ['one source', () => numbers().pipe(countWindows())],
    ['an operator with its own clock', () => fromArray(range(10_000)).pipe(countWindows({ maxDelay: 100 }))],
    ['sources that end at different times', () => merge(fromArray([5], clock), numbers()).pipe(countWindows())],
    [
      'concat',
      () =>
        concat(fromArray(range(3000), clock), fromArray(new Set(range(9000).slice(3000)), clock)).pipe(countWindows()),
    ],
    [
      'mapAsync',
      () =>
        fromArray(range(2500), clock).pipe(
          mapAsync((ms) => new Promise<number>((done) => setImmediate(done, ms)), { concurrency: 50 }),
          countWindows(),
        ),
    ],
  ])('give the output of a run left alone, however often it stops: %s', async (_, build) => {
    const expected = await lastValueFrom(pipeline(build).pipe(toArray()));
    const store = memoryStore();
    const parts = [];
    do parts.push(await run(build, store, 20));
    while (parts.at(-1)!.length > 0);
    expect(parts.length).toBeGreaterThan(3);
    expect(parts.flat()).toEqual(expected);
  });

  it('are taken regularly, and only the last two are kept', async () => {
    const store = memoryStore();
    let next = 0;
    const open = () => ({ pull: () => sleep(1).then(() => ({ values: [next++] })), position: () => next });
    const seen = watch(pipeline(() => createSource({ open }), { checkpoint: { store, every: 2 } }));
    await expect.poll(() => Math.max(...store.stored.keys()), { timeout: 10_000 }).toBeGreaterThan(5);
    seen.stop();
    await expect.poll(() => store.stored.size).toBeLessThanOrEqual(3);
    expect(seen.values).toEqual(range(seen.values.length));
  });

  it.each([
    ['in a first run', false],
    ['of a source that is added later', true],
  ])('pin the start %s, before anything is read', async (_, added) => {
    const store = memoryStore();
    const build = () => merge(fromArray(range(2000)).pipe(ignoreElements()), createSource({ id: 'latest', open }));
    if (added) await run(() => fromArray(range(2000)), store, 1);
    let latest = 10;
    const open = () => {
      let next = latest++;
      return { pull: () => ({ values: [next++], done: true }), position: () => next, seek: (to) => (next = to) };
    };
    const crash = tap(() => {
      throw new Error('crash');
    });
    await expect(run(() => build().pipe(crash), store)).rejects.toThrow('crash');
    expect(await run(build, store)).toEqual([10]);
  });

  it('keep what a Subject sends while they load, and its state across a stop', async () => {
    const store = memoryStore();
    const input = new Subject<number>();
    const build = () => input.pipe(withWatermarks(clock), countWindows());
    const first = run(build, store, 1);
    for (const ms of [1, 11]) input.next(ms);
    expect(await first).toEqual([[0, 1]]);
    const second = run(build, store);
    input.next(12);
    input.complete();
    expect(await second).toEqual([[10, 2]]);
  });

  it('close the store before the end is told, also after an error', async () => {
    const log: string[] = [];
    const store = { ...memoryStore(), close: () => sleep(5).then(() => void log.push('close')) };
    await run(() => fromArray([1]), store);
    expect(log).toEqual(['close']);
    const full = { ...memoryStore(), close: store.close, write: () => Promise.reject(new Error('disk full')) };
    await expect(run(numbers, full)).rejects.toThrow('disk full');
    expect(log).toEqual(['close', 'close']);
  });

  it('refuse a stateful operator inside mergeMap', async () => {
    const build = () =>
      numbers().pipe(
        groupBy((ms) => ms % 2),
        mergeMap(countWindows()),
      );
    await expect(run(build, memoryStore())).rejects.toThrow(/countWindows was subscribed inside mergeMap/);
  });
});

describe('a checkpoint from another pipeline', () => {
  const windows = (options = {}, size = 10) => numbers().pipe(countWindows(options, size));

  it.each([
    [() => windows({}, 20), /size of countWindows #1 was 10 and is now 20/],
    [numbers, /were \[fromArray, countWindows\] and are now \[fromArray\]/],
    [() => numbers().pipe(withWatermarks(clock), countWindows()), /now \[fromArray, withWatermarks, countWindows\]/],
  ])('is refused with the difference named, and left as it is (%#)', async (build, message) => {
    const store = await stopped(windows);
    const before = new Map(store.stored);
    await expect(run(build as never, store)).rejects.toThrow(message);
    expect(store.stored).toEqual(before);
  });

  it('is refused where state with an id would be dropped', async () => {
    const store = await stopped(() => windows({ id: 'old' }));
    await expect(run(() => windows({ id: 'new' }), store)).rejects.toThrow(/id "old" \(countWindows\) is no longer/);
  });

  it('fits a rearranged pipeline by id', async () => {
    const branch = (id: string, size: number) => numbers({ id: `${id}-in` }).pipe(countWindows({ id }, size));
    const store = await stopped(() => merge(branch('a', 1000), branch('b', 5000)));
    const rest = await run(() => merge(branch('new', 10_000), branch('b', 5000), branch('a', 1000)), store);
    expect(rest.map(([, count]) => count).sort((a, b) => a - b)).toEqual([...range(9).fill(1000), 5000, 5000, 10_000]);
  });

  it('cannot come of two steps with one id', async () => {
    const build = () => numbers({ id: 'x' }).pipe(countWindows({ id: 'x' }));
    await expect(run(build, memoryStore())).rejects.toThrow('two steps have the id "x"');
  });
});

const load = (store, ids, participant) =>
  loadCheckpoint({ store, ids, storage: memoryStorage(codec), warn: toConsole, isWanted: () => true }, participant);

describe('where another system commits checkpoints', () => {
  const committed = (id: number | null) => ({ recover: async () => id });

  it('the one that it committed is loaded, though a newer one is stored', async () => {
    expect(await load(await stopped(numbers), [2, 1], committed(1))).toMatchObject({ id: 1 });
  });

  it('a first checkpoint that it never committed is dropped', async () => {
    expect(await load(await stopped(numbers), [1], committed(null))).toBeUndefined();
  });

  it('a store that is ahead of it or behind it is refused', async () => {
    const store = await stopped(numbers);
    await expect(load(store, [2, 1], committed(null))).rejects.toThrow(/knows of no committed one/);
    await expect(load(store, [2, 1], committed(3))).rejects.toThrow(/checkpoint 3, which is not in the store/);
  });
});

describe('a damaged checkpoint', () => {
  it('gives way to the one before, and says so', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const store = await stopped(numbers);
    damage(newest(store));
    expect(await run(numbers, store)).toEqual(range(10_000));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/checkpoint 2 is damaged .* from checkpoint 1/)]]);
    warn.mockRestore();
  });

  it('is an error when there is no other', async () => {
    const store = await stopped(numbers);
    store.stored.forEach(damage);
    await expect(run(numbers, store)).rejects.toThrow(/checkpoint 1 is damaged .* there is no other/);
  });

  it('is an error when output was committed with it', async () => {
    const store = await stopped(numbers);
    damage(newest(store));
    const committed = { recover: async () => 2 };
    await expect(load(store, [2, 1], committed)).rejects.toThrow(/would repeat committed output/);
  });

  it('does no harm when the one before it was the last committed', async () => {
    const store = await stopped(numbers);
    damage(newest(store));
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    expect(await load(store, [2, 1], { recover: async () => 1 })).toMatchObject({ id: 1 });
    warn.mockRestore();
  });

  it('is known by any changed or missing byte', async () => {
    const bytes = (await seal('{}', [])).bytes;
    for (const index of range(bytes.length)) {
      const changed = bytes.with(index, bytes[index]! ^ 1);
      await expect(unseal(changed, codec)).rejects.toThrow(/checksum|does not begin/);
      await expect(unseal(bytes.slice(0, index), codec)).rejects.toThrow(/checksum|does not begin/);
    }
  });
});
