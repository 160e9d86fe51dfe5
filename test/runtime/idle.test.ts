import { map, merge, NEVER, startWith, take } from 'rxjs';
import { createSource, fromArray, mapAsync, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { marbles } from '../support/marbles.js';
import { countWindows, range, sleep, time, watch } from '../support/probes.js';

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
