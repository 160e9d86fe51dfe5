import { compareRanks, type Rank } from './rank.js';

export interface Ranked<T> {
  readonly rank: Rank;
  readonly value: T;
}

export interface RankingRules<T> {
  readonly n: number;
  /** 1 keeps the highest, and -1 the lowest. */
  readonly sign: number;
  /** Whether all that equal the last place stay too. */
  readonly ties: boolean;
  /** Orders values of equal rank. Where it gives 0, the first to be offered is first. */
  readonly breakTie: (a: T, b: T) => number;
}

/**
 * The best `n` of the values offered.
 *
 * A value that cannot beat the last place costs one comparison. The others are appended, and whenever they have doubled
 * the list it is sorted and cut, so no order of input costs more than log n for each value.
 */
export class Ranking<T> {
  private readonly entries: Ranked<T>[] = [];
  /** The nth place at the last cut. */
  private last: Ranked<T> | undefined = undefined;
  /** How many entries are sorted and cut. */
  private settled = 0;

  constructor(private readonly rules: RankingRules<T>) {}

  /** False if the value is known not to place. That is exact straight after `best`. */
  offer(rank: Rank, value: T): boolean {
    const { last, rules } = this;
    if (last !== undefined) {
      const order = rules.sign * compareRanks(rank, last.rank);
      if (order < 0 || (order === 0 && !rules.ties && rules.breakTie(value, last.value) >= 0)) return false;
    }
    if (this.entries.push({ rank, value }) >= 2 * Math.max(rules.n, this.settled)) this.best();
    return true;
  }

  /** The places, best first. The list is the ranking's own, and changes with it. */
  best(): readonly Ranked<T>[] {
    const { entries } = this;
    if (entries.length === this.settled) return entries;
    const { n, sign, ties, breakTie } = this.rules;
    entries.sort((a, b) => sign * compareRanks(b.rank, a.rank) || breakTie(a.value, b.value));
    this.last = entries[n - 1];
    if (this.last !== undefined) {
      let kept = n;
      while (ties && kept < entries.length && compareRanks(entries[kept]!.rank, this.last.rank) === 0) kept++;
      entries.length = kept;
    }
    this.settled = entries.length;
    return entries;
  }

  /** The values that place, best first, in a new array. */
  values(): T[] {
    return this.best().map((entry) => entry.value);
  }
}
