import { checkAnswer, checkFunction } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';

/** The number of values, or with `select` the number for which it gives neither null nor undefined. */
export function count<T>(select?: (value: T) => unknown): Aggregator<T, number> {
  if (select !== undefined) checkFunction('agg.count', 'select', select);
  return new Aggregate<T, number, number, unknown>({
    description: select ? 'count(select)' : 'count',
    bounded: true,
    create: () => 0,
    read: select ? (value) => checkAnswer('agg.count', 'select', select(value)) ?? null : () => true,
    fold: (total) => total + 1,
    merge: (total, other) => total + other,
    result: (total) => total,
  });
}
