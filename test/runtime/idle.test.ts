import {
  finalize,
  firstValueFrom,
  ignoreElements,
  lastValueFrom,
  map,
  merge,
  NEVER,
  Subject,
  startWith,
  take,
  toArray,
} from 'rxjs';
import { createSource, fromArray, mapAsync, pipeline, temporalJoin, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { marbles } from '../support/marbles.js';
import { memoryStore } from '../support/memory-store.js';
import { countWindows, range, sleep, tail, time, watch } from '../support/probes.js';

const ww = (options = {}) => withWatermarks({ time, maxDelay: 0, ...options });
const times = { a: 1, b: 15, c: 25, d: 16 };
const windows = { x: [0, 1], y: [10, 1], z: [10, 2] };

describe('idleAfter', () => {
  it('lets the other inputs go on, exactly that long after the last event', () => {
    marbles(({ hot, expectObservable }) => {
      const quiet = hot('-a', times).pipe(ww({ idleAfter: 5 }));
      const busy = hot(' --b', times).pipe(ww());
      expectObservable(pipeline(() => merge(quiet, busy).pipe(countWindows()))).toBe('------x', windows);
    });
  });

  it('counts an input again once it speaks', () => {
    marbles(({ hot, expectObservable }) => {
      const quiet = hot('-a------d', times).pipe(ww({ idleAfter: 5 }));
      const busy = hot(' --b------c', times).pipe(ww());
      expectObservable(pipeline(() => merge(quiet, busy).pipe(countWindows()))).toBe('------x------z', windows);
    });
  });

  it('does not move the watermark by itself', () => {
    marbles(({ hot, expectObservable }) => {
      expectObservable(hot('-ab', times).pipe(countWindows({ maxDelay: 0, idleAfter: 5 }))).toBe('--x', windows);
    });
  });

  it('first flushes what an operator on the idle input still holds, so that it is not late', () => {
    marbles(({ hot, expectObservable }) => {
      const quiet = hot('-a', times).pipe(
        ww({ idleAfter: 5 }),
        countWindows(),
        map(([start]) => start),
      );
      const busy = hot(' --b', times).pipe(ww());
      expectObservable(pipeline(() => merge(quiet, busy).pipe(countWindows()))).toBe('------x', windows);
    });
  });

  it('does not fire at once when it is longer than a timer can be', async () => {
    const quiet = NEVER.pipe(ww({ idleAfter: '30d' }));
    const busy = NEVER.pipe(startWith(1, 15), ww());
    const seen = watch(pipeline(() => merge(quiet, busy).pipe(countWindows())));
    await sleep(30);
    seen.stop();
    expect(seen.values).toEqual([]);
  });

  it('fires after all of a long time', () => {
    marbles(({ hot, expectObservable }) => {
      const inputs = merge(NEVER.pipe(ww({ idleAfter: '30d' })), hot('ab', times).pipe(ww()));
      expectObservable(pipeline(() => inputs.pipe(countWindows()))).toBe(`${30 * 864e5}ms x`, windows);
    });
  });

  it('does not call a source idle that is only waiting its turn', async () => {
    const options = { time, maxDelay: 0, idleAfter: 10 };
    const open = () => {
      const batches = [[1], [50]];
      return { pull: () => ({ values: batches.shift() ?? [] }) };
    };
    let blocked = true;
    const rejects: unknown[] = [];
    const slow = fromArray(range(3000).fill(2), options).pipe(
      mapAsync(async (ms) => {
        while (blocked) await sleep(5);
        return ms;
      }),
    );
    const result = pipeline(() => merge(slow, createSource({ open, ...options })).pipe(countWindows(), take(1)), {
      onReject: (reject) => rejects.push(reject),
    });
    const seen = watch(result);
    await sleep(100);
    blocked = false;
    await expect.poll(() => seen.values, { timeout: 10_000 }).toEqual([[0, 3001]]);
    expect(rejects).toEqual([]);
  });
});

describe('idle time leaves out', () => {
  const drifting = { idleAfter: 80, advanceWhenIdle: true };
  const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
  const watchRun = (build, options = {}) => {
    vi.useFakeTimers();
    const rejects = [];
    const seen = watch(pipeline(build, { onReject: (reject) => rejects.push(reject.message), ...options }));
    onTestFinished(() => {
      seen.stop();
      vi.useRealTimers();
    });
    return { seen, rejects };
  };

  it.each([
    ['a system clock that is set forward, or an event loop that is blocked', 3_600_000],
    ['a system clock that is set back', -3_600_000],
  ])('%s', async (_, jumpMs) => {
    const input = new Subject();
    const { seen } = watchRun(() => input.pipe(ww(drifting), countWindows({}, 200)));
    input.next(0);
    vi.setSystemTime(Date.now() + jumpMs);
    await pass(150);
    expect(seen.values).toEqual([]);
    await pass(150);
    expect(seen.values).toEqual([[0, 1]]);
  });

  it('calls of mapAsync that are in flight', async () => {
    const input = new Subject();
    const slow = mapAsync((ms) => sleep(500).then(() => ms));
    const { seen, rejects } = watchRun(() => input.pipe(ww(), slow, countWindows(drifting)));
    for (const ms of [1, 2, 3]) input.next(ms);
    await pass(2000);
    expect([seen.values, rejects]).toEqual([[[0, 3]], []]);
  });

  it.each([
    ['a source', (times) => tail(times, { time, maxDelay: 0, ...drifting })],
    ['an operator', (times) => tail(times).pipe(ww(drifting))],
  ])('a checkpoint, for %s', async (_, source) => {
    const [store, times] = [memoryStore(), [0]];
    let finishWrite;
    const write = (id, bytes) =>
      id === 2 ? new Promise((resolve) => (finishWrite = resolve)) : store.write(id, bytes);
    const checkpoint = { store: { ...store, write }, every: 20 };
    const { seen, rejects } = watchRun(() => source(times).pipe(countWindows({}, 5000)), { checkpoint });
    await vi.waitUntil(() => finishWrite, { interval: 1, timeout: 20_000 });
    await pass(10_000);
    times.push(4000, 5000);
    finishWrite();
    await vi.waitUntil(() => seen.values.length > 0, { interval: 1, timeout: 20_000 });
    expect([seen.values, rejects]).toEqual([[[0, 2]], []]);
  });
});

describe.each([
  ['merge', (a$, b$) => merge(a$, b$)],
  [
    'a join',
    (a$, b$) =>
      a$.pipe(
        temporalJoin(b$, { left: { key: time, time }, right: { key: time, time }, type: 'left' }),
        map(({ left }) => left),
      ),
  ],
])('behind %s, windows close alike', (_, combine) => {
  it.each([
    ['before', '-bc|'],
    ['after', '-bc-----|'],
  ])('when one input ends %s the other goes idle', (_, busy) => {
    marbles(({ hot, expectObservable }) => {
      const result = combine(
        hot(busy, times).pipe(ww()),
        hot('-d', times).pipe(ww({ idleAfter: 5 }), ignoreElements()),
      );
      expectObservable(pipeline(() => result.pipe(countWindows()))).toBe('------y', windows);
    });
  });

  it('when the job restarts between the two', async () => {
    const [checkpoint, stop] = [{ store: memoryStore() }, new AbortController()];
    const build = (options) => () =>
      combine(
        fromArray([15, 25], { time, maxDelay: 0 }).pipe(finalize(() => stop.abort())),
        tail([], { time, maxDelay: 0, ...options }),
      ).pipe(countWindows());
    expect(await lastValueFrom(pipeline(build({}), { checkpoint, signal: stop.signal }).pipe(toArray()))).toEqual([]);
    expect(await firstValueFrom(pipeline(build({ idleAfter: 5 }), { checkpoint }))).toEqual([10, 1]);
  });
});

describe('advanceWhenIdle', () => {
  const options = { maxDelay: 0, idleAfter: 2, advanceWhenIdle: true };

  it('moves the watermark on by the wall time since the last event', () => {
    marbles(({ hot, expectObservable }) => {
      expectObservable(hot('-ab-------|', times).pipe(countWindows(options))).toBe('--x-----y-|', windows);
    });
  });

  it('waits while another input is active', () => {
    marbles(({ hot, expectObservable }) => {
      const inputs = merge(hot('-a 20ms |', times).pipe(ww(options)), hot('-a 20ms |', times).pipe(ww()));
      expectObservable(pipeline(() => inputs.pipe(countWindows()))).toBe('22ms (x|)', { x: [0, 2] });
    });
  });

  it('needs idleAfter', () => {
    expect(() => countWindows({ maxDelay: 0, advanceWhenIdle: true })).toThrow(/idleAfter must be given/);
  });
});
