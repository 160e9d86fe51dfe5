import { compareRanks, type Rank } from '../rank.js';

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
 * The best `n` of the values offered, as plain data.
 *
 * A value that cannot beat the last place costs one comparison. The others are appended, and whenever they have doubled
 * the list it is sorted and cut, so no order of input costs more than log n for each value.
 */
export interface Ranking<T> {
  readonly places: { readonly rank: Rank; readonly value: T }[];
  /** How many of them are sorted and cut. */
  settled: number;
}

/** False if the value is known not to place. That is exact straight after `best`. */
export function mayPlace<T>(rules: RankingRules<T>, { places, settled }: Ranking<T>, rank: Rank, value: T): boolean {
  if (settled < rules.n) return true;
  const last = places[rules.n - 1]!;
  const order = rules.sign * compareRanks(rank, last.rank);
  return order > 0 || (order === 0 && (rules.ties || rules.breakTie(value, last.value) < 0));
}

export function place<T>(rules: RankingRules<T>, ranking: Ranking<T>, rank: Rank, value: T): void {
  if (ranking.places.push({ rank, value }) >= 2 * Math.max(rules.n, ranking.settled)) settle(rules, ranking);
}

/** How many values place, but for ties that have not been looked at yet. */
export const placedIn = <T>({ n }: RankingRules<T>, { places, settled }: Ranking<T>): number =>
  Math.max(settled, Math.min(n, places.length));

/** The values that place, best first, in a new array. */
export function best<T>(rules: RankingRules<T>, ranking: Ranking<T>): T[] {
  if (ranking.settled < ranking.places.length) settle(rules, ranking);
  return ranking.places.map(({ value }) => value);
}

function settle<T>({ n, sign, ties, breakTie }: RankingRules<T>, ranking: Ranking<T>): void {
  const { places } = ranking;
  places.sort((a, b) => sign * compareRanks(b.rank, a.rank) || breakTie(a.value, b.value));
  let kept = Math.min(n, places.length);
  while (ties && kept < places.length && compareRanks(places[kept]!.rank, places[n - 1]!.rank) === 0) kept++;
  ranking.settled = places.length = kept;
}
