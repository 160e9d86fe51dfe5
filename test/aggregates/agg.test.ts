import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { agg } from '../../src/aggregates/index.js';
import { resolveAggregate } from '../../src/aggregates/resolve.js';
import { heardWarnings } from '../support/probes.js';

const self = (value) => value;

function stateOf(aggregator, values) {
  return values.reduce((state, value) => aggregator.add(state, value), aggregator.create());
}

function resultOf(spec, values) {
  const aggregator = resolveAggregate('test', spec);
  return aggregator.result(stateOf(aggregator, values));
}

describe('agg', () => {
  it('skips null and undefined, and keeps 0, false and the empty string', () => {
    heardWarnings();
    const numbers = [3, null, 0, undefined, 3, -2];
    expect(
      resultOf(
        {
          all: agg.count(),
          count: agg.count(self),
          sum: agg.sum(self),
          avg: agg.avg(self),
          range: { min: agg.min(self), max: agg.max(self) },
          minBy: agg.minBy(self),
          maxBy: agg.maxBy(self),
          distinct: agg.countDistinct(self),
          about: agg.approxCountDistinct(self),
          lowest: agg.quantile(0, self),
          top: agg.top(3, self),
          collect: agg.collect(),
        },
        numbers,
      ),
    ).toEqual({
      all: 6,
      count: 4,
      sum: 4,
      avg: 1,
      range: { min: -2, max: 3 },
      minBy: -2,
      maxBy: 3,
      distinct: 3,
      about: 3,
      lowest: -2,
      top: [3, 3, 0],
      collect: [3, 0, 3, -2],
    });
    expect(resultOf({ count: agg.count(self), all: agg.collect(self) }, [false, '', 0])).toEqual({
      count: 3,
      all: [false, '', 0],
    });
  });

  it('gives 0, null or an empty list for nothing', () => {
    const zero = [agg.count(self), agg.sum(self), agg.countDistinct(self), agg.approxCountDistinct(self)];
    for (const aggregator of zero) expect(resultOf(aggregator, [null])).toBe(0);
    const none = [
      agg.avg(self),
      agg.min(self),
      agg.max(self),
      agg.minBy(self),
      agg.maxBy(self),
      agg.quantile(0.5, self),
    ];
    for (const aggregator of none) expect(resultOf(aggregator, [null])).toBeNull();
    for (const aggregator of [agg.top(2, self), agg.collect()]) expect(resultOf(aggregator, [null])).toEqual([]);
  });

  it('ranks strings, bigints and dates', () => {
    const range = { min: agg.min(self), max: agg.max(self) };
    expect(resultOf(range, ['b', 'B', 'a'])).toEqual({ min: 'B', max: 'b' });
    expect(resultOf(range, [2n ** 70n, 5, -1n])).toEqual({ min: -1n, max: 2n ** 70n });
    expect(resultOf(range, [new Date(9), new Date(10)])).toEqual({ min: new Date(9), max: new Date(10) });
  });

  it('counts distinct keys by value, with no two colliding', () => {
    const keys = [1, '1', 2n, true, 'true', [1], ['1'], [2], [], [null], ['a,b'], ['a', 'b'], '\0[1,', '\0[', ''];
    const again = [[1], ['a', 'b'], [undefined], 1, 1n, 2];
    expect(resultOf(agg.countDistinct(self), [...keys, ...again])).toBe(keys.length);
  });

  it('filters with where, also around an object', () => {
    const even = agg.where((n) => n % 2 === 0, { count: agg.count(), big: agg.where((n) => n > 2, agg.sum(self)) });
    expect(resultOf({ even, all: agg.count() }, [1, 2, 3, 4, 6])).toEqual({ even: { count: 3, big: 10 }, all: 5 });
  });

  it('lets a member have any name', () => {
    const spec = { add: agg.count(), result: agg.count(), ['__proto__']: agg.count() };
    expect(Object.entries(resultOf(spec, [1]))).toEqual([
      ['add', 1],
      ['result', 1],
      ['__proto__', 1],
    ]);
  });

  it("calls a user's own add with the state and the value alone", () => {
    const highest = { create: () => -Infinity, add: Math.max, merge: Math.max, result: self };
    const aggregate = resolveAggregate('test', highest);
    expect(aggregate.add(aggregate.create(), 5, 1000)).toBe(5);
  });

  it('can be spread into an aggregator with another result', () => {
    expect(resultOf({ ...agg.sum(self), result: (cents) => cents / 100 }, [150, 100])).toBe(2.5);
  });

  it('says so when add does not return its state', () => {
    const forgetful = { create: () => [], add() {}, merge: self, result: self };
    expect(() => resultOf(forgetful, [1])).toThrow(/add must return the state/);
  });

  it.each([
    [agg.sum(self), '12'],
    [agg.sum(self), Number.NaN],
    [agg.avg(self), Infinity],
    [agg.quantile(0.5, self), true],
    [agg.max(self), Number.NaN],
    [agg.minBy(self), new Date(Number.NaN)],
    [agg.top(1, self), {}],
    [agg.countDistinct(self), {}],
  ])('refuses a value that it cannot take before any member has changed (%#)', (member, value) => {
    const aggregate = resolveAggregate('test', { count: agg.count(), inner: { all: agg.collect(), member } });
    const state = aggregate.create();
    expect(() => aggregate.add(state, value)).toThrow(expect.objectContaining({ reason: 'invalid' }));
    expect(state).toEqual(aggregate.create());
  });

  it('names a wrong argument', () => {
    expect(() => agg.sum('price')).toThrow('agg.sum: select must be a function, but is "price"');
    expect(() => agg.top(0, self)).toThrow(/agg.top: n must be a whole number of at least 1, but is 0/);
    expect(() => agg.quantile(95, self)).toThrow(/q must be a number from 0 to 1, but is 95/);
    expect(() => resolveAggregate('op', { a: { n: agg.count } })).toThrow(/op: aggregate.a.n must be an aggregator/);
    expect(() => resolveAggregate('op', { create: self, add: self, result: self })).toThrow(/aggregate.merge must be/);
  });

  it('gives one result for any order and any grouping, and changes neither a merged state nor an earlier result', () => {
    const amount = (event) => event.amount;
    const coarse = (event) => Math.round(event.amount) % 3;
    const aggregate = resolveAggregate('test', {
      sum: agg.sum(amount),
      avg: agg.avg(amount),
      stddev: agg.stddev((event) => Math.fround(event.amount)),
      first: agg.first(),
      last: agg.last(amount),
      min: agg.min(coarse),
      max: agg.max(amount),
      minBy: agg.minBy(coarse),
      maxBy: agg.maxBy(coarse),
      top: agg.top(3, coarse),
      all: agg.collect(),
      distinct: agg.countDistinct(coarse),
      about: agg.approxCountDistinct(amount),
      median: agg.quantile(0.5, amount),
    });
    const add = (events) =>
      events.reduce((state, event) => aggregate.add(state, event, event.time), aggregate.create());
    const drawn = fc.record({
      amount: fc.double({ min: -1e9, max: 1e9, noNaN: true }),
      order: fc.nat(),
      part: fc.nat(3),
    });
    fc.assert(
      fc.property(fc.array(drawn, { maxLength: 30 }), (draws) => {
        const events = draws.map((draw, time) => ({ ...draw, time }));
        const shuffled = events.toSorted((a, b) => a.order - b.order);
        const parts = [0, 1, 2, 3].map((part) => add(shuffled.filter((event) => event.part === part)));
        const partsBefore = structuredClone(parts);
        const merged = parts.reduce((state, part) => aggregate.merge(state, part), aggregate.create());
        const result = aggregate.peek(merged);
        aggregate.add(merged, { amount: 2.5 }, -1);
        expect(result).toEqual(aggregate.result(structuredClone(add(events))));
        expect(parts).toEqual(partsBefore);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe('agg.sum', () => {
  const sum = (values) => resultOf(agg.sum(self), values);
  const most = Number.MAX_SAFE_INTEGER;

  it('rounds once', () => {
    expect(sum([0.1, 0.2, 0.3])).toBe(0.6);
    expect(sum([1e100, 1.5, -1e100])).toBe(1.5);
    expect(sum([1, 2 ** -53, 2 ** -200])).toBe(1 + 2 ** -52);
  });

  it('equals the sum in exact arithmetic', () => {
    const term = fc.tuple(fc.integer(), fc.integer({ min: 0, max: 120 }));
    fc.assert(
      fc.property(fc.array(term), (terms) => {
        const exact = terms.reduce((total, [digits, shift]) => total + (BigInt(digits) << BigInt(shift)), 0n);
        expect(sum(terms.map(([digits, shift]) => digits * 2 ** (shift - 160)))).toBe(Number(exact) * 2 ** -160);
      }),
      { seed: 2, numRuns: 500 },
    );
  });

  it('says so when integers overflow, but not when they only pass the limit on the way', () => {
    expect(() => sum([most, 2])).toThrow(/9007199254740993 overflows.*bigint/);
    expect(() => sum([-most, -1])).toThrow(/overflows/);
    expect(() => sum([1e308, 1e308])).toThrow(/overflows/);
    expect(sum([most, 2, -5])).toBe(most - 3);
    expect(sum([6e24, 1e24])).toBe(6e24 + 1e24);
    expect(resultOf(agg.avg(self), [most, most])).toBe(most);
  });

  it('takes bigints, alone or among integers', () => {
    expect(sum([BigInt(most), 2n])).toBe(9007199254740993n);
    expect(sum([most, 1, 1n])).toBe(9007199254740993n);
    expect(() => sum([0.5, 1n])).toThrow(/not integers/);
  });
});

describe('agg.approxCountDistinct', () => {
  const sketch = agg.approxCountDistinct(self);
  const keys = (count, make) => Array.from({ length: count }, (_, at) => make(at));

  it('is exact for a few keys', () => {
    for (const count of [1, 10, 1000])
      expect(
        resultOf(
          sketch,
          keys(2 * count, (at) => `u${at % count}`),
        ),
      ).toBe(count);
  });

  it.each([1500, 20_000, 60_000])('has no bias and a standard error of about 0.0081 at %i keys', (count) => {
    const errors = keys(20, (run) => {
      const made = keys(count, run % 2 ? (at) => `user-${run}-${at}` : (at) => run * 1e6 + at);
      return resultOf(sketch, made) / count - 1;
    });
    expect(Math.sqrt(errors.reduce((total, error) => total + error ** 2, 0) / 20)).toBeLessThan(0.0105);
    expect(Math.abs(errors.reduce((total, error) => total + error) / 20)).toBeLessThan(0.005);
  });

  it('stays within 2.1% and 16 kB at a million keys', () => {
    const state = stateOf(sketch, keys(1e6, self));
    expect(Math.abs(sketch.result(state) / 1e6 - 1)).toBeLessThan(0.021);
    expect(state.byteLength).toBe(16_384);
  });

  it('merges small and large sketches into the sketch of their union', () => {
    const sets = [keys(600, self), keys(600, (at) => at + 500), keys(5000, (at) => at * 3), keys(3000, (at) => -at)];
    for (const first of sets) {
      for (const second of sets) {
        const merged = sketch.merge(stateOf(sketch, first), stateOf(sketch, second));
        expect(sketch.result(merged)).toBe(resultOf(sketch, [...first, ...second]));
      }
    }
  });
});

describe('agg.quantile', () => {
  it('is within 1% of the amount at its place, for amounts of any sign and size', () => {
    const amount = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -50, max: 50 }));
    fc.assert(
      fc.property(fc.array(amount, { minLength: 1, maxLength: 200, size: 'max' }), fc.nat(100), (amounts, percent) => {
        const exact = amounts.toSorted((a, b) => a - b)[Math.max(0, Math.ceil((percent * amounts.length) / 100) - 1)];
        const error = Math.abs(resultOf(agg.quantile(percent / 100, self), amounts) - exact);
        expect(error).toBeLessThanOrEqual(percent % 100 === 0 ? 0 : Math.abs(exact) * 0.01 + Number.MIN_VALUE);
      }),
      { seed: 3, numRuns: 400 },
    );
  });

  it('keeps at most 117 counters for a power of ten', () => {
    const amounts = Array.from({ length: 90_000 }, (_, at) => 10_000 + at);
    expect(stateOf(agg.quantile(0.5, self), amounts).buckets.size).toBeLessThanOrEqual(117);
  });
});
