import { BAD_LINE, readBadLine } from './bad-line.js';
import { detach } from './detach.js';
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
    /** Whether `output` may keep a line. One that only parses it is spared the copy. */
    private readonly isKept = true,
  ) {
    this.line = state?.line ?? 1;
  }

  push(text: string): void {
    const ends = new LineEnds(text);
    for (let start = 0; start < text.length; ) {
      const end = ends.from(start);
      const first = text.charCodeAt(start);
      if (first === BAD_LINE) {
        const bad = readBadLine(detach(text.slice(start, end)));
        this.output.reject('corrupt', bad.message, bad.text, this.line++);
      } else {
        const line = text.slice(first === BYTE_ORDER_MARK ? start + 1 : start, end);
        this.output.value(this.isKept ? detach(line) : line, this.line++);
      }
      start = ends.after(end);
    }
  }

  end(): void {}

  snapshot(): ParserState {
    return { line: this.line };
  }
}
