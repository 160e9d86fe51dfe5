import type { LineEnds, Seeker } from '../lines/line-ends.js';

/** Splits runs of plain rows, which have no quotes and the usual number of cells. `splitRow` takes any other row. */
export class PlainRows {
  constructor(
    private readonly width: number,
    private readonly onRow: (cells: string[], text: string, start: number, end: number) => void,
  ) {}

  /** Reads the rows from `start` that end by `stop`, with their cells trimmed, and tells how far it got. */
  read(text: string, ends: LineEnds, delimiters: Seeker, start: number, stop: number): number {
    const { width, onRow } = this;
    for (let row = start; ; ) {
      const end = ends.from(row);
      if (end >= stop) return row;
      const cells = new Array<string>(width);
      let at = row;
      for (let index = 0; index < width; index++) {
        if (at > end) return row;
        const next = Math.min(delimiters.from(at), end);
        cells[index] = cellOf(text, at, next);
        at = next + 1;
      }
      if (at <= end) return row;
      onRow(cells, text, row, end);
      row = ends.after(end);
    }
  }
}

function cellOf(text: string, start: number, end: number): string {
  if (start === end) return '';
  const cell = text.slice(start, end);
  return maybeSpace(text.charCodeAt(start)) || maybeSpace(text.charCodeAt(end - 1)) ? cell.trim() : cell;
}

function maybeSpace(code: number): boolean {
  return code <= 32 || code >= 160;
}
