import { show } from '../../engine/options.js';
import { looksLikeTime } from '../../engine/time-text.js';
import { FormatError } from '../lines/parser.js';
import { type DecimalMark, decimalMarkOf } from '../values/parse-number.js';
import { cellReader } from './cell-reader.js';
import { warnOfDoubt } from './doubt.js';
import { likeliest, mayBeText, tableOf } from './find-table.js';
import { fillsTable, hasTotalsLabel, lacksFirstName, straysAbove } from './header.js';
import { extentOf, type Layout } from './layout.js';
import { type Sample, type SampleRow, SampleRows, startsWithQuote } from './sample.js';
import type { Column, CsvSettings } from './settings.js';

/** How many rows settle a doubt that the first one raises. A live stream waits for them. */
const WITNESSES = 9;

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
  const withoutHeader = (found: Candidate): Layout | undefined => {
    const confirmed = confirmDelimiter(found, tables, columns, settings);
    const layout = confirmed && layoutOf(confirmed, false, sample, columns, settings);
    const wantsNumber = columns.length === 1 && columns[0]!.type === 'number' && settings.decimal === undefined;
    if (wantsNumber && layout?.width === 2 && tables.length > 1 && decimalMarkOf(confirmed!.row.text)) {
      warnOfDoubt('decimals', confirmed!.row, settings);
    }
    return layout;
  };

  // Where every column is text, a title would pass for data, so the whole sample is searched for a header first.
  const canTellData = columns.some(isTyped);
  for (let index = 0; ; index++) {
    const candidates = tables.flatMap((table): Candidate[] => {
      const row = table.at(index);
      return row === undefined ? [] : [{ table, index, row, named: findNames(row.cells, columns) }];
    });
    if (candidates.length < tables.length && !sample.complete) return undefined;
    if (candidates.length === 0) break;
    candidates.sort((a, b) => fit(b, columns) - fit(a, columns));
    const header = settings.header === false ? undefined : candidates.find((one) => namesAll(one, columns));
    if (header !== undefined) {
      const chosen = withRowNames(header, candidates);
      return chosen && layoutOf(chosen, true, sample, columns, settings);
    }
    if (settings.header !== true && (canTellData || settings.header === false)) {
      const data = candidates.find(({ row }) => isData(row.cells, columns, settings));
      if (data !== undefined) {
        if (settings.header === undefined) refuseIncompleteHeader(seen, columns);
        return withoutHeader(data);
      }
    }
    seen.push(...candidates);
  }

  if (seen.length === 0) return undefined;
  if (settings.header !== false) refuseIncompleteHeader(seen, columns);
  const best = seen.reduce((a, b) => (fit(b, columns) > fit(a, columns) ? b : a));
  if (settings.header === true) throw missingColumns(best, columns);
  if (best.row.cells.length >= leastOf(columns)) return withoutHeader(best);
  const widest = seen.reduce((most, { row }) => Math.max(most, row.cells.length), 0);
  throw new FormatError(
    `a column is missing: it has no header with the names ${columns.map(({ names }) => names[0]).join(', ')}, and its ` +
      `rows have ${widest} of the ${leastOf(columns)} cells needed (line ${seen[0]!.row.line} starts ${show(seen[0]!.row.cells[0])})`,
  );
}

/** A name without its letter case and punctuation. A minus sign stays, since `-1` and `+1` may both be columns. */
export function simplify(name: string): string {
  const plain = name.normalize('NFKC').toLowerCase();
  return plain.replace(/(?!^-\d)[^\p{L}\p{M}\p{N}]/gu, '') || plain.trim();
}

/** For each column, the place of the cell that has its name, or -1. */
export function findNames(cells: readonly string[], columns: readonly Column[]): number[] {
  const placesOf = (names: readonly string[]): Map<string, number> =>
    new Map(names.map((name, place) => [name, place] as const).reverse());
  const exact = placesOf(cells);
  const simple = placesOf(cells.map(simplify));
  return columns.map(({ names }) => {
    const places = names.flatMap((name) => [exact.get(name), simple.get(simplify(name))]);
    return places.find((place) => place !== undefined) ?? -1;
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

/**
 * Where there is no header, and another delimiter splits the row too, the rows from there on choose between them. Gives
 * a typical row under the delimiter that they choose, or undefined if it must wait for them.
 */
function confirmDelimiter(
  found: Candidate,
  tables: readonly SampleRows[],
  columns: readonly Column[],
  settings: CsvSettings,
): Candidate | undefined {
  const { index } = found;
  const isSplitBy = (table: SampleRows): boolean => (table.at(index)?.cells.length ?? 0) > 1;
  const mayBeOneColumn = leastOf(columns) <= 1 && found.table.delimiter !== ',' && isSplitBy(found.table);
  const isInDoubt = mayBeOneColumn || tables.some((table) => table !== found.table && isSplitBy(table));
  const isVouchedFor = settings.header === false || columns.some(isTyped);
  if (tables.length === 1 || (!isInDoubt && isVouchedFor)) return found;
  const ranges = tables.map((table) => table.range(index, WITNESSES));
  if (ranges.includes(undefined)) return undefined;
  const split = tables.map(({ delimiter }, at) => tableOf(delimiter, ranges[at]!));
  const fitting = split.map(({ rows }) => rows.filter(({ cells }) => isRecord(cells, columns, settings)).length);
  // Just the right number of cells counts double, but any text is one cell, so that must have more to show for it.
  const isText = split.every((table) => table.width === 1 || mayBeText(table.rows, table));
  const counts = split.map(
    ({ width }, at) => (width === columns.length && (width > 1 || isText) ? 2 : 1) * fitting[at]!,
  );
  const best = split.filter((_, at) => counts[at] === Math.max(...counts));
  const chosen = likeliest(best) ?? best.find(({ delimiter }) => delimiter === ',') ?? best[0]!;
  const row = chosen.rows.find(({ cells }) => cells.length === chosen.width);
  return row === undefined ? found : { ...found, table: tables[split.indexOf(chosen)]!, row };
}

/** A header of one name does not show the delimiter, but row names below it do. Undefined if it must wait. */
function withRowNames(header: Candidate, candidates: readonly Candidate[]): Candidate | undefined {
  if (header.row.cells.length > 1 || !startsWithQuote(header.row)) return header;
  if (candidates.map(headerOf).includes(undefined)) return undefined;
  const named = candidates.filter((one) => headerOf(one) !== one.row.cells);
  const best = likeliest(named.map(({ table, index }) => tableOf(table.delimiter, table.range(index + 1, WITNESSES)!)));
  return named.find(({ table }) => table.delimiter === best?.delimiter) ?? header;
}

function isTyped({ type }: Column): boolean {
  return typeof type === 'string' && type !== 'string';
}

/** Whether the cells are a record, and show it by a value where there is no other way to tell. */
function isData(cells: readonly string[], columns: readonly Column[], settings: CsvSettings): boolean {
  const hasEvidence = settings.header === false || columns.some((column, at) => isTyped(column) && !!cells[at]);
  return hasEvidence && isRecord(cells, columns, settings);
}

/** Whether the cells could be the columns in order. What an option could still settle counts as a fit. */
function isRecord(cells: readonly string[], columns: readonly Column[], settings: CsvSettings): boolean {
  if (cells.length < leastOf(columns)) return false;
  const fits = (column: Column, at: number): boolean => {
    const cell = cells[at] ?? '';
    if (typeof column.type === 'function') return true;
    if (column.type === 'time' ? looksLikeTime(cell) : decimalMarkOf(cell) === 'either') return true;
    return canRead(cell, column, null, settings);
  };
  return columns.every(fits);
}

function canRead(cell: string, column: Column, decimal: DecimalMark | null, settings: CsvSettings): boolean {
  try {
    cellReader(column, decimal, settings)?.(cell);
    return true;
  } catch {
    return false;
  }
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
  const { table, index, row } = found;
  const cells = isHeader ? headerOf(found) : row.cells;
  if (cells === undefined) return undefined;
  const places = isHeader ? findNames(cells, columns) : columns.map((_, at) => at);
  const width = isHeader || extentOf(cells) <= columns.length ? cells.length : usualWidth(found);
  if (width === undefined) return undefined;
  // A row may stop short of the last columns only if they all have defaults.
  let least = isHeader ? extentOf(cells) : leastOf(columns);
  while (isHeader && columns[places.indexOf(least - 1)]?.optional) least--;
  const most = isHeader ? width : Math.max(width, columns.length);
  const bears = ({ cells }: SampleRow): boolean =>
    cells.length >= least && extentOf(cells) <= most && !hasTotalsLabel(cells);
  const mayBeRecord = (row: SampleRow): boolean =>
    bears(row) &&
    fillsTable(row, least) &&
    isRecord(
      places.map((place) => row.cells[place] ?? ''),
      columns,
      settings,
    );
  const decimal = settings.decimal ?? findDecimal(table, index + +isHeader, bears, places, sample, settings);
  if (decimal === undefined) return undefined;
  return {
    delimiter: table.delimiter,
    firstLine: isHeader ? row.nextLine : sample.line,
    header: isHeader ? cells : null,
    strays: isHeader ? straysAbove(table.range(0, index + 1)!, mayBeRecord) : [],
    width,
    least,
    most,
    fields: columns.map(({ field }, at) => ({ name: field, index: places[at]!, decimal })),
  };
}

/** Tells a file with extra columns from one whose first row has a delimiter too many. Undefined if it must wait. */
function usualWidth({ table, index }: Candidate): number | undefined {
  const widths = table.range(index, WITNESSES)?.map(({ cells }) => cells.length);
  return widths?.sort((a, b) => a - b)[(widths.length - 1) >> 1];
}

/** The names of a header, with an empty one first if it lacks that of its row names. Undefined if it must wait. */
function headerOf({ table, index, row }: Candidate): readonly string[] | undefined {
  const next = table.range(index + 1, 1);
  if (next === undefined) return undefined;
  if (!lacksFirstName(row, next)) return row.cells;
  const rows = table.range(index + 1, WITNESSES);
  return rows && (lacksFirstName(row, rows) ? ['', ...row.cells] : row.cells);
}

/**
 * The first decimal mark that the numbers of records show, or null. It looks past the first row only where there is
 * reason to, so that a live stream need not wait; undefined means that it must.
 */
function findDecimal(
  table: SampleRows,
  first: number,
  bears: (row: SampleRow) => boolean,
  places: readonly number[],
  sample: Sample,
  settings: CsvSettings,
): DecimalMark | null | undefined {
  const columns = settings.columns!;
  let inDoubt = table.delimiter !== ',' && columns.some(({ type }) => type === 'number');
  let fallback: DecimalMark | null = null;
  for (let index = first; ; index++) {
    const row = table.at(index);
    if (row === undefined) return sample.complete ? fallback : undefined;
    for (const [at, column] of bears(row) ? columns.entries() : []) {
      if (!isTyped(column)) continue;
      const { type } = column;
      const cell = row.cells[places[at]!] ?? '';
      const mark = decimalMarkOf(cell);
      if ((mark === '.' || mark === ',') && canRead(cell, column, mark, settings)) return mark;
      if (mark !== 'either' || (type === 'number' && table.delimiter === ',' && !cell.includes(','))) continue;
      inDoubt = true;
      // Spreadsheets write semicolons because the comma is their decimal mark.
      if (type === 'number' && table.delimiter === ';' && cell.includes(',')) fallback = ',';
    }
    if (!inDoubt) return null;
  }
}
