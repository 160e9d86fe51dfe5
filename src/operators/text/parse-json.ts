import type { OperatorFunction } from 'rxjs';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';
import type { CsvColumns, CsvRow } from '../../text/csv/format.js';
import type { JsonFormat } from '../../text/json/format.js';
import { jsonOptions, jsonReaders, Misfit } from '../../text/json/json-reader.js';
import { LineCounter } from './line-counter.js';

/**
 * Parses each string, such as a line or a message, as JSON.
 *
 * ```text
 * input   -a--b--c-|     a = '{"n":1}'   b = '{"n":'   c = '[2]'
 * output  -x-----y-|     b is a reject
 * ```
 *
 * A blank string is skipped, and one that is not JSON is rejected as `corrupt`. An integer beyond 2^53 comes as a
 * bigint. With `columns` it emits only those fields, checked and converted as by `fromJsonLines`. It keeps no values.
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
export function parseJson<const C extends CsvColumns>(
  options: JsonFormat<C> & OperatorOptions,
): OperatorFunction<string, CsvRow<C>>;
/** Parses each string as JSON, and emits the whole value. `T` is taken on trust: nothing checks a value's shape. */
export function parseJson<T = unknown>(options?: OperatorOptions): OperatorFunction<string, T>;
export function parseJson<T>(options: Partial<JsonFormat> & OperatorOptions = {}): OperatorFunction<string, T> {
  const name = 'parseJson';
  checkOptions(name, options, jsonOptions(options ?? {}));
  const createReader = jsonReaders(name, options);
  return defineTransform<string, T>({
    name,
    options,
    create(host) {
      const lines = new LineCounter(host);
      const read = createReader();
      return (text) => {
        lines.count();
        if (typeof text !== 'string') throw new RecordError('invalid', `JSON must come as text, but is ${show(text)}`);
        if (text.trim() === '') return;
        let value: T;
        try {
          value = read(text) as T;
        } catch (error) {
          const { message, column } = error as Misfit;
          if (!(error instanceof Misfit)) throw new RecordError('corrupt', `the text is not JSON: ${message}`);
          host.reject(
            'invalid',
            message,
            text,
            column === undefined ? undefined : { ...host.origin?.locate(), column },
          );
          return;
        }
        host.emit(value);
      };
    },
  });
}
