import { show } from './options.js';
import { RecordError } from './reject.js';
import { isDate } from './time.js';

/** What values can be ranked by. Strings go by code unit. */
export type Rank = number | bigint | string | Date;

/** Checks what a user's function gave to rank by. Null stands for a value to skip. */
export function checkRank<V extends Rank>(what: string, rank: V | null | undefined): V | null {
  if (typeof rank === 'number' ? !Number.isNaN(rank) : typeof rank === 'string' || typeof rank === 'bigint')
    return rank!;
  if (rank === null || rank === undefined) return null;
  if (isDate(rank) && !Number.isNaN(rank.getTime())) return rank;
  throw new RecordError('invalid', `${what} needs a number, bigint, string or Date, but got ${show(rank)}`);
}

/** Ascending order. A number and a bigint of one value are equal. */
export function compareRanks(a: Rank, b: Rank): number {
  if (typeof a === 'number' && typeof b === 'number') return a < b ? -1 : a > b ? 1 : 0;
  if ((typeof a === 'string') !== (typeof b === 'string')) return typeof a === 'string' ? 1 : -1;
  return a < b ? -1 : a > b ? 1 : 0;
}
