import { show } from '../../engine/options.js';
import { type DecimalMark, decimalMarkOf } from '../parse-number.js';
import { looksLikeTime } from '../parse-time.js';
import { FormatError } from '../parser.js';
import { cellReader } from './cell-reader.js';
import { extentOf, type Layout } from './layout.js';
import { type Sample, type SampleRow, SampleRows } from './sample.js';
import type { Column, CsvSettings } from './settings.js';

/** A row of the sample, as one delimiter splits it. */
interface Candidate {
  readonly table: SampleRows;
  readonly index: number;
  readonly row: SampleRow;
  /** For each column, the cell that has its name, or -1. */
  readonly named: readonly number[];
}

/**
 * Finds how a file holds the given `columns`: the first row that names them all is its header, unless a row that is
 * data in their order comes before it. Decides as early as it can, and gives undefined while it needs more lines.
 */
export function matchLayout(sample: Sample, columns: readonly Column[], settings: CsvSettings): Layout | undefined {
  const tables = sample.delimiters.map((delimiter) => new SampleRows(sample, delimiter, settings.maxLineLength));
  const seen: Candidate[] = [];
  const layoutAt = (found: Candidate, isHeader: boolean) => layoutOf(found, isHeader, sample, columns, settings);

  // Where every column is text, a title would pass for data, so the whole sample is searched for a header first.
  const canTellData = columns.some(({ type }) => typeof type === 'string' && type !== 'string');
  for (let index = 0; ; index++) {
    const candidates = tables.flatMap((table): Candidate[] => {
      const row = table.at(index);
      return row === undefined ? [] : [{ table, index, row, named: findNames(row.cells, columns) }];
    });
    if (candidates.length < tables.length && !sample.complete) return undefined;
    if (candidates.length === 0) break;
    candidates.sort((a, b) => fit(b, columns) - fit(a, columns));
    const header = settings.header === false ? undefined : candidates.find((one) => namesAll(one, columns));
    if (header !== undefined) return layoutAt(header, true);
    if (settings.header !== true && (canTellData || settings.header === false)) {
      const data = candidates.find(({ row }) => isData(row.cells, columns, settings));
      if (data !== undefined) {
        if (settings.header === undefined) refuseIncompleteHeader(seen, columns);
        return layoutAt(data, false);
      }
    }
    seen.push(...candidates);
  }

  if (seen.length === 0) return undefined;
  if (settings.header !== false) refuseIncompleteHeader(seen, columns);
  const best = seen.reduce((a, b) => (fit(b, columns) > fit(a, columns) ? b : a));
  if (settings.header === true) throw missingColumns(best, columns);
  if (best.row.cells.length >= leastOf(columns)) return layoutAt(best, false);
  const widest = seen.reduce((most, { row }) => Math.max(most, row.cells.length), 0);
  throw new FormatError(
    `a column is missing: it has no header with the names ${columns.map(({ names }) => names[0]).join(', ')}, and its ` +
      `rows have ${widest} of the ${leastOf(columns)} cells needed (line ${seen[0]!.row.line} starts ${show(seen[0]!.row.cells[0])})`,
  );
}

function simplify(name: string): string {
  const plain = name.normalize('NFKC').toLowerCase();
  return plain.replace(/[^\p{L}\p{M}\p{N}]/gu, '') || plain.trim();
}

/** For each column, the place of the cell that has its name, or -1. */
export function findNames(cells: readonly string[], columns: readonly Column[]): number[] {
  const simple = cells.map(simplify);
  return columns.map(({ names }) => {
    const places = names.flatMap((name) => [cells.indexOf(name), simple.indexOf(simplify(name))]);
    return places.find((place) => place >= 0) ?? -1;
  });
}

function countNames({ named }: Candidate): number {
  return named.filter((place) => place >= 0).length;
}

function namesAll(candidate: Candidate, columns: readonly Column[]): boolean {
  return countNames(candidate) > 0 && columns.every(({ optional }, at) => optional || candidate.named[at]! >= 0);
}

/** The cells that a row without a header must have. */
function leastOf(columns: readonly Column[]): number {
  return columns.findLastIndex(({ optional }) => !optional) + 1;
}

/** Ranks the ways to split a row: just the right number of cells, then enough, then the comma before the rest. */
function fit({ row, table }: Candidate, columns: readonly Column[]): number {
  const { length } = row.cells;
  if (length === 1) return (leastOf(columns) > 1 ? 0 : 1) + (table.delimiter === ',' ? 0.5 : 0);
  return length === columns.length ? 3 : length >= leastOf(columns) ? 2 : 0;
}

/** Whether the cells could be the columns in order. What an option could still settle counts as a fit. */
function isData(cells: readonly string[], columns: readonly Column[], settings: CsvSettings): boolean {
  if (cells.length < leastOf(columns)) return false;
  const fits = (column: Column, at: number): boolean => {
    const cell = cells[at] ?? '';
    if (typeof column.type === 'function') return true;
    if (column.type === 'time' ? looksLikeTime(cell) : decimalMarkOf(cell) === 'either') return true;
    try {
      cellReader(column, null, settings)?.(cell);
      return true;
    } catch {
      return false;
    }
  };
  const isEvidence = ({ type }: Column, at: number): boolean =>
    typeof type === 'string' && type !== 'string' && !!cells[at];
  return columns.every(fits) && (settings.header === false || columns.some(isEvidence));
}

/**
 * A row with some of the names is a header that lacks the rest, though one name below the top may be chance. So is a
 * first row of more words than there are columns.
 */
function refuseIncompleteHeader(seen: readonly Candidate[], columns: readonly Column[]): void {
  const [best] = seen.toSorted((a, b) => countNames(b) - countNames(a));
  if (best !== undefined && countNames(best) > (best.index === 0 ? 0 : 1)) throw missingColumns(best, columns);
  const words = seen.find(
    ({ index, row: { cells } }) =>
      index === 0 && cells.length > columns.length && cells.every((cell) => /^\p{L}/u.test(cell)),
  );
  if (words !== undefined) throw missingColumns(words, columns);
}

function missingColumns({ row, named }: Candidate, columns: readonly Column[]): FormatError {
  const missing = columns.filter(({ optional }, at) => !optional && named[at]! < 0).map(({ names }) => show(names[0]));
  const found = row.cells.slice(0, 30).map(show).join(', ');
  const hint = named.every((place) => place < 0) ? '; if that is no header, set header: false' : '';
  const what = missing.length === 1 ? `the column ${missing[0]} is` : `the columns ${missing.join(', ')} are`;
  return new FormatError(`${what} missing from the header on line ${row.line}, which has ${found}${hint}`);
}

function layoutOf(
  found: Candidate,
  isHeader: boolean,
  sample: Sample,
  columns: readonly Column[],
  settings: CsvSettings,
): Layout | undefined {
  const { cells, nextLine } = found.row;
  const places = isHeader ? found.named : columns.map((_, at) => at);
  const decimal = settings.decimal ?? findDecimal(found.table, found.index + +isHeader, places, columns, sample);
  const width = isHeader || extentOf(cells) <= columns.length ? cells.length : usualWidth(found, sample);
  if (decimal === undefined || width === undefined) return undefined;
  // A row may stop short of the last columns only if they all have defaults.
  let least = isHeader ? extentOf(cells) : leastOf(columns);
  while (isHeader && columns[places.indexOf(least - 1)]?.optional) least--;
  return {
    delimiter: found.table.delimiter,
    firstLine: isHeader ? nextLine : sample.line,
    header: isHeader ? cells : null,
    width,
    least,
    most: isHeader ? width : Math.max(width, columns.length),
    fields: columns.map(({ field }, at) => ({ name: field, index: places[at]!, decimal })),
  };
}

/** Tells a file with extra columns from one whose first row has a delimiter too many. Undefined if it must wait. */
function usualWidth({ table, index }: Candidate, sample: Sample): number | undefined {
  const widths = Array.from({ length: 9 }, (_, at) => table.at(index + at)?.cells.length ?? []).flat();
  if (widths.length < 9 && !sample.complete) return undefined;
  return widths.sort((a, b) => a - b)[(widths.length - 1) >> 1];
}

/**
 * The first decimal mark that the numbers show, or null. It looks past the first row only where there is reason to, so
 * that a live stream need not wait; undefined means that it must.
 */
function findDecimal(
  table: SampleRows,
  first: number,
  places: readonly number[],
  columns: readonly Column[],
  sample: Sample,
): DecimalMark | null | undefined {
  let inDoubt = table.delimiter !== ',' && columns.some(({ type }) => type === 'number');
  let fallback: DecimalMark | null = null;
  for (let index = first; ; index++) {
    const row = table.at(index);
    if (row === undefined) return sample.complete ? fallback : undefined;
    for (const [at, { type }] of columns.entries()) {
      if (type === 'string' || typeof type === 'function') continue;
      const cell = row.cells[places[at]!] ?? '';
      const mark = decimalMarkOf(cell);
      if (mark === '.' || mark === ',') return mark;
      if (mark === undefined || (type === 'number' && table.delimiter === ',' && !cell.includes(','))) continue;
      inDoubt = true;
      // Spreadsheets write semicolons because the comma is their decimal mark.
      if (type === 'number' && table.delimiter === ';' && cell.includes(',')) fallback = ',';
    }
    if (!inDoubt) return null;
  }
}
