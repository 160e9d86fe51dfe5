import type { OperatorFunction } from 'rxjs';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { decodeAccessLog } from '../../models/weblogs/access-log.js';
import type { WebLog } from '../../models/weblogs/web-log.js';
import { defineTransform } from '../../runtime/define-operator.js';
import type { OperatorOptions } from '../../runtime/options.js';
import { LineCounter } from '../text/line-counter.js';

/**
 * Parses the lines of an Apache or nginx access log, in the common or the combined format.
 *
 * ```text
 * input   -a--b--c-|     b is cut short
 * output  -A-----C-|
 * ```
 *
 * Bytes logged as `-` are 0, and fields after the user agent are ignored. A blank line is skipped, one of another shape
 * is rejected as `corrupt`, and one with an impossible time as `invalid`. It keeps nothing.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { parseAccessLog } from 'rxjs-event-time';
 *
 * of('10.0.0.7 - - [04/Mar/2024:12:00:00 +0100] "GET /a HTTP/1.1" 304 -')
 *   .pipe(parseAccessLog())
 *   .subscribe(({ time, url, bytes }) => console.log(time, url, bytes));
 * // 1709550000000 /a 0
 * ```
 *
 * @see `webLogCsv`, `avgBytesByCode`, `fromFile`
 */
export function parseAccessLog(options: OperatorOptions = {}): OperatorFunction<string, WebLog> {
  return defineTransform<string, WebLog>({
    name: 'parseAccessLog',
    options,
    create(host) {
      const lines = new LineCounter(host);
      return (line) => {
        lines.count();
        if (typeof line !== 'string') throw new RecordError('invalid', `a line must be text, but is ${show(line)}`);
        const text = line.trim();
        if (text !== '') host.emit(decodeAccessLog(text));
      };
    },
  });
}
