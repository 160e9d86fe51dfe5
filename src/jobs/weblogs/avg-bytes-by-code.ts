import { map, type OperatorFunction, pipe } from 'rxjs';
import { count } from '../../aggregates/count.js';
import { avg } from '../../aggregates/sum.js';
import { RecordError } from '../../engine/reject.js';
import type { WebLog } from '../../models/weblogs/web-log.js';
import { aggregateByKey } from '../../operators/keyed/aggregate-by-key.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { partOf } from '../../runtime/define/part.js';

/** The responses with one status code. */
export interface BytesByCode {
  readonly response: number;
  readonly avgBytes: number;
  readonly count: number;
}

type Response = Pick<WebLog, 'response' | 'bytes'>;

/** Without the check, a missing field would give a code or a mean of null. */
function codeOf(log: Response): number {
  if (log?.response == null) throw new RecordError('invalid', 'it has no response');
  if (log.bytes == null) throw new RecordError('invalid', 'it has no bytes');
  return log.response;
}

/**
 * Emits the mean size and the number of the responses with each status code, by ascending code.
 *
 * ```text
 * input   -a--b--c-|        a = 404, 0 bytes    b = 200, 10 bytes    c = 200, 20 bytes
 * output  ---------(XY|)    X = 200: mean 15, count 2    Y = 404: mean 0, count 1
 * ```
 *
 * Results come at completion, and the input may be in any order. A record without `response` or `bytes` is rejected as
 * `invalid`. It keeps a sum and a count for each code.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { avgBytesByCode } from 'rxjs-event-time';
 *
 * of({ response: 200, bytes: 10 }, { response: 200, bytes: 20 }).pipe(avgBytesByCode()).subscribe(console.log);
 * // { response: 200, avgBytes: 15, count: 2 }
 * ```
 *
 * @see `webLogCsv`, `parseAccessLog`, `aggregateByKey`
 */
export function avgBytesByCode(options: OperatorOptions = {}): OperatorFunction<Response, BytesByCode> {
  checkOptions('avgBytesByCode', options, []);
  return pipe(
    aggregateByKey({
      ...partOf(options, 'avgBytesByCode', 'codes'),
      key: codeOf,
      aggregate: { avgBytes: avg((log: Response) => log.bytes), count: count() },
    }),
    map(({ key, value }) => ({ response: key, avgBytes: value.avgBytes!, count: value.count })),
  );
}
