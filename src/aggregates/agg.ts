import { approxCountDistinct } from './approx-count-distinct.js';
import { collect } from './collect.js';
import { count } from './count.js';
import { countDistinct } from './count-distinct.js';
import { max, maxBy, min, minBy, top } from './extremes.js';
import { quantile } from './quantile.js';
import { avg, sum } from './sum.js';
import { where } from './where.js';

/**
 * The aggregators, for the `aggregate` option of a window or of `aggregateByKey`. An object of them is one too.
 *
 * Null and undefined are skipped, as in SQL. A value that one of them cannot take, such as NaN in a sum, is rejected as
 * `invalid` and counts in none of them.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { agg, aggregateByKey } from 'rxjs-event-time';
 *
 * of({ shop: 'a', cents: 250 }, { shop: 'a', cents: 150 })
 *   .pipe(aggregateByKey({ key: (sale) => sale.shop, aggregate: { sales: agg.count(), mean: agg.avg((sale) => sale.cents) } }))
 *   .subscribe(console.log);
 * // { key: 'a', value: { sales: 2, mean: 200 } }
 * ```
 */
export const agg = {
  count,
  sum,
  avg,
  min,
  max,
  minBy,
  maxBy,
  countDistinct,
  approxCountDistinct,
  quantile,
  top,
  collect,
  where,
} as const;
