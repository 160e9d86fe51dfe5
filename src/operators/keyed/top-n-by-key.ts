import type { OperatorFunction } from 'rxjs';
import type { Key } from '../../engine/key.js';
import { checkBoolean, checkChoice, checkFunction, checkInteger } from '../../engine/options.js';
import type { Rank } from '../../engine/rank.js';
import type { Row, WindowResult } from '../../engine/row.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { type Emit, emitsUpdates } from './emit.js';
import { readRankings } from './format-1.js';
import { TopLogic } from './top-logic.js';
import type { TopRules } from './top-rules.js';

/** What is ranked: the rows of a window, or else the values themselves. */
type Item<T> = T extends WindowResult<infer K, infer V> ? Row<K, V> : T;
type Ranked<T, G> = [T] extends [WindowResult<infer K, infer V>] ? WindowResult<G, Row<K, V>[]> : Row<G, T[]>;

export interface TopNByKeyOptions<T, G extends Key> extends OperatorOptions {
  /** How many places each group has. */
  readonly n: number;
  /** What to rank by. An item for which it gives null, undefined or NaN is rejected as `invalid`. */
  readonly by: (item: Item<T>) => Rank | null | undefined;
  /** What to group by. Without it there is one group, with key `null`. */
  readonly key?: (item: Item<T>) => G;
  /** `'desc'`, the default, keeps the highest, and `'asc'` the lowest. */
  readonly order?: 'asc' | 'desc';
  /** Also keep all that equal the last place. */
  readonly ties?: boolean;
  /**
   * For values other than windows: what an item is a version of, such as a player. It then replaces the earlier item of
   * that identity, in whichever group that is.
   */
  readonly identity?: (item: Item<T>) => Key;
  /** With `identity`: whether an item only removes the earlier one. `by` and `key` are not asked of such an item. */
  readonly deleted?: (item: Item<T>) => boolean;
  /** For values other than windows: `'final'`, the default, emits at completion, and `'updates'` on each change. */
  readonly emit?: Emit;
}

/**
 * Keeps the `n` highest of each group, best first: of each window's rows, or else of all the values.
 *
 * ```text
 * input    -3--1--5--0-|      n 2, by the value
 * final    ------------(C|)   A = 3    B = 3 1    C = 5 3
 * updates  -A--B--C----|
 * ```
 *
 * A window is ranked at once, into a window whose rows are `{ key: group, value: Row[] }`. Equal rows go by their own key,
 * ascending, and nothing is kept.
 *
 * Other values give `{ key: group, value: T[] }`. Equal values keep their arrival order, and groups come in ascending
 * order of key. It keeps up to twice each group's places, until completion.
 *
 * With `identity` a value replaces the earlier one of its identity, whether it ranks higher or lower, so it can rank the
 * updates of `aggregateByKey`. It then keeps one value for each identity, until that is `deleted`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { topNByKey } from 'rxjs-event-time';
 *
 * of(3, 1, 5, 0, 8, 2)
 *   .pipe(topNByKey({ n: 2, key: (n) => (n % 2 ? 'odd' : 'even'), by: (n) => n }))
 *   .subscribe(console.log);
 * // { key: 'even', value: [ 8, 2 ] }
 * // { key: 'odd', value: [ 5, 3 ] }
 * ```
 *
 * @see `hoppingWindow`, `aggregateByKey`, `agg.top`
 */
export function topNByKey<T, const G extends Key = null>(
  options: TopNByKeyOptions<T, G>,
): OperatorFunction<T, Ranked<T, G>> {
  const name = 'topNByKey';
  checkOptions(name, options, ['n', 'by', 'key', 'identity', 'deleted', 'order', 'ties', 'emit']);
  const { n, by, key, identity, deleted, order = 'desc', ties = false, emit } = options;
  if (key !== undefined) checkFunction(name, 'key', key);
  if (deleted !== undefined) checkFunction(name, 'deleted', deleted);
  if (identity !== undefined || deleted) checkFunction(name, 'identity', identity);
  const rules = {
    n: checkInteger(name, 'n', n, 1),
    by: checkFunction(name, 'by', by),
    key,
    identity,
    deleted,
    sign: checkChoice(name, 'order', order, ['asc', 'desc']) === 'desc' ? 1 : -1,
    ties: checkBoolean(name, 'ties', ties),
    updates: emitsUpdates(name, emit),
    breakTie: () => 0,
  } as TopRules;
  return defineOperator<T, unknown, number>({
    name,
    options,
    settings: { n, order, ties, identity: identity && true },
    optional: ['identity'],
    create: (host, snapshot) => new TopLogic(host, rules, snapshot),
    fromFormat1: readRankings(rules),
  }) as OperatorFunction<T, Ranked<T, G>>;
}
