import type { Observable } from 'rxjs';
import { jsonLinesFormat } from '../../text/formats.js';
import { TEXT_OPTIONS } from '../../text/text-options.js';
import type { Paths } from './expand-paths.js';
import { type FromFileOptions, textSource } from './text-source.js';

/**
 * Emits the JSON value on each line of some files. `T` is taken on trust: nothing checks a value's shape.
 *
 * ```text
 * file     {"n":1}  {"n":  {"n":3}
 * output  -a---------------c|          the second line is a reject
 * ```
 *
 * Files are found, decoded, followed and resumed as by `fromFile`. Blank lines are skipped, and one that is not JSON is
 * rejected as `corrupt`. An integer beyond 2^53 comes as a bigint. It keeps one batch of values.
 *
 * @example
 * ```ts
 * import { writeFileSync } from 'node:fs';
 * import { fromJsonLines } from 'rxjs-event-time/node';
 *
 * writeFileSync('ids.jsonl', '{"id":7}\n{"id":9007199254740993}\n');
 * fromJsonLines<{ id: number | bigint }>('ids.jsonl').subscribe(({ id }) => console.log(id));
 * // 7
 * // 9007199254740993n
 * ```
 *
 * @see `fromFile`, `parseJson`, `toJsonLines`
 */
export function fromJsonLines<T = unknown>(paths: Paths, options: FromFileOptions<T> = {}): Observable<T> {
  const name = 'fromJsonLines';
  return textSource(name, paths, options, [...TEXT_OPTIONS, 'follow'], jsonLinesFormat<T>(name, options));
}
