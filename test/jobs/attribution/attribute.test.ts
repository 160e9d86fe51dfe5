import fc from 'fast-check';
import { from, map } from 'rxjs';
import { attribute } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { range, watch } from '../../support/probes.js';
import {
  describeTimedProperties,
  inTimeOrder,
  interleavings,
  joinable,
  keyText,
  side,
} from '../../support/timed-properties.js';

const at = (time, rest = {}) => ({ time, advertiserId: 0, userId: 'u', ...rest });
const times = ({ event, impression }) => [event.time, impression.time];
const credited = (events, impressions, options = {}) =>
  watch(
    from(events.map((time) => at(time))).pipe(
      attribute(
        impressions.map((time) => at(time)),
        options,
      ),
      map(times),
    ),
  ).values;

describe('attribute', () => {
  it('emits an event when the watermark reaches it', () => {
    marbles(({ cold, expectObservable }) => {
      const impressions$ = cold('-1---2-----|', { 1: at(1), 2: at(5) });
      const result = cold('---a---b-|', { a: at(5), b: at(9) }).pipe(
        attribute(impressions$, { maxDelay: 0 }),
        map(times),
      );
      expectObservable(result).toBe('-----x-----(y|)', { x: [5, 1], y: [9, 5] });
    });
  });

  it('uses up the latest impression, and the older ones with it', () => {
    expect(credited([3, 4], [1, 2])).toEqual([[3, 2]]);
    expect(credited([3, 4], [1, 2], { reuse: true })).toEqual([
      [3, 2],
      [4, 2],
    ]);
  });

  it('puts events before impressions at equal times, for every interleaving', () => {
    for (const steps of interleavings([at(5), at(5), at(6)], [at(1), at(5)])) {
      const harness = createHarness((events$, impressions$) => events$.pipe(attribute(impressions$, { maxDelay: 0 })));
      for (const [name, item] of steps) (name === 'left' ? harness : harness.right).push(item);
      harness.complete().right.complete();
      expect([harness.output.map(times), harness.rejects]).toEqual([
        [
          [5, 1],
          [6, 5],
        ],
        [],
      ]);
    }
  });

  it('needs the same advertiser and user, and lets an event of any type use the impression', () => {
    const events = [
      at(2, { advertiserId: 1 }),
      at(3, { userId: 'v' }),
      at(4, { type: 'visit' }),
      at(5, { type: 'click' }),
    ];
    expect(watch(from(events).pipe(attribute([at(1)]), map(times))).values).toEqual([[4, 1]]);
  });

  it('takes lookback as inclusive', () => {
    expect(credited([60_000], [0], { lookback: '1m' })).toEqual([[60_000, 0]]);
    expect(credited([60_001], [0], { lookback: '1m' })).toEqual([]);
  });

  it('takes a model of your own, or only a delay, on one side', () => {
    const left = { key: (sale) => [sale.shop, sale.buyer], time: (sale) => sale.at };
    const sale = { shop: 0, buyer: 'u', at: new Date(9) };
    const { values } = watch(from([sale]).pipe(attribute([at(1)], { left, right: { maxDelay: 5 } })));
    expect(values).toEqual([{ event: sale, impression: at(1) }]);
  });

  it('refuses wrong options when it is called', () => {
    expect(() => attribute([], { lookback: -1 })).toThrow('attribute: lookback must be');
    expect(() => attribute([], { reuse: 'yes' })).toThrow('attribute: reuse must be true or false');
    expect(() => attribute([], { left: { key: 'userId' } })).toThrow('attribute: left.key must be a function');
  });
});

const impressions = from(range(20).map((time) => at(time)));
describeLifecycle('attribute', {
  operator: attribute(impressions, { maxDelay: 0 }),
  value: (time) => at(time),
  throwing: (error) =>
    ['left', 'right'].map((name) =>
      attribute(impressions, {
        [name]: {
          key: () => {
            throw error;
          },
        },
      }),
    ),
});

describeTimedProperties('attribute', {
  parameters: fc.record({ lookback: fc.option(fc.nat(10), { nil: undefined, freq: 3 }), reuse: fc.boolean() }),
  twoInputs: true,
  pipe: (options, clock, events$, impressions$) =>
    events$.pipe(attribute(impressions$, { left: side, right: side, ...options, ...clock })),
  expected({ lookback = Infinity, reuse }, events, impressions) {
    const result = [];
    for (const event of inTimeOrder(events)) {
      const impression = inTimeOrder(impressions).findLast((each) => joinable(event, each) && each.time < event.time);
      if (!impression || event.time - impression.time > lookback) continue;
      if (reuse || !result.some((earlier) => earlier.impression === impression)) result.push({ event, impression });
    }
    return result;
  },
  times: [({ event }) => event.time],
  keptForGood: ({ lookback }, impressions) => (lookback === undefined ? new Set(impressions.map(keyText)).size : 0),
});
