import { BAD_LINE, readBadLine } from '../lines/bad-line.js';

const QUOTE = 34;

export interface Row {
  readonly cells: string[];
  /** Where it ends, before its line end. */
  readonly end: number;
  readonly lines: number;
}

/** The line at the start cannot begin a row. */
export interface Fault {
  readonly message: string;
  /** What to show for the line, if not the line itself. */
  readonly text?: string;
}

const ESCAPED: Fault = { message: 'a quote is escaped with a backslash, where CSV doubles it' };

/**
 * The quotes of one text that are known to lead to a fault, by position. Where each line closes the quote of the line
 * above and opens another, every line would otherwise follow that chain to its end.
 */
export class DeadEnds {
  private readonly faults = new Map<number, Fault>();
  private trail: number[] = [];

  startRow(): void {
    this.trail = [];
  }

  /** Notes that the row has come to the quote at `open`, and gives the fault that it is known to lead to. */
  visit(open: number): Fault | undefined {
    this.trail.push(open);
    return this.faults.get(open);
  }

  /** Notes that all the quotes of the row have led to `fault`. */
  mark(fault: Fault): Fault {
    for (const open of this.trail) this.faults.set(open, fault);
    return fault;
  }
}

/**
 * Splits the row at `start` into cells, whatever state it is in. Gives undefined if a quote is open at the end of the
 * text and more may come.
 *
 * A quote opens a cell only at its start, and only if its partner ends that cell. Any other quote is text. One with no
 * partner in its own line and no fit one later makes a fault of that line alone, so it never swallows the rows below.
 */
export function splitRow(
  text: string,
  start: number,
  delimiter: string,
  limit: number,
  atEnd: boolean,
  mostCells: number,
  deadEnds?: DeadEnds,
): Row | Fault | undefined {
  if (text.charCodeAt(start) === BAD_LINE) return readBadLine(text.slice(start, cellEnd(text, start, -1)));
  const separator = delimiter.charCodeAt(0);
  const cells: string[] = [];
  let lines = 1;
  // A cell may end in a backslash, as a folder does, but then no closing quote is left over.
  let mayBeEscaped = false;
  deadEnds?.startRow();
  for (let at = start; ; at++) {
    const open = skipSpaces(text, at, separator);
    let cell: string | undefined;
    if (text.charCodeAt(open) === QUOTE) {
      const known = deadEnds?.visit(open);
      if (known !== undefined) return deadEnds!.mark(known);
      const close = closingQuote(text, open);
      if ((close < 0 ? text.length : close) - start > limit) return unclosed(` within maxLineLength, ${limit}`);
      if (close < 0) return atEnd ? unclosed('', deadEnds) : undefined;
      const inside = text.slice(open + 1, close);
      const breaks = inside.includes('\n') || inside.includes('\r') ? inside.match(/\r\n?|\n/g)!.length : 0;
      const after = skipSpaces(text, close + 1, separator);
      if (endsCell(text.charCodeAt(after), separator)) {
        if (breaks > 0 && /[\r\n]\udc00/.test(inside)) return unclosed(' before a line that cannot be read', deadEnds);
        cell = inside.includes('"') ? inside.replaceAll('""', '"') : inside;
        lines += breaks;
        at = after;
        mayBeEscaped ||= inside.endsWith('\\');
      } else if (breaks > 0) return unclosed('', deadEnds);
      else if (`${inside}"`.includes('\\"')) return ESCAPED;
    }
    if (cell === undefined) {
      at = cellEnd(text, open, separator);
      cell = text.slice(open, at).trim();
      if (mayBeEscaped && cell.endsWith('"')) return ESCAPED;
    }
    if (lines > 1 && cells.length >= mostCells && cell !== '') return unclosed(' within its row');
    cells.push(cell);
    if (text.charCodeAt(at) !== separator) return { cells, end: at, lines };
  }
}

/** Takes `deadEnds` for a fault that does not depend on where the row starts. */
function unclosed(where: string, deadEnds?: DeadEnds): Fault {
  const fault = { message: `a quote is opened and not closed${where}` };
  return deadEnds?.mark(fault) ?? fault;
}

function endsCell(code: number, separator: number): boolean {
  return code === separator || code === 10 || code === 13;
}

function cellEnd(text: string, start: number, separator: number): number {
  let at = start;
  while (at < text.length && !endsCell(text.charCodeAt(at), separator)) at++;
  return at;
}

function skipSpaces(text: string, start: number, separator: number): number {
  for (let at = start; ; at++) {
    const code = text.charCodeAt(at);
    if (code === separator || (code !== 32 && code !== 9 && code !== 0xfeff)) return at;
  }
}

/** The next quote that is not doubled, or -1. */
function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}
