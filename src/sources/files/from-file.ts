import type { Observable } from 'rxjs';
import type { AnyTimeOf } from '../../engine/time.js';
import { lineFormat } from '../../text/formats.js';
import { TEXT_OPTIONS } from '../../text/lines/text-options.js';
import type { Paths } from './expand-paths.js';
import { type FromFileOptions, textSource } from './text-source.js';

/**
 * Emits the lines of text files, without their line ends, one file after another.
 *
 * ```text
 * file     a LF  b CRLF  LF  c
 * output  -a-----b-------''--c|
 * ```
 *
 * `paths` is a file, a folder, a glob or a list of those. Gzip and the encoding are known by the content. A line that
 * cannot be decoded, or is longer than `maxLineLength`, is rejected as `corrupt`; a file that is missing, cut short or
 * not text fails the stream. Rejects further down the pipe get the file and line that their record came from.
 *
 * With `time` and `maxDelay` the files are merged by time, so they may cover the same hours. With `shard` it reads one
 * part of them, so that several threads or processes can share the work.
 *
 * It keeps one batch of lines for each open file. From a checkpoint it resumes at the next line, unless the file
 * has changed.
 *
 * @example
 * ```ts
 * import { writeFileSync } from 'node:fs';
 * import { fromFile } from 'rxjs-event-time/node';
 *
 * writeFileSync('notes.txt', 'first\r\nsecond');
 * fromFile('notes.txt').subscribe(console.log);
 * // first
 * // second
 * ```
 *
 * @see `fromCsv`, `fromJsonLines`, `splitLines`
 */
export function fromFile(paths: Paths, options: FromFileOptions<string, AnyTimeOf<string>> = {}): Observable<string> {
  return textSource('fromFile', paths, options, [...TEXT_OPTIONS, 'follow'], lineFormat('fromFile', options));
}
