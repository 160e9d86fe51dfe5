import { pipeline, withWatermarks } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it, vi } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { time } from '../../support/probes.js';

vi.spyOn(console, 'warn').mockImplementation(() => {});

describeLifecycle('withWatermarks', {
  operator: withWatermarks({ time, maxDelay: 0 }),
  value: (index) => index,
  throwing: (error) => [
    withWatermarks({
      maxDelay: 0,
      time: () => {
        throw error;
      },
    }),
  ],
});

describe('withWatermarks', () => {
  it('passes values on at once, late ones too', () => {
    marbles(({ cold, expectObservable }) => {
      const times = { a: 20, b: 1 };
      const result = pipeline(() => cold('-a-b-|', times).pipe(withWatermarks({ time, maxDelay: 0 })));
      expectObservable(result).toBe('-a-b-|', times);
    });
  });

  it('gives the highest time less maxDelay, whatever is upstream, and keeps it across a crash', () => {
    const harness = createHarness(withWatermarks({ time, maxDelay: 5 })).advanceTo(1000);
    const watermarks = [1, 4, 12, 9, 15].map((ms) => harness.crashAndRestore().push(ms).watermark);
    expect(watermarks).toEqual([-4, -1, 7, 7, 10]);
  });

  it('needs maxDelay', () => {
    expect(() => withWatermarks({ time } as never)).toThrow(/withWatermarks: maxDelay must be/);
  });
});
