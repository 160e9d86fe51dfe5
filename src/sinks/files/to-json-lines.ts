import type { OperatorFunction } from 'rxjs';
import type { SinkResult } from '../../runtime/define/define-sink.js';
import { jsonText } from '../../text/json/json-text.js';
import type { SinkPath } from './destination.js';
import { lineSink } from './line-sink.js';
import type { LineSinkOptions } from './options.js';

/**
 * Writes each value as a line of JSON, and emits one `{ count }` when all is on disk.
 *
 * ```text
 * input   -a--b--c--|
 * output  -----------(R|)   R = { count: 3 }
 * ```
 *
 * A bigint keeps all its digits, a `Set` is a list, a `Map` is a list of pairs, and bytes are Base64. The rest is as
 * `JSON.stringify` has it. A value that JSON cannot hold, such as a cycle, is rejected as `invalid`.
 *
 * Paths, gzip, checkpoints and what is kept are as for {@link toFile}.
 *
 * @example
 * ```ts
 * import { readFileSync } from 'node:fs';
 * import { lastValueFrom, of } from 'rxjs';
 * import { toJsonLines } from 'rxjs-event-time/node';
 *
 * const orders$ = of({ country: 'fr', id: 9007199254740993n }, { country: 'jp', id: 7n });
 * await lastValueFrom(orders$.pipe(toJsonLines((order) => `${order.country}.jsonl`, { dir: 'orders' })));
 * console.log(readFileSync('orders/fr.jsonl', 'utf8'));
 * ```
 * ```text
 * {"country":"fr","id":9007199254740993}
 * ```
 *
 * @see {@link toCsv}, {@link toParquet}
 */
export function toJsonLines<T>(path: SinkPath<T>, options: LineSinkOptions = {}): OperatorFunction<T, SinkResult> {
  return lineSink<T>({ name: 'toJsonLines', path, options, createFormat: () => ({ lineOf: jsonText }) });
}
