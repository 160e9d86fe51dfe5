import { type DecimalMark, decimalMarkOf } from '../values/parse-number.js';
import { hasTotalsLabel } from './header.js';
import { inferType } from './infer-type.js';
import { extentOf, type Field } from './layout.js';
import type { SampleRow } from './sample.js';
import type { CsvSettings } from './settings.js';

/** The type and decimal mark of each column, from the rows that are records. */
export function inferFields(
  names: readonly string[],
  rows: readonly Pick<SampleRow, 'cells'>[],
  delimiter: string,
  settings: CsvSettings,
): Field[] {
  const regular = rows.filter(({ cells }) => cells.length >= names.length && extentOf(cells) <= names.length);
  const records = regular.filter(({ cells }, at) => at === 0 || !hasTotalsLabel(cells));
  const columns = names.map((_, index) => records.map(({ cells }) => cells[index]!));
  // Where commas part the cells and numbers have points, "1,2" is a list.
  const isOfPoints = (cells: readonly string[]): boolean =>
    cells.some((cell) => /^-?\d+\.\d+$/.test(cell)) && inferType(cells, '.', settings) === 'number';
  const hasPoints = delimiter === ',' && columns.some(isOfPoints);
  const marks = columns.map(
    (cells) => settings.decimal ?? (hasPoints && isListLike(cells) ? undefined : decimalShownBy(cells, settings)),
  );
  // A column that does not show its decimal mark has that of the others, if they agree.
  const shown = new Set(marks.filter((mark) => mark !== undefined));
  const common = shown.size === 1 ? [...shown][0] : undefined;
  return columns.map((cells, index) => {
    const usual = delimiter === ';' && cells.some((cell) => cell.includes(',')) ? ',' : null;
    const decimal = marks[index] ?? common ?? (hasPoints && isListLike(cells) ? '.' : usual);
    return { name: names[index]!, index, decimal, inferred: inferType(cells, decimal, settings) };
  });
}

function isListLike(cells: readonly string[]): boolean {
  const decimals = cells.filter((cell) => decimalMarkOf(cell) === ',');
  return decimals.length > 0 && decimals.every((cell) => /^\d+,\d+$/.test(cell));
}

function decimalShownBy(cells: readonly string[], settings: CsvSettings): DecimalMark | undefined {
  const mark = cells.map(decimalMarkOf).find((found) => found === '.' || found === ',');
  return mark !== undefined && inferType(cells, mark, settings) === 'number' ? mark : undefined;
}
