import fc from 'fast-check';
import { from, map } from 'rxjs';
import { agg, rollingWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { heardWarnings, range, watch } from '../../support/probes.js';
import { describeTimedProperties, inTimeOrder, keyText, side } from '../../support/timed-properties.js';
import { counted, marbles, self, throwingOptions, windowOf } from '../../support/windows.js';

const counts = (options = {}) => rollingWindow({ ...counted, maxDelay: 0, ...options });
const asText = map(({ value }) => String(value));
const valuesOf = (results) => results.map(({ value }) => value);

/** Depends on order, changes its state in place, takes over the other state, and gives its state as its result. */
const ownList = {
  create: () => [],
  add: (ids, { id }) => (ids.push(id) ? ids : []),
  merge: (ids, later) => (ids.length === 0 ? later : Object.assign(ids, ids.concat(later))),
  result: self,
};
const id = (item) => item.id;
const scattered = (item) => (item.id * 37) % 11;
const aggregate = {
  ids: agg.collect(id),
  own: ownList,
  ends: { first: agg.first(id), lastEven: agg.where((item) => item.id % 2 === 0, agg.last(id)) },
  sum: agg.sum((item) => item.id / 4),
  max: agg.max(scattered),
};

function bruteForce({ size = Infinity, count = Infinity, includeCurrent }, input) {
  return inTimeOrder(input).map((event, at, all) => {
    const inside = all
      .slice(0, includeCurrent ? at + 1 : at)
      .filter((other) => other.time > event.time - size && keyText(other) === keyText(event))
      .slice(-count);
    const ids = inside.map(id);
    const value = {
      ids,
      own: ids,
      ends: { first: ids[0] ?? null, lastEven: ids.findLast((each) => each % 2 === 0) ?? null },
      sum: ids.reduce((sum, each) => sum + each / 4, 0),
      max: ids.length > 0 ? Math.max(...inside.map(scattered)) : null,
    };
    return { event, key: event.key, value };
  });
}

describe('rollingWindow', () => {
  it.each([
    [{ size: 10 }, '-1-2-2-3-1-|'],
    [{ size: 10, includeCurrent: false }, '-0-1-1-2-0-|'],
    [{ count: 2 }, '-1-2-2-2-2-|'],
    [{ count: 2, includeCurrent: false }, '-0-1-2-2-2-|'],
    [{ size: 10, count: 2 }, '-1-2-2-2-1-|'],
    [{ size: Infinity }, '-1-2-3-4-5-|'],
  ])('counts the window of each event with %o', (options, expected) =>
    marbles(({ cold, expectObservable }) => {
      const times = cold('-a-b-c-d-e-|', { a: 0, b: 4, c: 10, d: 10, e: 25 });
      expectObservable(times.pipe(counts(options), asText)).toBe(expected);
    }),
  );

  it('holds an event until the watermark reaches it', () =>
    marbles(({ cold, expectObservable }) => {
      const times = cold('-a-b-c----|', { a: 4, b: 0, c: 9 });
      expectObservable(times.pipe(counts({ size: 10, maxDelay: 5 }), asText)).toBe('-----(12)-(3|)');
    }));

  it('rejects an event that an aggregator cannot take, and leaves it out of every window', () => {
    const sum = agg.sum((at) => (at === 2 ? 'two' : at));
    const harness = createHarness(counts({ count: 2, aggregate: sum })).push(1, 2, 3);
    expect(valuesOf(harness.output)).toEqual([1, 4]);
    expect(harness.rejects).toMatchObject([{ reason: 'invalid', value: 2 }]);
  });

  it('keeps one state for a window without end, and forgets a key once its window is empty', () => {
    expect(createHarness(counts({ size: Infinity })).push(...range(100)).stateSize).toBe(1);
    const harness = createHarness(counts({ size: 100, maxDelay: undefined })).push(...range(100));
    expect([198, 199].map((watermark) => harness.advanceTo(watermark).stateSize)).toEqual([101, 0]);
    harness.push(...range(100).map((at) => at + 200)).complete();
    expect(valuesOf(harness.output).slice(100)).toEqual(range(100).map((at) => at + 1));
  });

  it('merges a few times for each event, however long the window, and never many times at once', () => {
    for (const size of [10, 1000, 5000]) {
      let [merges, most, before] = [0, 0, 0];
      const merge = (a, b) => ++merges && Math.max(a, b);
      const highest = { create: () => 0, add: Math.max, merge, result: self };
      from(range(15_000))
        .pipe(counts({ size, aggregate: highest }))
        .subscribe(() => {
          [most, before] = [Math.max(most, merges - before), merges];
        });
      expect(merges / 15_000).toBeLessThan(6.5);
      expect(most).toBeLessThan(128);
    }
  });

  it('equals brute force for windows of many pages that grow and shrink, through restarts', () => {
    const bounds = fc.oneof(
      fc.record({ size: fc.integer({ min: 30, max: 150 }) }),
      fc.record({ count: fc.integer({ min: 30, max: 200 }) }),
    );
    const step = fc.oneof({ weight: 100, arbitrary: fc.nat(1) }, fc.integer({ min: 20, max: 160 }));
    const steps = fc.array(step, { minLength: 350, maxLength: 350 });
    fc.assert(
      fc.property(bounds, fc.boolean(), steps, (given, includeCurrent, steps) => {
        const times = steps.reduce((all, step) => all.concat(all.at(-1) + step), [0]);
        const input = steps.map((_, id) => ({ id, key: id % 5 ? 'a' : ['a'], time: times[id] }));
        const options = { ...given, includeCurrent };
        const harness = createHarness(rollingWindow({ ...side, ...options, aggregate, maxDelay: 0 }));
        for (const item of input) (item.id % 23 ? harness : harness.crashAndRestore()).push(item);
        expect(JSON.stringify(harness.complete().output)).toBe(JSON.stringify(bruteForce(options, input)));
      }),
      { seed: 17, numRuns: 6 },
    );
  });

  it('warns where it would add up the early firings of a window', () => {
    const heard = heardWarnings();
    watch(from([windowOf(0, 10, 1, 'early')]).pipe(counts({ time: ({ start }) => start, count: 3 })));
    expect(heard.codes()).toEqual(['firings-added-up']);
  });

  it.each([
    [{}, 'rollingWindow: give size, count or both'],
    [{ size: 0 }, 'size must be a duration above zero'],
    [{ count: 0 }, 'count must be a whole number of at least 1'],
    [{ count: 1, includeCurrent: 'no' }, 'includeCurrent must be true or false'],
    [{ count: 1, key: 'card' }, 'key must be a function'],
    [{ count: 1, time: undefined }, 'time must be a function'],
    [{ count: 1, aggregate: undefined }, 'aggregate must be an aggregator'],
    [{ count: 1, allowedLateness: 5 }, 'allowedLateness is not an option'],
  ])('refuses %o', (options, message) => {
    expect(() => counts(options)).toThrow(message);
  });
});

describeLifecycle('rollingWindow', {
  operator: counts({ size: 5, aggregate: agg.collect() }),
  value: self,
  throwing: (error) => throwingOptions(error).map((options) => counts({ size: 5, ...options })),
});

const upTo = (max) => fc.integer({ min: 1, max });

describeTimedProperties('rollingWindow', {
  parameters: fc
    .tuple(
      fc.oneof(upTo(30), upTo(30), fc.constant(Infinity)),
      fc.option(upTo(5), { nil: undefined, freq: 2 }),
      fc.boolean(),
    )
    .map(([size, count, includeCurrent]) => ({ size, count, includeCurrent })),
  pipe: (options, clock, input$) => input$.pipe(rollingWindow({ ...side, ...options, ...clock, aggregate })),
  expected: bruteForce,
  times: [({ event }) => event.time],
  keptForGood: ({ size, count = -1 }) => (size === Infinity ? 5 * (count + 2) : 0),
});
