import { initParser, type Parser, type SchemaColumn } from 'udsv';
import type { LineEnds } from '../line-ends.js';

/**
 * Splits runs of plain rows with udsv: no quotes, one kind of line end, and the same number of cells in each.
 *
 * udsv trusts its input, so a short row takes cells from the next one. Each row is therefore measured against its
 * line, and the run stops at the first that differs. Only udsv's string arrays are used, which generate no code.
 */
export class PlainRows {
  private readonly parsers = new Map<string, Parser>();

  constructor(
    private readonly delimiter: string,
    private readonly width: number,
    private readonly onRow: (cells: string[], text: string, start: number, end: number) => void,
  ) {}

  /** Reads the rows from `start` that end by `stop`, with their cells trimmed, and tells how far it got. */
  read(text: string, ends: LineEnds, start: number, stop: number): number {
    const firstEnd = ends.from(start);
    if (firstEnd >= stop || firstEnd - start < this.width - 1) return start;
    const { delimiter, width, onRow } = this;
    let next = start;
    this.parserFor(text.slice(firstEnd, ends.after(firstEnd))).stringArrs<string[]>(
      text.slice(start, stop),
      (cells) => {
        const end = ends.from(next);
        const last = cells[width - 1]!;
        if (end >= stop || (last !== '' && last.includes(delimiter))) return false;
        let at = next;
        for (let index = 0; index < width; index++) {
          const { length } = cells[index]!;
          if (length > 0 && (maybeSpace(text.charCodeAt(at)) || maybeSpace(text.charCodeAt(at + length - 1)))) {
            cells[index] = cells[index]!.trim();
          }
          at += length + 1;
        }
        if (at !== end + 1) return false;
        onRow(cells, text, next, end);
        next = ends.after(end);
        return next < stop;
      },
    );
    return next;
  }

  private parserFor(lineEnd: string): Parser {
    let parser = this.parsers.get(lineEnd);
    if (parser === undefined) {
      const column: SchemaColumn = { name: '', type: 's', repl: { empty: undefined, null: undefined, NaN: undefined } };
      const cols = Array.from({ length: this.width }, () => column);
      const schema = { skip: 0, col: this.delimiter, row: lineEnd, encl: '', esc: '', trim: false, cols };
      parser = initParser(schema);
      this.parsers.set(lineEnd, parser);
    }
    return parser;
  }
}

function maybeSpace(code: number): boolean {
  return code <= 32 || code >= 160;
}
