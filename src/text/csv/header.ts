import { looksLikeTime } from '../../engine/time-text.js';
import { extentOf } from './layout.js';
import { type SampleRow, startsWithQuote } from './sample.js';

export const NUMBER = /^-?[\d.,]*\d$/;
const YEAR = /^(?:19|20)\d\d$/;
const STATUS_CODE = /^(?:10[01]|20[0-7]|30[0-8]|4[0-3]\d|444|451|499|50[0-4])$/;
const QUANTILE = /^0\.(?:0[15]|[159]|[279]5|99+)$/;

function countFilled(cells: readonly string[]): number {
  return cells.filter((cell) => cell !== '').length;
}

/** Whether a row is wide and full enough to belong to a table with this many columns. */
export function fillsTable({ cells }: SampleRow, columns: number): boolean {
  const filled = countFilled(cells);
  return cells.length >= columns && (filled * 2 > columns || (extentOf(cells) >= columns && filled * 2 >= columns));
}

/**
 * The lines above the last row, which is the header, that must not go unseen as a title. Besides those that the caller
 * doubts, they are those with values as the rows of a narrower table have them. A title may have dates, if no
 * other line has its width. A label and one value, set apart, is a title too.
 */
export function straysAbove(
  rows: readonly SampleRow[],
  isInDoubt: (row: SampleRow, touches: boolean) => boolean,
): number[] {
  const touching = rows.findLastIndex(({ isSetApart }) => isSetApart);
  const isValue = (cell: string): boolean => NUMBER.test(cell) || looksLikeTime(cell);
  const isStray = (row: SampleRow, at: number): boolean => {
    if (isInDoubt(row, at >= touching)) return true;
    const { cells } = row;
    const alike = rows.filter((other) => other.cells.length === cells.length).length;
    if (isValue(cells[0]!)) return cells.length > 1 || alike > 2;
    const values = cells.filter((cell) => (alike > 1 ? isValue(cell) : NUMBER.test(cell)));
    return values.length > (at >= touching ? 0 : 1);
  };
  return rows
    .slice(0, -1)
    .filter(isStray)
    .map(({ line }) => line);
}

/**
 * Whether a header is as R writes it, with no name for a first column of row names, which it quotes. In any other file,
 * the name that is missing may as well be the last.
 */
export function lacksFirstName(header: SampleRow, rows: readonly SampleRow[]): boolean {
  const wide = rows.filter(({ cells }) => cells.length === header.cells.length + 1);
  return (
    wide.length * 2 > rows.length &&
    wide.some(({ cells }) => cells.at(-1) !== '') &&
    new Set(wide.map(({ cells }) => cells[0])).size === wide.length &&
    [header, ...wide].every(startsWithQuote)
  );
}

/**
 * Whether the numbers of a row name the columns of a pivot table. They do over pandas' own index, and so do years after a
 * label. Rising status codes, quantiles or a count, which a record may have by chance, are `'doubtful'`.
 */
export function judgeNumbers(cells: readonly string[], below: readonly SampleRow[]): 'header' | 'doubtful' | undefined {
  const places = cells.flatMap((cell, at) => (NUMBER.test(cell) ? [at] : []));
  const isRare = (test: (row: readonly string[]) => boolean): boolean =>
    below.filter((row) => test(row.cells)).length * 2 < (below.length || 1);
  const rises = (row: readonly string[], most = Infinity): boolean =>
    places
      .slice(1)
      .every((place, at) => +row[place]! > +row[places[at]!]! && +row[place]! - +row[places[at]!]! <= most);
  const areAll = (kind: RegExp, row = cells): boolean => places.every((place) => kind.test(row[place] ?? ''));

  if (places.length === 0) return undefined;
  // pandas leaves the name of its index empty. Unless told otherwise, it counts both rows and columns from 0.
  const labels = new Set(below.map((row) => row.cells[0]));
  const hasIndex = cells[0] === '' && !labels.has('') && labels.size > 0 && labels.size === below.length;
  const isCount = areAll(/^\d+$/) && rises(cells, 1);
  const isFromZero = isCount && cells[places[0]!] === '0';
  if (isFromZero && cells[0] === '' && (hasIndex || places.length > 1)) return 'header';
  if (hasIndex && below.every((row, at) => row.cells[0] === `${at}`)) return 'header';
  if (areAll(YEAR)) {
    if (!isRare((row) => areAll(YEAR, row))) return undefined;
    return cells[0] === '' || (places.length > 1 && places.length < cells.length) ? 'header' : 'doubtful';
  }
  // A path is a page's own, and no label.
  if (places.length < 2 || !rises(cells) || cells[0]!.startsWith('/')) return undefined;
  const isOfKind = (kind: RegExp): boolean =>
    areAll(kind) && places.every((place) => isRare((row) => kind.test(row[place] ?? '')));
  const isLongCount = isCount && places.length >= (isFromZero ? 3 : places[0]! > 0 ? 4 : Infinity);
  const mayBeNames =
    hasIndex || [STATUS_CODE, QUANTILE].some(isOfKind) || (isLongCount && isRare((row) => rises(row, 1)));
  return mayBeNames ? 'doubtful' : undefined;
}

/** Whether the cells are the header's names, in any order. */
export function repeatsHeader(cells: readonly string[], header: readonly string[]): boolean {
  // Every row comes this way, and nearly all leave at their first cell.
  if (!header.includes(cells[0] || (cells[1] ?? ''))) return false;
  const [names, others] = [header, cells].map((row) => row.filter((cell) => cell !== '').sort());
  return names!.length === others!.length && names!.every((name, at) => name === others![at]);
}

/** Whether a row starts as a spreadsheet's row of totals does. */
export function hasTotalsLabel(cells: readonly string[]): boolean {
  return cells[0]!.length >= 5 && /^(?:grand |sub)?totals?:?$/i.test(cells[0]!);
}
