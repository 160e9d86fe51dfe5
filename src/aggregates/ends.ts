import { checkFunction } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';

type Select<T, V> = (value: T) => V | null | undefined;

/** A value with its time. It never changes, so states may share it. */
type Held<V> = { readonly timeMs: number; readonly value: V } | null;

/**
 * No count of arrivals is needed for equal times. Events of one time are in one slice or session, which takes them as
 * they come, and `rollingWindow` always merges the later into the earlier.
 */
function end<T, V>(name: 'first' | 'last', select: Select<T, V> | undefined): Aggregator<T, V | null> {
  if (select !== undefined) checkFunction(`agg.${name}`, 'select', select);
  const replaces = (timeMs: number, held: Held<V>): boolean => !held || timeMs < held.timeMs === (name === 'first');
  return new Aggregate<T, V | null, Held<V>, V>({
    description: select ? `${name}(select)` : name,
    bounded: true,
    create: () => null,
    read: (value) => (select ? select(value) : (value as unknown as V)) ?? null,
    fold: (held, value, _, timeMs) => (replaces(timeMs, held) ? { timeMs, value } : held),
    merge: (held, other) => (other && replaces(other.timeMs, held) ? other : held),
    result: (held) => (held ? held.value : null),
  });
}

/**
 * The earliest value in event time, or what `select` gives for it, or null. Of equal times it is the first to arrive, and
 * so it is in `aggregateByKey`, which knows no times. A value for which `select` gives null or undefined is skipped.
 */
export function first<T, V = T>(select?: Select<T, V>): Aggregator<T, V | null> {
  return end('first', select);
}

/**
 * The latest value in event time, or what `select` gives for it, or null. Of equal times it is the last to arrive, and
 * so it is in `aggregateByKey`, which knows no times. A value for which `select` gives null or undefined is skipped.
 */
export function last<T, V = T>(select?: Select<T, V>): Aggregator<T, V | null> {
  return end('last', select);
}
