import { checkAnswer, checkFunction } from '../engine/options.js';
import { Aggregate, type AggregateOption, type Aggregator } from './aggregator.js';
import { resolveAggregate } from './resolve.js';

/**
 * Gives `aggregator` only the values that pass `predicate`, like SQL's `FILTER (WHERE …)`.
 *
 * Where none passes, a sum is the number 0 even if its type is `bigint`: read such a sum with `BigInt(sum)`.
 */
export function where<T, R, S = unknown>(
  predicate: (value: T) => unknown,
  aggregator: AggregateOption<T, R, S>,
): Aggregator<T, R> {
  checkFunction('agg.where', 'predicate', predicate);
  const inner = resolveAggregate<T, R>('agg.where', aggregator, 'aggregator');
  return new Aggregate<T, R>({
    ...inner,
    description: `where(${inner.description})`,
    read: (value) => (checkAnswer('agg.where', 'predicate', predicate(value)) ? inner.read(value) : null),
  });
}
