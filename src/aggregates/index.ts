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
export * as agg from './agg.js';
export type { Aggregates, Aggregator } from './aggregator.js';
