import { LineEnds } from '../line-ends.js';
import { extentOf } from './layout.js';
import { DeadEnds, splitRow } from './split-row.js';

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
}

/** Reads the rows of a sample under one delimiter, as far as they are asked for. Empty and faulty ones are left out. */
export class SampleRows {
  /** The first line that has not been split. */
  line: number;
  private readonly rows: SampleRow[] = [];
  private readonly ends: LineEnds;
  private readonly deadEnds = new DeadEnds();
  private start = 0;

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
      const { line } = this;
      const isRow = 'cells' in row;
      this.line += isRow ? row.lines : 1;
      this.start = this.ends.after(isRow ? row.end : this.ends.from(this.start));
      if (isRow && extentOf(row.cells) > 0) this.rows.push({ cells: row.cells, line, nextLine: this.line });
    }
    return this.rows[index];
  }

  all(): readonly SampleRow[] {
    this.at(Infinity);
    return this.rows;
  }
}
