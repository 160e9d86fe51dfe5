import { checkFunction } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';
import { addToTotal, checkAmount, exactTotal, mergeTotals, roundedTotal, type Total } from './total.js';

type Amount = number | bigint | null | undefined;
type Sum<N> = N extends bigint ? bigint : N extends number ? number : 0;

/**
 * The sum, or the number 0 where there is nothing to add. It is rounded once, at the end, so order does not matter.
 *
 * It is a bigint if any amount is. A sum of integer numbers beyond 2^53 fails the stream rather than lose digits.
 */
export function sum<T, N extends Amount = number>(select: (value: T) => N): Aggregator<T, Sum<N>> {
  checkFunction('agg.sum', 'select', select);
  return new Aggregate<T, Sum<N>, Total, number | bigint>({
    description: 'sum',
    bounded: true,
    create: () => 0,
    read: (value) => checkAmount('agg.sum', select(value)),
    fold: addToTotal,
    merge: mergeTotals,
    result: exactTotal as (total: Total) => Sum<N>,
  });
}

/** The mean, from an exact sum, or null where there are no amounts. */
export function avg<T>(select: (value: T) => Amount): Aggregator<T, number | null> {
  checkFunction('agg.avg', 'select', select);
  return new Aggregate<T, number | null, { total: Total; count: number }, number | bigint>({
    description: 'avg',
    bounded: true,
    create: () => ({ total: 0, count: 0 }),
    read: (value) => checkAmount('agg.avg', select(value)),
    fold(state, amount) {
      state.total = addToTotal(state.total, amount);
      state.count++;
      return state;
    },
    merge(state, other) {
      state.total = mergeTotals(state.total, other.total);
      state.count += other.count;
      return state;
    },
    result: ({ total, count }) => (count === 0 ? null : roundedTotal(total) / count),
  });
}
