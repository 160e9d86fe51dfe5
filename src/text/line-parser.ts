import { BAD_LINE, readBadLine } from './bad-line.js';
import { LineEnds } from './line-ends.js';
import type { Parser, ParserOutput, ParserState } from './parser.js';

const BYTE_ORDER_MARK = 0xfeff;

/** Gives each line without its end, blank ones too. A mark is dropped at any line's start, as joined files have them. */
export class LineParser implements Parser {
  readonly held = 0;
  private line: number;

  constructor(
    private readonly output: ParserOutput<string>,
    state: ParserState | undefined,
  ) {
    this.line = state?.line ?? 1;
  }

  push(text: string): void {
    const ends = new LineEnds(text);
    for (let start = 0; start < text.length; ) {
      const end = ends.from(start);
      const first = text.charCodeAt(start);
      if (first === BAD_LINE) {
        const bad = readBadLine(text.slice(start, end));
        this.output.reject('corrupt', bad.message, bad.text, this.line++);
      } else this.output.value(text.slice(first === BYTE_ORDER_MARK ? start + 1 : start, end), this.line++);
      start = ends.after(end);
    }
  }

  end(): void {}

  snapshot(): ParserState {
    return { line: this.line };
  }
}
