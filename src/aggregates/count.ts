import { checkAnswer, checkFunction } from '../engine/options.js';
import { onceWarning } from '../engine/warning.js';
import { Aggregate, type Aggregator } from './aggregator.js';

/** The number of values, or with `select` the number for which it gives neither null nor undefined. */
export function count<T>(select?: (value: T) => unknown): Aggregator<T, number> {
  if (select !== undefined) checkFunction('agg.count', 'select', select);
  const warnOfFalse = onceWarning(
    'counts-false',
    'agg.count counts false too. To count what passes a test, use agg.where(test, agg.count()).',
  );
  const read = (value: T): unknown => {
    const answer = checkAnswer('agg.count', 'select', select!(value));
    if (answer === false) warnOfFalse();
    return answer ?? null;
  };
  return new Aggregate<T, number, number, unknown>({
    description: select ? 'count(select)' : 'count',
    bounded: true,
    create: () => 0,
    read: select ? read : () => true,
    fold: (total) => total + 1,
    merge: (total, other) => total + other,
    result: (total) => total,
  });
}
