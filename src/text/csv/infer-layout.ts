import { type DecimalMark, decimalMarkOf } from '../parse-number.js';
import { inferType } from './infer-type.js';
import { extentOf, type Field, type Layout } from './layout.js';
import { type Sample, type SampleRow, SampleRows } from './sample.js';
import type { CsvSettings } from './settings.js';

interface Table {
  readonly delimiter: string;
  readonly rows: readonly SampleRow[];
  /** The commonest number of cells. */
  readonly width: number;
  /** The share of rows that have it. */
  readonly regularity: number;
}

/** The layout of a file for which there are no `columns`. Undefined until the sample is complete. */
export function inferLayout(sample: Sample, settings: CsvSettings): Layout | undefined {
  if (!sample.complete) return undefined;
  const { delimiter, rows, width } = likeliestTable(sample, settings);
  const top = settings.header === false ? 0 : titleLength(rows, width);
  const [first, ...below] = rows.slice(top);
  if (first === undefined) return undefined;

  const hasHeader = settings.header ?? isHeader(first.cells, below, delimiter, settings);
  // A last column with no name and no values is only a delimiter at the end of each line.
  const full = below.filter(({ cells }) => cells.length === (hasHeader ? first.cells.length : width));
  const count = full.reduce((most, row) => Math.max(most, extentOf(row.cells)), extentOf(first.cells));
  const names = uniqueNames(hasHeader ? first.cells : [], hasHeader ? count : Math.min(count, width));
  return {
    delimiter,
    firstLine: hasHeader ? first.nextLine : sample.line,
    header: hasHeader ? first.cells : null,
    width: Math.max(width, names.length),
    least: names.length,
    most: names.length,
    fields: fieldsOf(names, hasHeader ? below : rows, delimiter, settings),
  };
}

function likeliestTable(sample: Sample, settings: CsvSettings): Table {
  const tables = sample.delimiters.map((delimiter): Table => {
    const rows = new SampleRows(sample, delimiter, settings.maxLineLength).all();
    const counts = new Map<number, number>();
    for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
    // Of widths that are equally common, the first is taken, unless it is that of a bare title.
    const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || +(a[0] === 1) - +(b[0] === 1))[0] ?? [1, 0];
    return { delimiter, rows, width, regularity: width === 1 ? 0 : count / rows.length };
  });
  const best = tables.reduce((a, b) => (b.regularity > a.regularity ? b : a));
  return best.width > 1 ? best : (tables.find(({ delimiter }) => delimiter === ',') ?? best);
}

/** How many rows above the table are too narrow or too empty to be part of it. */
function titleLength(rows: readonly SampleRow[], width: number): number {
  const extents = rows.filter(({ cells }) => cells.length === width).map(({ cells }) => extentOf(cells));
  const extent = extents.sort((a, b) => a - b)[extents.length >> 1] ?? 0;
  const isPart = ({ cells }: SampleRow): boolean => {
    const filled = cells.filter((cell) => cell !== '').length;
    return cells.length >= extent && (filled * 2 > extent || (extentOf(cells) >= extent && filled * 2 >= extent));
  };
  return Math.max(0, rows.findIndex(isPart));
}

/**
 * A first row is data if its cells have the types of their columns, or if some do and its text comes again below.
 * Years can be names.
 */
function isHeader(
  cells: readonly string[],
  below: readonly SampleRow[],
  delimiter: string,
  settings: CsvSettings,
): boolean {
  const fields = fieldsOf(cells, below, delimiter, settings).filter(({ index }) => cells[index] !== '');
  const typed = fields.filter(({ inferred }) => inferred !== 'string');
  const fitting = typed.filter(
    ({ index, decimal, inferred }) => inferType([cells[index]!], decimal, settings) === inferred,
  );
  if (fitting.every(({ index }) => /^(?:19|20)\d\d$/.test(cells[index]!))) return true;
  const comesAgain = ({ index, inferred }: Field): boolean =>
    inferred === 'string' && below.some((row) => row.cells[index] === cells[index]);
  return fitting.length < typed.length && !fields.some(comesAgain);
}

function fieldsOf(
  names: readonly string[],
  rows: readonly SampleRow[],
  delimiter: string,
  settings: CsvSettings,
): Field[] {
  const regular = rows.filter(({ cells }) => cells.length >= names.length && extentOf(cells) <= names.length);
  const columns = names.map((_, index) => regular.map(({ cells }) => cells[index]!));
  const marks = columns.map((cells) => settings.decimal ?? decimalShownBy(cells, settings));
  // A column that does not show its decimal mark has that of the others, if they agree.
  const shown = new Set(marks.filter((mark) => mark !== undefined));
  const common = shown.size === 1 ? [...shown][0] : undefined;
  return columns.map((cells, index) => {
    const usual = delimiter === ';' && cells.some((cell) => cell.includes(',')) ? ',' : null;
    const decimal = marks[index] ?? common ?? usual;
    return { name: names[index]!, index, decimal, inferred: inferType(cells, decimal, settings) };
  });
}

function decimalShownBy(cells: readonly string[], settings: CsvSettings): DecimalMark | undefined {
  const mark = cells.map(decimalMarkOf).find((found) => found === '.' || found === ',');
  return mark !== undefined && inferType(cells, mark, settings) === 'number' ? mark : undefined;
}

function uniqueNames(header: readonly string[], count: number): string[] {
  const names = new Set<string>();
  const copies = new Map<string, number>();
  for (let index = 0; index < count; index++) {
    const base = header[index]?.trim() || `column${index + 1}`;
    let name = base;
    while (names.has(name)) {
      copies.set(base, (copies.get(base) ?? 1) + 1);
      name = `${base}_${copies.get(base)}`;
    }
    names.add(name);
  }
  return [...names];
}
