import { BAD_LINE_MARK } from '../lines/bad-line.js';
import { detach } from '../lines/detach.js';
import { LineEnds, Seeker } from '../lines/line-ends.js';
import { FormatError, type Parser, type ParserOutput, type ParserState } from '../lines/parser.js';
import { findLayout } from './find-layout.js';
import { extentOf, type Layout } from './layout.js';
import { PlainRows } from './plain-rows.js';
import { RowReader } from './row-reader.js';
import type { CsvSettings } from './settings.js';
import { DeadEnds, type Fault, splitRow } from './split-row.js';

const STRAY = 'the line is above the header, and is not read; unless it is a title, set header, delimiter or columns';
const LIKE_HEADER = "the row has the header's names, so another file may be joined on here";
const BROKEN_CELL =
  'has a quoted cell with a line break, and a shard could begin inside such a cell; read the file without shard';

export interface CsvState extends ParserState {
  readonly layout: Layout | null;
  /** The text that is held back, from `line` on. */
  readonly pending: string;
}

interface Table<T> {
  readonly layout: Layout;
  readonly reader: RowReader<T>;
  readonly plain: PlainRows;
}

/** Reads one CSV file. It holds text back until the layout is known, and then only while a quote is open. */
export class CsvParser<T> implements Parser<CsvState> {
  private line: number;
  private pending: string;
  private table: Table<T> | undefined;
  /** A long sample that comes a line at a time is looked at again only when it has grown by a good part. */
  private lookAgainAt = 0;

  constructor(
    private readonly settings: CsvSettings,
    private readonly output: ParserOutput<T>,
    state: CsvState | undefined,
  ) {
    this.line = state?.line ?? 1;
    this.pending = state?.pending ?? '';
    this.table = state?.layout ? this.tableOf(state.layout) : undefined;
  }

  get held(): number {
    return this.pending.length;
  }

  get isAtTop(): boolean {
    return this.table === undefined;
  }

  push(text: string): void {
    const wasOpen = this.table !== undefined && this.pending !== '';
    this.pending += text;
    if (!wasOpen || text.includes('"') || this.pending.length > this.settings.maxLineLength) this.read(false);
  }

  end(): void {
    this.read(true);
  }

  snapshot(): CsvState {
    return { line: this.line, layout: this.table?.layout ?? null, pending: this.pending };
  }

  private read(atEnd: boolean): void {
    while (this.table === undefined && this.pending !== '') {
      if (!atEnd && this.held < this.lookAgainAt) return;
      const found = findLayout(this.pending, this.line, atEnd, this.settings);
      this.lookAgainAt = found === 'wait' && this.held > 2048 ? this.held * 1.25 : 0;
      if (found === 'wait') return;
      if (typeof found === 'number') this.passOver(found);
      else this.table = this.tableOf(found);
    }
    if (this.table !== undefined) this.pending = this.pending.slice(this.readRows(this.table, this.pending, atEnd));
  }

  private tableOf(layout: Layout): Table<T> {
    const reader = new RowReader<T>(layout, this.settings);
    const isFit = layout.width >= layout.least && layout.width <= layout.most;
    const plain = new PlainRows(layout.width, (cells, text, start, end) => {
      const fault = isFit || extentOf(cells) === 0 ? undefined : reader.checkWidth(cells);
      if (fault === undefined) this.take(reader, cells, text, start, end);
      else this.reject('corrupt', fault, text.slice(start, end));
      this.line++;
    });
    return { layout, reader, plain };
  }

  /** Tells how much of the text it has read. */
  private readRows({ layout, reader, plain }: Table<T>, text: string, atEnd: boolean): number {
    const ends = new LineEnds(text);
    const quotes = new Seeker(text, '"');
    const delimiters = new Seeker(text, layout.delimiter);
    const badLines = new Seeker(text, BAD_LINE_MARK);
    let start = 0;
    while (start < text.length) {
      const isAbove = this.line < layout.firstLine;
      if (!isAbove)
        start = plain.read(text, ends, delimiters, start, Math.min(quotes.from(start), badLines.from(start)));
      if (start === text.length) break;

      const row = splitRow(text, start, layout.delimiter, this.settings.maxLineLength, atEnd, layout.most);
      if (row === undefined) break;
      if (!('cells' in row)) {
        start = this.refuseLine(row, text, ends, start);
        continue;
      }
      if (isAbove && layout.strays?.includes(this.line)) this.reject('corrupt', STRAY, text.slice(start, row.end));
      if (!isAbove && extentOf(row.cells) > 0) {
        const message = reader.checkWidth(row.cells);
        if (message !== undefined) {
          // A row of several lines that does not fit may be two stray quotes, with good rows between them.
          start = this.refuseLine({ message }, text, ends, start);
          continue;
        }
        if (row.lines > 1 && this.output.isCut) throw new FormatError(`line ${this.line} ${BROKEN_CELL}`);
        this.take(reader, row.cells, text, start, row.end);
      }
      this.line += row.lines;
      start = ends.after(row.end);
    }
    return start;
  }

  private take(reader: RowReader<T>, cells: string[], text: string, start: number, end: number): void {
    if (cells[0] === '' && extentOf(cells) === 0) return;
    if (reader.isTotals(cells)) {
      this.reject('invalid', 'the row holds totals, not a record', text.slice(start, end));
      return;
    }
    const likeness = reader.likenessToHeader(cells);
    if (likeness === 'reordered') {
      throw new FormatError(
        `line ${this.line} has the header's names in another order; read the joined files one by one`,
      );
    }
    if (likeness === 'doubtful') this.reject('invalid', LIKE_HEADER, text.slice(start, end));
    if (likeness !== undefined) return;
    let record: T;
    try {
      record = reader.read(cells);
    } catch (error) {
      const { message, column } = reader.explain(error, cells);
      this.reject('invalid', message, text.slice(start, end), column);
      return;
    }
    this.output.value(record, this.line);
  }

  private reject(reason: 'corrupt' | 'invalid', message: string, text: string, column?: string): void {
    this.output.reject(reason, detach(message), detach(text), this.line, column && detach(column));
  }

  /** Tells where the next line starts. */
  private refuseLine(fault: Fault, text: string, ends: LineEnds, start: number): number {
    const end = ends.from(start);
    this.reject('corrupt', fault.message, fault.text ?? text.slice(start, end));
    this.line++;
    return ends.after(end);
  }

  /** Drops text in which no row was found, and rejects what was faulty in it. */
  private passOver(length: number): void {
    const text = this.pending.slice(0, length);
    const ends = new LineEnds(text);
    const deadEnds = new DeadEnds();
    const { delimiter = ',', maxLineLength } = this.settings;
    this.pending = this.pending.slice(length);
    for (let start = 0; start < length; ) {
      const row = splitRow(text, start, delimiter, maxLineLength, true, Infinity, deadEnds)!;
      if ('cells' in row) {
        this.line += row.lines;
        start = ends.after(row.end);
      } else start = this.refuseLine(row, text, ends, start);
    }
  }
}
