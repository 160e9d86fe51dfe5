import type { OperatorFunction } from 'rxjs';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import type { SinkResult } from '../../runtime/define/define-sink.js';
import type { SinkPath } from './destination.js';
import { lineSink } from './line-sink.js';
import type { LineSinkOptions } from './options.js';

function lineOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  throw new RecordError('invalid', `a line must be text, but is ${show(value)}; for objects there is toJsonLines`);
}

/**
 * Writes each value as a line of UTF-8 text, and emits one `{ count }` when all is on disk.
 *
 * ```text
 * input   -a--b--c--|
 * output  -----------(R|)   R = { count: 3 }
 * ```
 *
 * The file is replaced at a stroke when the input completes, so a run that fails leaves it as it was. With
 * checkpoints it grows at each one, and has every line exactly once, whatever crashes. With `append` and no
 * checkpoints, lines are added as they come.
 *
 * `path` may be a function of the value. Missing folders are made, and a name that ends in `.gz` is compressed. A
 * value that is not text, a number or a boolean is rejected as `invalid`, and so is one whose path has `..` in it.
 *
 * It keeps up to about 8 million characters that wait to be written, and the length of each file.
 *
 * @example
 * ```ts
 * import { readFileSync } from 'node:fs';
 * import { lastValueFrom, of } from 'rxjs';
 * import { toFile } from 'rxjs-event-time/node';
 *
 * console.log(await lastValueFrom(of('first', 'second').pipe(toFile('out/lines.txt'))));
 * console.log(readFileSync('out/lines.txt', 'utf8'));
 * ```
 * ```text
 * { count: 2 }
 * first
 * second
 * ```
 *
 * @see {@link toCsv}, {@link toJsonLines}, {@link toParquet}
 */
export function toFile<T extends string | number | bigint | boolean>(
  path: SinkPath<T>,
  options: LineSinkOptions = {},
): OperatorFunction<T, SinkResult> {
  return lineSink<T>({ name: 'toFile', path, options, createFormat: () => ({ lineOf }) });
}
