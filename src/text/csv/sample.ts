import { LineEnds } from '../lines/line-ends.js';
import { extentOf } from './layout.js';
import { DeadEnds, splitRow } from './split-row.js';

/** The delimiters that are found without being named. Of two that fit equally well, the earlier is taken. */
export const DELIMITERS = ['\t', ';', ',', '|'];

/** The top of a file, from which its layout is worked out. */
export interface Sample {
  readonly text: string;
  /** The number of its first line. */
  readonly line: number;
  /** Whether this is all that will be looked at. */
  readonly complete: boolean;
  /** The delimiters that it may have, the likeliest first. */
  readonly delimiters: readonly string[];
}

export interface SampleRow {
  readonly cells: readonly string[];
  readonly line: number;
  readonly nextLine: number;
  readonly text: string;
  /** Whether an empty row is between it and the row above. */
  readonly isSetApart: boolean;
}

export function startsWithQuote({ text }: SampleRow): boolean {
  return /^\ufeff?"/.test(text);
}

/** Reads the rows of a sample under one delimiter, as far as they are asked for. Empty and faulty ones are left out. */
export class SampleRows {
  /** The first line that has not been split. */
  line: number;
  private readonly rows: SampleRow[] = [];
  private readonly ends: LineEnds;
  private readonly deadEnds = new DeadEnds();
  private start = 0;
  private isSetApart = false;

  constructor(
    private readonly sample: Sample,
    readonly delimiter: string,
    private readonly limit: number,
  ) {
    this.line = sample.line;
    this.ends = new LineEnds(sample.text);
  }

  at(index: number): SampleRow | undefined {
    const { text, complete } = this.sample;
    while (index >= this.rows.length && this.start < text.length) {
      const row = splitRow(text, this.start, this.delimiter, this.limit, complete, Infinity, this.deadEnds);
      if (row === undefined) break;
      const { line, start, isSetApart } = this;
      const isRow = 'cells' in row;
      this.line += isRow ? row.lines : 1;
      this.start = this.ends.after(isRow ? row.end : this.ends.from(this.start));
      if (!isRow) continue;
      this.isSetApart = extentOf(row.cells) === 0;
      if (this.isSetApart) continue;
      this.rows.push({ cells: row.cells, line, nextLine: this.line, text: text.slice(start, row.end), isSetApart });
    }
    return this.rows[index];
  }

  /** `count` rows from `index` on, or fewer at the end of the sample. Undefined if more text must come first. */
  range(index: number, count: number): readonly SampleRow[] | undefined {
    this.at(index + count - 1);
    if (this.rows.length < index + count && !this.sample.complete) return undefined;
    return this.rows.slice(index, index + count);
  }

  all(): readonly SampleRow[] {
    this.at(Infinity);
    return this.rows;
  }
}
