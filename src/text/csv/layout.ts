import type { DecimalMark } from '../values/parse-number.js';

/** What the top of a file says about the rest. Part of a stored format. */
export interface Layout {
  readonly delimiter: string;
  /** The first line of data. Those before it are the header and any title. */
  readonly firstLine: number;
  readonly header: readonly string[] | null;
  /** The lines above the header that may be more than a title, and so are rejects. */
  readonly strays?: readonly number[];
  /** The cells in an ordinary row. */
  readonly width: number;
  /** A row with fewer cells than this is a reject. */
  readonly least: number;
  /** So is a row with anything but empty cells after this many. */
  readonly most: number;
  readonly fields: readonly Field[];
}

export interface Field {
  readonly name: string;
  /** The place of its cell in a row, or -1 if the file has no such column. */
  readonly index: number;
  /** Null where the file has not shown it. */
  readonly decimal: DecimalMark | null;
  /** Its type, where there are no `columns` to give one. */
  readonly inferred?: InferredType;
}

export type InferredType = 'string' | 'number' | 'boolean' | 'time';

/** The number of cells up to the last that is not empty. */
export function extentOf(cells: readonly string[]): number {
  let extent = cells.length;
  while (extent > 0 && cells[extent - 1] === '') extent--;
  return extent;
}
