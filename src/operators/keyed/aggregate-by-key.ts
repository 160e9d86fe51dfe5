import type { OperatorFunction } from 'rxjs';
import type { AggregateOption } from '../../aggregates/aggregator.js';
import { resolveAggregate } from '../../aggregates/resolve.js';
import type { Key } from '../../engine/key.js';
import { checkFunction } from '../../engine/options.js';
import type { Row } from '../../engine/row.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { AggregateLogic } from './aggregate-logic.js';
import { type Emit, emitsUpdates } from './emit.js';
import { readAggregates } from './format-1.js';

export interface AggregateByKeyOptions<T, K extends Key, R, S = unknown> extends OperatorOptions {
  readonly key: (value: T) => K;
  /** What to compute for each key. */
  readonly aggregate: AggregateOption<T, R, S>;
  /** `'final'`, the default, emits each key at completion. `'updates'` emits a value's key after each value. */
  readonly emit?: Emit;
}

/**
 * Aggregates all the values of each key, and emits `{ key, value }`.
 *
 * ```text
 * input    -b--a--b-|       counted by letter
 * final    ---------(AC|)   A = a: 1    B = b: 1    C = b: 2
 * updates  -B--A--C-|
 * ```
 *
 * Final results come at completion, in ascending order of key. It has no time, so nothing is late. It keeps one state for
 * each key until completion: on an endless input with ever new keys, use a window.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { agg, aggregateByKey } from 'rxjs-event-time';
 *
 * of('b', 'a', 'b')
 *   .pipe(aggregateByKey({ key: (letter) => letter, aggregate: agg.count() }))
 *   .subscribe(console.log);
 * // { key: 'a', value: 1 }
 * // { key: 'b', value: 2 }
 * ```
 *
 * @see `agg`, `topNByKey`, `tumblingWindow`
 */
export function aggregateByKey<T, const K extends Key, R, S = unknown>(
  options: AggregateByKeyOptions<T, K, R, S>,
): OperatorFunction<T, Row<K, R>> {
  const name = 'aggregateByKey';
  checkOptions(name, options, ['key', 'aggregate', 'emit']);
  const rules = {
    key: checkFunction(name, 'key', options.key),
    aggregation: resolveAggregate<T, R>(name, options.aggregate),
    updates: emitsUpdates(name, options.emit),
  };
  return defineOperator<T, Row<K, R>>({
    name,
    options,
    settings: { aggregate: rules.aggregation.description },
    create: (host) => new AggregateLogic(host, rules),
    fromFormat1: readAggregates(rules.aggregation),
  });
}
