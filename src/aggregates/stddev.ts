import { checkFunction } from '../engine/options.js';
import { RecordError } from '../engine/reject.js';
import { Aggregate, type Aggregator } from './aggregator.js';
import { addToTotal, checkAmount, mergeTotals, roundedTotal, type Total } from './total.js';

/** Both sums are exact, so nothing is lost when one is taken from the other. They hold numbers only. */
interface Moments {
  count: number;
  total: Total;
  squares: Total;
}

/** The first 26 bits of a number. The product of two such halves is exact (Dekker, 1971). */
function upperHalf(amount: number): number {
  const scaled = amount * (2 ** 27 + 1);
  return scaled - (scaled - amount);
}

/** Adds the product of two sums of numbers, with no rounding. */
function addProduct(total: Total, left: readonly number[], right: readonly number[]): Total {
  let sum = total;
  for (const a of left) {
    for (const b of right) {
      const [upperA, upperB] = [upperHalf(a), upperHalf(b)];
      const [lowerA, lowerB] = [a - upperA, b - upperB];
      const lost = upperA * upperB - a * b + upperA * lowerB + lowerA * upperB + lowerA * lowerB;
      sum = addToTotal(addToTotal(sum, a * b), lost);
    }
  }
  return sum;
}

const partsOf = (total: Total): number[] => (typeof total === 'number' ? [total] : total.parts);

/**
 * The standard deviation of a sample (the divisor is count − 1), or null where there are fewer than two amounts.
 *
 * It comes of exact sums, so it is the same in any order, and as precise for amounts near 10^15 as for those near 0.
 */
export function stddev<T>(select: (value: T) => number | bigint | null | undefined): Aggregator<T, number | null> {
  checkFunction('agg.stddev', 'select', select);
  return new Aggregate<T, number | null, Moments, number[]>({
    description: 'stddev',
    bounded: true,
    create: () => ({ count: 0, total: 0, squares: 0 }),
    read(value) {
      const amount = checkAmount('agg.stddev', select(value));
      if (amount === null) return null;
      const near = Number(amount);
      if (Math.abs(near) > 1e130) throw new RecordError('invalid', `agg.stddev cannot square ${near}`);
      return typeof amount === 'bigint' ? [near, Number(amount - BigInt(near))] : [near];
    },
    fold: ({ count, total, squares }, parts) => ({
      count: count + 1,
      total: parts.reduce<Total>(addToTotal, total),
      squares: addProduct(squares, parts, parts),
    }),
    merge: ({ count, total, squares }, other) => ({
      count: count + other.count,
      total: mergeTotals(total, other.total),
      squares: mergeTotals(squares, other.squares),
    }),
    result({ count, total, squares }) {
      if (count < 2) return null;
      const parts = partsOf(total);
      const excess = addProduct(addProduct(0, parts, parts), partsOf(squares), [-count]);
      return Math.sqrt(Math.abs(roundedTotal(excess)) / (count * (count - 1)));
    },
  });
}
