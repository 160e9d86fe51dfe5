import { checkFunction, checkInteger } from '../engine/options.js';
import { checkRank, compareRanks, type Rank } from '../engine/rank.js';
import { Aggregate, type Aggregator } from './aggregator.js';

type Select<T, V = Rank> = (value: T) => V | null | undefined;

/** A value with what places it. It never changes, so states may share it. */
interface Entry<T> {
  readonly rank: Rank;
  readonly timeMs: number;
  readonly value: T;
}

const LOWEST = -1;
const HIGHEST = 1;

function reader<T, V extends Rank>(name: string, option: string, select: Select<T, V>): (value: T) => V | null {
  const what = `agg.${name}`;
  checkFunction(what, option, select);
  return (value) => checkRank(what, select(value));
}

function beats<T>(sign: number, rank: Rank, timeMs: number, holder: Entry<T>): boolean {
  const order = sign * compareRanks(rank, holder.rank);
  return order > 0 || (order === 0 && timeMs < holder.timeMs);
}

function extreme<T, V extends Rank>(name: string, sign: number, select: Select<T, V>): Aggregator<T, V | null> {
  const better = (best: V | null, other: V | null): V | null =>
    best === null || (other !== null && sign * compareRanks(other, best) > 0) ? other : best;
  return new Aggregate<T, V | null, V | null, V>({
    description: name,
    bounded: true,
    create: () => null,
    read: reader(name, 'select', select),
    fold: better,
    merge: better,
    // 0 and -0 are equal, and which came first must not show.
    result: (best) => (best === 0 ? (0 as V) : best),
  });
}

function extremeBy<T>(name: string, sign: number, by: Select<T>): Aggregator<T, T | null> {
  return new Aggregate<T, T | null, Entry<T> | null, Rank>({
    description: name,
    bounded: true,
    create: () => null,
    read: reader(name, 'by', by),
    fold: (best, rank, value, timeMs) => (!best || beats(sign, rank, timeMs, best) ? { rank, timeMs, value } : best),
    merge: (best, other) => (!best || (other && beats(sign, other.rank, other.timeMs, best)) ? other : best),
    result: (best) => (best ? best.value : null),
  });
}

/** The lowest number, bigint, string or `Date` that `select` gives, or null where it gives none. */
export function min<T, V extends Rank = number>(select: Select<T, V>): Aggregator<T, V | null> {
  return extreme('min', LOWEST, select);
}

/** The highest number, bigint, string or `Date` that `select` gives, or null where it gives none. */
export function max<T, V extends Rank = number>(select: Select<T, V>): Aggregator<T, V | null> {
  return extreme('max', HIGHEST, select);
}

/** The value that is lowest by `by`, or null. Of equals, the earliest in event time and then the first to arrive. */
export function minBy<T>(by: Select<T>): Aggregator<T, T | null> {
  return extremeBy('minBy', LOWEST, by);
}

/** The value that is highest by `by`, or null. Of equals, the earliest in event time and then the first to arrive. */
export function maxBy<T>(by: Select<T>): Aggregator<T, T | null> {
  return extremeBy('maxBy', HIGHEST, by);
}

/** The `n` values that are highest by `by`, best first. Equals go by event time and then by arrival. */
export function top<T>(n: number, by: Select<T>): Aggregator<T, T[]> {
  checkInteger('agg.top', 'n', n, 1);
  const fold = (best: Entry<T>[], rank: Rank, value: T, timeMs: number): Entry<T>[] => {
    if (best.length === n) {
      if (!beats(HIGHEST, rank, timeMs, best[n - 1]!)) return best;
      best.pop();
    }
    let at = best.length;
    for (; at > 0 && beats(HIGHEST, rank, timeMs, best[at - 1]!); at--) best[at] = best[at - 1]!;
    best[at] = { rank, timeMs, value };
    return best;
  };
  return new Aggregate<T, T[], Entry<T>[], Rank>({
    description: `top(${n})`,
    bounded: true,
    create: () => [],
    read: reader('top', 'by', by),
    fold,
    merge: (best, others) =>
      best
        .concat(others)
        .sort((a, b) => compareRanks(b.rank, a.rank) || a.timeMs - b.timeMs)
        .slice(0, n),
    result: (best) => best.map((entry) => entry.value),
  });
}
