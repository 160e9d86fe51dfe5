import fc from 'fast-check';
import { from, lastValueFrom, map, of, timer, toArray } from 'rxjs';
import { createSource, mapAsync, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { countWindows, range, sleep, time, watch } from '../../support/probes.js';

describeLifecycle('mapAsync', {
  operator: mapAsync((value: number) => of(value)),
  value: (index) => index,
  throwing: (error) => [
    mapAsync((): never => {
      throw error;
    }),
  ],
});

describe('mapAsync', () => {
  it('emits in input order, each result as soon as those before it are out', () => {
    marbles(({ cold, expectObservable }) => {
      const calls = { a: cold('------(A|)'), b: cold('-(B|)'), c: cold('--------(C|)') };
      const result = cold<keyof typeof calls>('-a-b-c---------|').pipe(
        mapAsync((key) => calls[key], { concurrency: 2 }),
      );
      expectObservable(result).toBe('-------(AB)--C-|');
    });
  });

  it('holds back the watermark for what is in flight', () => {
    marbles(({ hot, expectObservable }) => {
      const input = hot('ab', { a: 1, b: 15 });
      const result = pipeline(() =>
        input.pipe(
          withWatermarks({ time, maxDelay: 0 }),
          mapAsync((ms) => timer(ms === 1 ? 5 : 1).pipe(map(() => ms)), { concurrency: 2 }),
          countWindows(),
        ),
      );
      expectObservable(result).toBe('-----x', { x: [0, 1] });
    });
  });

  it('fails with the first error, and cancels the other calls', () => {
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const [slow, failing] = [cold('---------a|'), cold('--#')];
      expectObservable(of(slow, failing).pipe(mapAsync((call) => call, { concurrency: 2 }))).toBe('--#');
      expectSubscriptions(slow.subscriptions).toBe('^-!');
    });
  });

  it('equals map for any delays, and never runs more than concurrency calls', async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(fc.nat(8)), fc.integer({ min: 1, max: 4 }), async (delays, concurrency) => {
        let running = 0;
        let most = 0;
        const call = async (index: number) => {
          most = Math.max(most, ++running);
          for (let turn = 0; turn < delays[index]!; turn++) await null;
          running--;
          return index;
        };
        const indexes = range(delays.length);
        expect(await lastValueFrom(from(indexes).pipe(mapAsync(call, { concurrency }), toArray()))).toEqual(indexes);
        expect(most).toBeLessThanOrEqual(concurrency);
      }),
      { seed: 1 },
    );
  });

  it('stops a source in a pipeline within one batch, and then gives all rows in order', async () => {
    let read = 0;
    const pull = () => ({ values: range(100).map(() => read++), done: read === 5000 });
    let unblock = () => {};
    const blocked = new Promise<void>((resolve) => (unblock = resolve));
    const seen = watch(
      pipeline(() => createSource({ open: () => ({ pull }) }).pipe(mapAsync((row) => blocked.then(() => row)))),
    );
    await sleep(50);
    expect(read).toBe(100);
    unblock();
    await expect.poll(() => seen.completed, { timeout: 10_000 }).toBe(true);
    expect(seen.values).toEqual(range(5000));
  });

  it('fails outside a pipeline when its queue is over the cap, and names the cure', () => {
    const seen = watch(from(range(20)).pipe(mapAsync(() => new Promise(() => {}), { maxQueue: 10 })));
    expect(seen.error?.message).toMatch(/mapAsync: more than maxQueue \(10\).*pipeline\(\)/);
  });
});
