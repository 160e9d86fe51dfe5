import type { OperatorFunction } from 'rxjs';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { defineTransform } from '../../runtime/define-operator.js';
import type { OperatorOptions } from '../../runtime/options.js';
import { parseJsonText } from '../../text/parse-json.js';
import { LineCounter } from './line-counter.js';

/**
 * Parses each string, such as a line or a message, as JSON. `T` is taken on trust: nothing checks a value's shape.
 *
 * ```text
 * input   -a--b--c-|     a = '{"n":1}'   b = '{"n":'   c = '[2]'
 * output  -x-----y-|     b is a reject
 * ```
 *
 * A blank string is skipped, and one that is not JSON is rejected as `corrupt`. An integer beyond 2^53 comes as a
 * bigint. It keeps nothing.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { parseJson, splitLines } from 'rxjs-event-time';
 *
 * of('{"id":7}\n{"id":90071', '99254740993}\n').pipe(splitLines(), parseJson()).subscribe(console.log);
 * // { id: 7 }
 * // { id: 9007199254740993n }
 * ```
 *
 * @see `splitLines`, `fromJsonLines`
 */
export function parseJson<T = unknown>(options: OperatorOptions = {}): OperatorFunction<string, T> {
  return defineTransform<string, T>({
    name: 'parseJson',
    options,
    create(host) {
      const lines = new LineCounter(host);
      return (text) => {
        lines.count();
        if (typeof text !== 'string') throw new RecordError('invalid', `JSON must come as text, but is ${show(text)}`);
        if (text.trim() !== '') host.emit(parse(text) as T);
      };
    },
  });
}

function parse(text: string): unknown {
  try {
    return parseJsonText(text);
  } catch (error) {
    throw new RecordError('corrupt', `the text is not JSON: ${(error as Error).message}`);
  }
}
