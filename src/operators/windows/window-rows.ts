import type { OperatorFunction } from 'rxjs';
import type { Host } from '../../engine/logic/logic.js';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { type Firing, isWindowResult, type Row, type WindowResult } from '../../engine/row.js';
import type { Work } from '../../engine/work.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';

/** One row of a window, with the window's bounds. */
export interface WindowRow<K, V> extends Row<K, V> {
  readonly start: number;
  readonly end: number;
  readonly firing: Firing;
}

/**
 * Emits each row of each window, with the window's `start`, `end` and `firing`.
 *
 * ```text
 * input   -W-----X-|   W has the rows a and b, and X has c
 * output  -(ab)--c-|
 * ```
 *
 * It keeps nothing. In a pipeline a row's time is its `start`. A value that is not a window is rejected as `invalid`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { agg, tumblingWindow, windowRows } from 'rxjs-event-time';
 *
 * of(1, 2, 3)
 *   .pipe(tumblingWindow({ time: (n) => n, size: 10, key: (n) => n % 2, aggregate: agg.count() }), windowRows())
 *   .subscribe(console.log);
 * // { start: 0, end: 10, firing: 'onTime', key: 0, value: 1 }
 * // { start: 0, end: 10, firing: 'onTime', key: 1, value: 2 }
 * ```
 *
 * @see `tumblingWindow`, `topNByKey`
 */
export function windowRows<K, V>(options: OperatorOptions = {}): OperatorFunction<WindowResult<K, V>, WindowRow<K, V>> {
  checkOptions('windowRows', options, []);
  return defineTransform<WindowResult<K, V>, WindowRow<K, V>>({
    name: 'windowRows',
    options,
    create: (host) => (window) => {
      if (!isWindowResult(window)) throw new RecordError('invalid', `${show(window)} is not the result of a window`);
      return emitRows(host, window as WindowResult<K, V>);
    },
  });
}

function* emitRows<K, V>(host: Host<WindowRow<K, V>>, { start, end, firing, rows }: WindowResult<K, V>): Work {
  for (const { key, value } of rows) yield host.emit({ start, end, firing, key, value });
}
