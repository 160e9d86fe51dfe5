import { checkFunction } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';

interface Collected<V> {
  readonly times: number[];
  readonly values: V[];
}

/**
 * The values, or what `select` gives for them, in event-time order. Equal times keep their arrival order, and so does
 * everything in `aggregateByKey`, which knows no times.
 */
export function collect<T, V = T>(select?: (value: T) => V | null | undefined): Aggregator<T, V[]> {
  if (select !== undefined) checkFunction('agg.collect', 'select', select);
  return new Aggregate<T, V[], Collected<V>, V>({
    description: select ? 'collect(select)' : 'collect',
    bounded: false,
    create: () => ({ times: [], values: [] }),
    read: (value) => (select ? select(value) : (value as unknown as V)) ?? null,
    fold(state, picked, _, timeMs) {
      state.times.push(timeMs);
      state.values.push(picked);
      return state;
    },
    merge(state, { times, values }) {
      for (let at = 0; at < times.length; at++) {
        state.times.push(times[at]!);
        state.values.push(values[at]!);
      }
      return state;
    },
    result({ times, values }) {
      if (times.every((time, at) => at === 0 || times[at - 1]! <= time)) return values.slice();
      return times
        .map((_, at) => at)
        .sort((a, b) => times[a]! - times[b]!)
        .map((at) => values[at]!);
    },
  });
}
