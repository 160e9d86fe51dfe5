import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  addToTotal,
  checkAmount,
  exactTotal,
  mergeTotals,
  roundedTotal,
  type Total,
} from '../../src/aggregates/total.js';
import { loadCodec } from '../../src/runtime/checkpoints/codec.js';

const codec = await loadCodec();
const restored = (total: Total) => codec.decode(codec.encode(total)) as Total;
const totalOf = (amounts: (number | bigint)[]) => amounts.reduce<Total>(addToTotal, 0);

/** A double as a count of the smallest one, 2^-1074. */
function unitsOf(amount: number): bigint {
  const bits = new BigUint64Array(Float64Array.of(Math.abs(amount)).buffer)[0]!;
  const [exponent, fraction] = [bits >> 52n, BigInt.asUintN(52, bits)];
  const units = exponent === 0n ? fraction : (fraction + 2n ** 52n) << (exponent - 1n);
  return amount < 0 ? -units : units;
}

const unitsIn = (amounts: number[]) => amounts.reduce((sum, amount) => sum + unitsOf(amount), 0n);
/** The units have a finite decimal form, and reading that rounds once. */
const nearest = (units: bigint) => Number(`${units * 5n ** 1074n}e-1074`);

/** Adds in runs, each of which is merged into the whole, and saves and restores all of them on the way. */
function inRuns(runs: (number | bigint)[][]): Total {
  return runs.reduce<Total>((total, run) => {
    const half = run.length >> 1;
    const part = run.slice(half).reduce(addToTotal, restored(totalOf(run.slice(0, half))));
    return mergeTotals(restored(total), part);
  }, 0);
}

const runsOf = <T>(amount: fc.Arbitrary<T>) => fc.array(fc.array(amount, { maxLength: 12 }), { maxLength: 4 });

describe('a total', () => {
  const cents = fc.integer().map((count) => count / 100);
  // Few bits, about a double's width apart, make sums that cancel or lie half-way between two doubles.
  const sparse = fc
    .tuple(fc.constantFrom(-3, -1, 1, 3), fc.integer({ min: -3, max: 2 }), fc.integer({ min: -1, max: 1 }))
    .map(([digits, widths, shift]) => digits * 2 ** (53 * widths + shift));
  const any = fc.double({ min: -1e306, max: 1e306, noNaN: true });

  it.each([
    ['prices', cents],
    ['amounts that cancel and tie', sparse],
    ['amounts of every size', fc.oneof(cents, sparse, any, fc.maxSafeInteger())],
  ])('of %s loses no bit and rounds once, however it is merged and restored', (_, amount) => {
    fc.assert(
      fc.property(runsOf(amount), (runs) => {
        const exact = unitsIn(runs.flat());
        for (const total of [totalOf(runs.flat()), inRuns(runs)]) {
          expect(unitsIn(typeof total === 'number' ? [total] : total.parts)).toBe(exact);
          expect(roundedTotal(total)).toBe(nearest(exact));
        }
      }),
      { seed: 18, numRuns: 300 },
    );
  });

  it('of integers is a bigint if any is, and otherwise exact or refused', () => {
    const large = fc.constantFrom(2 ** 53 - 1, 1 - 2 ** 53, 2 ** 64, -(2 ** 64));
    const amount = fc.oneof({ weight: 9, arbitrary: fc.oneof(fc.integer(), large) }, fc.bigInt());
    fc.assert(
      fc.property(runsOf(amount), (runs) => {
        const exact = runs.flat().reduce<bigint>((sum, each) => sum + BigInt(each), 0n);
        const result = () => exactTotal(inRuns(runs));
        if (runs.flat().some((each) => typeof each === 'bigint')) expect(result()).toBe(exact);
        else if (Number.isSafeInteger(Number(exact))) expect(result()).toBe(Number(exact));
        else expect(result).toThrow(`the sum ${exact} overflows the safe integers`);
      }),
      { seed: 18, numRuns: 300 },
    );
  });

  it.each([[[1e308, 1e308]], [[-1e308, 0.5, -1e308, 1]], [[1e308, 1e308, -1e308, -1e308]]])(
    'that has overflowed, as %j does, gives no result even when it is merged or restored',
    (amounts) => {
      const totals = [totalOf(amounts), restored(totalOf(amounts)), inRuns([[0.5], amounts, [1]])];
      for (const total of totals) expect(() => exactTotal(total)).toThrow('overflows the largest number');
    },
  );

  it('is refused, rather than rounded, where a step on the way overflows', () => {
    const amounts = [1e-300, 1, Number.MAX_VALUE, -3 * 2 ** 970, -Number.MAX_VALUE];
    expect(() => exactTotal(totalOf(amounts))).toThrow('overflows the largest number');
  });

  it.each([Infinity, -Infinity, Number.NaN])('is never given %d', (amount) => {
    expect(() => checkAmount('agg.sum', amount)).toThrow('agg.sum needs a finite number');
  });
});
