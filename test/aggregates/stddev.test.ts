import fc from 'fast-check';
import { agg, aggregateByKey } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { self } from '../support/windows.js';

const stddev = agg.stddev(self);
const stateOf = (amounts) => amounts.reduce((state, amount) => stddev.add(state, amount), stddev.create());
const spreadOf = (amounts) => stddev.result(stateOf(amounts));

describe('agg.stddev', () => {
  it('is that of a sample, and null below two amounts', () => {
    expect([[], [5], [5, null, undefined], [1, 3, null, 5]].map(spreadOf)).toEqual([null, null, null, 2]);
  });

  it('is exactly 0 for equal amounts', () => {
    for (const amount of [0, 0.1, -1e9 - 0.7, 1e129, 10n ** 25n + 1n]) expect(spreadOf(Array(7).fill(amount))).toBe(0);
  });

  it('loses nothing to a large mean', () => {
    expect(spreadOf([1, 3, 5].map((amount) => 1e15 + amount / 4))).toBe(0.5);
    expect(spreadOf([1n, 3n, 5n].map((amount) => 1_700_000_000_000_000_000n + amount))).toBe(2);
    expect(spreadOf([0.5, 1n, 1.5])).toBe(0.5);
  });

  it('equals the result of exact arithmetic, however the amounts are split', () => {
    const amounts = fc.array(fc.integer(), { minLength: 2, maxLength: 30 });
    fc.assert(
      fc.property(amounts, fc.integer({ min: 0, max: 2 ** 51 }), fc.nat(30), (offsets, mean, cut) => {
        const count = offsets.length;
        const sum = (power) => offsets.reduce((total, offset) => total + BigInt(offset) ** power, 0n);
        const exact = Math.sqrt(Number(BigInt(count) * sum(2n) - sum(1n) ** 2n) / (count * (count - 1)));
        const scaled = offsets.map((offset) => (mean + offset) / 1024);
        const merged = stddev.merge(stateOf(scaled.slice(cut)), stateOf(scaled.slice(0, cut)));
        expect(stddev.result(merged)).toBe(exact / 1024);
      }),
      { seed: 4, numRuns: 300 },
    );
  });

  it('rejects what it cannot take, and goes on through a restart', () => {
    const harness = createHarness(aggregateByKey({ key: () => 'all', aggregate: stddev }));
    for (const amount of [0.25, Number.MAX_VALUE, 0.75, '3', Number.NaN, 1.25]) harness.push(amount).crashAndRestore();
    expect(harness.complete().output).toEqual([{ key: 'all', value: 0.5 }]);
    expect(harness.rejects.map(({ reason }) => reason)).toEqual(['invalid', 'invalid', 'invalid']);
  });

  it('names a wrong argument', () => {
    expect(() => agg.stddev()).toThrow('agg.stddev: select must be a function');
  });
});
