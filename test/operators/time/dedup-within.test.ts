import fc from 'fast-check';
import { from } from 'rxjs';
import { dedupWithin } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { watch } from '../../support/probes.js';
import { describeTimedProperties, inTimeOrder, items, keyText, label, side } from '../../support/timed-properties.js';

const kept = (input, ...args) => watch(from(input).pipe(dedupWithin(...args))).values;

describe('dedupWithin', () => {
  it('judges an event when the watermark reaches it, so that the earliest is the one kept', () => {
    const [a, b, c, d] = items('k@4 k@2 j@9 k@13');
    marbles(({ cold, expectObservable }) => {
      const result = cold('-a-b-c-d-|', { a, b, c, d }).pipe(dedupWithin(10, { ...side, maxDelay: 5 }));
      expectObservable(result).toBe('-----b---(cd|)', { b, c, d });
    });
  });

  it('forgets a key once the watermark has passed its span, and no sooner', () => {
    const harness = createHarness(dedupWithin(10, side)).push(...items('a@0 a@5 b@6 a@20'));
    expect(harness.advanceTo(30).output.map(label)).toEqual(['a@0', 'b@6', 'a@20']);
    expect(harness.stateSize).toBe(1);
    expect(harness.advanceTo(31).stateSize).toBe(0);
  });

  it('keeps no more than one span of keys on an endless input', () => {
    const harness = createHarness(dedupWithin(10, { ...side, maxDelay: 0 }));
    let most = 0;
    for (let time = 0; time < 5000; time++) most = Math.max(most, harness.push({ key: time, time }).stateSize);
    expect(most).toBe(11);
  });

  it('measures from the last event kept, or with since from the last seen', () => {
    const chain = items('a@0 a@40 a@80 a@200');
    expect(kept(chain, 60, side).map(side.time)).toEqual([0, 80, 200]);
    expect(kept(chain, 60, { ...side, since: 'seen' }).map(side.time)).toEqual([0, 200]);
  });

  it('keeps one event of each key for a span of Infinity', () => {
    const input = items('a@0 b@1 a@9000000000');
    expect(kept(input, Infinity, { ...side, maxDelay: 0 }).map(label)).toEqual(['a@0', 'b@1']);
  });

  it('is not misled by a key function that reuses its array', () => {
    const tuple = [];
    const key = (item) => Object.assign(tuple, [item.key]);
    const input = items('a@0 b@1 a@5 a@20 b@21 b@22');
    expect(kept(input, 10, { ...side, key, maxDelay: 3 }).map(label)).toEqual(['a@0', 'b@1', 'a@20', 'b@21']);
  });

  it('rejects an event whose key is no key', () => {
    const harness = createHarness(dedupWithin(10, side)).push({ key: {}, time: 1 }).complete();
    expect(harness.rejects).toMatchObject([{ reason: 'invalid', operator: 'dedupWithin' }]);
    expect(harness.output).toEqual([]);
  });

  it('refuses wrong options when it is called', () => {
    expect(() => dedupWithin('soon')).toThrow(/dedupWithin: span must be a duration.*"soon"/);
    expect(() => dedupWithin(1, { since: 'last' })).toThrow('since must be one of "kept", "seen"');
    expect(() => dedupWithin(1, { key: 'id' })).toThrow('key must be a function');
  });

  describe('without time and key', () => {
    const click = (seconds, rest = {}) => ({
      time: seconds * 1000,
      advertiserId: 0,
      userId: 'u',
      type: 'click',
      ...rest,
    });

    it('takes a gap of exactly the span for a duplicate', () => {
      expect(kept([click(0), click(60), click(60.001)], '1m')).toEqual([click(0), click(60.001)]);
    });

    it('breaks a chain of duplicates at each span', () => {
      expect(kept([click(80), click(0), click(40)], '1m')).toEqual([click(0), click(80)]);
    });

    it('tells events apart by advertiser, user and type, and keeps the first of equals', () => {
      const different = [
        click(0),
        click(0, { advertiserId: 1 }),
        click(0, { userId: 'v' }),
        click(0, { type: 'visit' }),
      ];
      expect(kept([...different, click(0, { eventId: 'other' })], '1m')).toEqual(different);
    });

    it('rejects records of another model rather than take them all for one', () => {
      const harness = createHarness(dedupWithin('1m')).push({ time: 1, id: 1 }, null).complete();
      expect(harness.rejects).toMatchObject([
        { reason: 'invalid', message: 'it has no advertiserId; for a model of your own, give key and time' },
        { reason: 'invalid', value: null },
      ]);
    });
  });
});

describeLifecycle('dedupWithin', {
  operator: dedupWithin(3, { ...side, maxDelay: 2 }),
  value: (time) => ({ key: time % 2, time }),
  throwing: (error) =>
    ['key', 'time'].map((name) =>
      dedupWithin(3, {
        ...side,
        [name]: () => {
          throw error;
        },
      }),
    ),
});

describeTimedProperties('dedupWithin', {
  parameters: fc.record({ span: fc.nat(12), since: fc.constantFrom('kept', 'seen') }),
  pipe: ({ span, since }, clock, input$) => input$.pipe(dedupWithin(span, { ...side, since, ...clock })),
  expected({ span, since }, input) {
    const result = [];
    inTimeOrder(input).forEach((item, index, ordered) => {
      const earlier = since === 'kept' ? result : ordered.slice(0, index);
      if (!earlier.some((other) => keyText(other) === keyText(item) && item.time - other.time <= span))
        result.push(item);
    });
    return result;
  },
  times: [side.time],
});
