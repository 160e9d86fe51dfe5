import { looksLikeTime } from '../parse-time.js';
import { extentOf } from './layout.js';
import { type SampleRow, startsWithQuote } from './sample.js';

export const NUMBER = /^-?[\d.,]*\d$/;
const YEAR = /^(?:19|20)\d\d$/;
const STATUS_CODE = /^(?:10[01]|20[0-7]|30[0-8]|4[0-3]\d|444|451|499|50[0-4])$/;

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
 * doubts, they are those with values as a narrower table has them. A label and one value, set apart, is a title.
 */
export function straysAbove(
  rows: readonly SampleRow[],
  isInDoubt: (row: SampleRow, touches: boolean) => boolean,
): number[] {
  const touching = rows.findLastIndex(({ isSetApart }) => isSetApart);
  const isValue = (cell: string): boolean => NUMBER.test(cell) || looksLikeTime(cell);
  const isStray = (row: SampleRow, at: number): boolean =>
    isInDoubt(row, at >= touching) ||
    isValue(row.cells[0]!) ||
    row.cells.filter(isValue).length > (at >= touching ? 0 : 1);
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
 * Whether the numbers of a row are such as name the columns of a pivot table, and the rows below have others: years,
 * rising status codes, or a count.
 */
export function hasNumberNames(cells: readonly string[], below: readonly SampleRow[]): boolean {
  const places = cells.flatMap((cell, at) => (NUMBER.test(cell) ? [at] : []));
  const isRare = (test: (row: readonly string[]) => boolean): boolean =>
    below.filter((row) => test(row.cells)).length * 2 < (below.length || 1);
  const rises = (row: readonly string[], most: number): boolean =>
    places
      .slice(1)
      .every((place, at) => +row[place]! > +row[places[at]!]! && +row[place]! - +row[places[at]!]! <= most);
  const areAll = (kind: RegExp, row = cells): boolean => places.every((place) => kind.test(row[place] ?? ''));

  if (places.length === 0) return false;
  if (areAll(YEAR)) return isRare((row) => areAll(YEAR, row));
  if (areAll(STATUS_CODE) && places.length > 1 && rises(cells, Infinity)) {
    return places.every((place) => isRare((row) => STATUS_CODE.test(row[place] ?? '')));
  }
  // pandas counts unnamed columns from 0, after an empty name for its index. Any other count follows a label.
  const least = cells[places[0]!] === '0' ? (cells[0] === '' ? 1 : 3) : places[0]! > 0 ? 4 : Infinity;
  return places.length >= least && areAll(/^\d+$/) && rises(cells, 1) && isRare((row) => rises(row, 1));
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
