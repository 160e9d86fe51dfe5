import type { OperatorFunction } from 'rxjs';
import { optionError, show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { decodeAccessLog } from '../../models/weblogs/access-log.js';
import { formattedLogDecoder } from '../../models/weblogs/formatted-log.js';
import type { FormattedWebLog, WebLog } from '../../models/weblogs/web-log.js';
import { LineCounter } from '../../operators/text/line-counter.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';
import { checkZone } from '../../text/values/zone.js';

export interface AccessLogOptions extends OperatorOptions {
  /** The string of an nginx `log_format` or an Apache `LogFormat`, or the whole directive. It must have a date and time. */
  readonly format?: string | undefined;
  /** The IANA zone of times that `format` writes with no offset. The default is UTC. */
  readonly zone?: string | undefined;
}

/**
 * Parses the lines of an Apache or nginx access log, in the common or the combined format, or in the given `format`.
 *
 * ```text
 * input   -a--b--c-|     b is cut short
 * output  -A-----C-|
 * ```
 *
 * Bytes logged as `-` are 0. With a `format`, the variables that the model has no place for are in `fields`; without one,
 * fields after the user agent are ignored. A blank line is skipped, one of another shape is rejected as `corrupt`, and
 * one with an impossible time as `invalid`. It keeps nothing.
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
export function parseAccessLog(
  options: AccessLogOptions & { readonly format: string },
): OperatorFunction<string, FormattedWebLog>;
export function parseAccessLog(options?: AccessLogOptions): OperatorFunction<string, WebLog>;
export function parseAccessLog(options: AccessLogOptions = {}): OperatorFunction<string, WebLog> {
  checkOptions('parseAccessLog', options, ['format', 'zone']);
  const decode = decoderOf(options);
  return defineTransform<string, WebLog>({
    name: 'parseAccessLog',
    options,
    create(host) {
      const lines = new LineCounter(host);
      return (line) => {
        lines.count();
        if (typeof line !== 'string') throw new RecordError('invalid', `a line must be text, but is ${show(line)}`);
        if (line.trim() !== '') host.emit(decode(line));
      };
    },
  });
}

function decoderOf({ format, zone }: AccessLogOptions): (line: string) => WebLog {
  const checkedZone = zone === undefined ? undefined : checkZone('parseAccessLog', zone);
  if (format === undefined) return (line) => decodeAccessLog(line.trim());
  const refuse = (what: string): Error => optionError('parseAccessLog', 'format', what, format);
  if (typeof format !== 'string') throw refuse('the text of an nginx log_format or an Apache LogFormat');
  return formattedLogDecoder(format, checkedZone, refuse);
}
