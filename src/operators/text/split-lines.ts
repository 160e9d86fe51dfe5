import type { OperatorFunction } from 'rxjs';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { lineFormat } from '../../text/formats.js';
import type { ParserState } from '../../text/lines/parser.js';
import { TEXT_OPTIONS, type TextOptions } from '../../text/lines/text-options.js';
import { ChunkLogic, type ChunkSnapshot, type TextChunk } from './chunk-logic.js';

export interface SplitLinesOptions extends OperatorOptions, TextOptions {}

/**
 * Emits the lines of a text that comes in chunks of bytes or strings, wherever those were cut.
 *
 * ```text
 * input   -a--b---c--|       a = 'on'   b = 'e\ntw'   c = 'o'
 * output  ----x------(y|)    x = 'one'  y = 'two'
 * ```
 *
 * Bytes are decoded as by `fromFile`, but not decompressed. A line ends at LF, CRLF or CR, or at completion. One that
 * cannot be decoded, or is longer than `maxLineLength`, is rejected as `corrupt`. Rejects further down the pipe get the
 * number of their line. It keeps the line that is not yet whole.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { splitLines } from 'rxjs-event-time';
 *
 * of('on', 'e\ntw', 'o').pipe(splitLines()).subscribe(console.log);
 * // one
 * // two
 * ```
 *
 * @see `parseJson`, `parseCsv`, `fromFile`
 */
export function splitLines(options: SplitLinesOptions = {}): OperatorFunction<TextChunk, string> {
  const name = 'splitLines';
  checkOptions(name, options, TEXT_OPTIONS);
  const format = lineFormat(name, options);
  return defineOperator<TextChunk, string, ChunkSnapshot<ParserState>>({
    name,
    options,
    create: (host, snapshot) => new ChunkLogic(name, host, format, snapshot),
  });
}
