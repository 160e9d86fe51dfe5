import fc from 'fast-check';
import { DateTime } from 'luxon';
import { of } from 'rxjs';
import { orderByTime } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { time, watch } from '../../support/probes.js';
import { describeTimedProperties, inTimeOrder, side } from '../../support/timed-properties.js';

describe('orderByTime', () => {
  const values = { a: 3, b: 1, c: 9, d: 6, e: 2 };

  it('releases an event when the watermark reaches it, and rejects one that is behind', () => {
    const rejects = [];
    marbles(({ cold, expectObservable }) => {
      const ordered = orderByTime({ time, maxDelay: 5, onReject: (reject) => rejects.push(reject) });
      expectObservable(cold('-a-b-c----d-e-|', values).pipe(ordered)).toBe('-----(ba)-----(dc|)', values);
    });
    expect(rejects).toMatchObject([{ reason: 'late', value: 2, operator: 'orderByTime' }]);
  });

  it('releases at once an event at the very time of the watermark', () => {
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a-a-c', values).pipe(orderByTime({ time, maxDelay: 0 }))).toBe('-a-a-c', values);
    });
  });

  it('waits for completion where there is no watermark', () => {
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-c-a-b-|', values).pipe(orderByTime({ time }))).toBe('-------(bac|)', values);
    });
  });

  it('takes a Date or a DateTime, and rejects what has no time', () => {
    const [first, second, third] = [DateTime.fromMillis(1), new Date(2), 3];
    const reasons = [];
    const ordered = orderByTime({ time, onReject: ({ reason }) => reasons.push(reason) });
    expect(watch(of(third, Number.NaN, second, null, first).pipe(ordered)).values).toEqual([first, second, third]);
    expect(reasons).toEqual(['invalid', 'invalid']);
  });

  it('refuses wrong options when it is called', () => {
    expect(() => orderByTime()).toThrow('orderByTime: options must be an object');
    expect(() => orderByTime({})).toThrow('orderByTime: time must be a function');
    expect(() => orderByTime({ time, delay: 1 })).toThrow('delay is not an option');
  });
});

describeLifecycle('orderByTime', {
  operator: orderByTime({ time, maxDelay: 2 }),
  value: (index) => index,
  throwing: (error) => [
    orderByTime({
      time: () => {
        throw error;
      },
    }),
  ],
});

describeTimedProperties('orderByTime', {
  parameters: fc.constant(null),
  pipe: (_, clock, input$) => input$.pipe(orderByTime({ time: side.time, ...clock })),
  expected: (_, input) => inTimeOrder(input),
  times: [side.time],
});
