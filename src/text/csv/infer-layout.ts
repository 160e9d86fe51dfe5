import { decimalMarkOf } from '../values/parse-number.js';
import { warnOfDoubt } from './doubt.js';
import { likeliest, mayBeText, type Table, tableOf } from './find-table.js';
import { fillsTable, judgeNumbers, lacksFirstName, NUMBER, repeatsHeader, straysAbove } from './header.js';
import { inferFields } from './infer-fields.js';
import { inferType, isMissing } from './infer-type.js';
import { extentOf, type Field, type Layout } from './layout.js';
import { type Sample, type SampleRow, SampleRows } from './sample.js';
import type { CsvSettings } from './settings.js';

/**
 * What a row is, by the rows below it. Over columns of nothing but text, a header is only `'presumed'`. One that may
 * as well be a record or a title is `'doubtful'`.
 */
type Verdict = 'header' | 'presumed' | 'doubtful' | 'data';

/** Where a table starts. */
interface Top {
  readonly index: number;
  readonly verdict: Verdict;
  /** The names that it gives, if it is a header. */
  readonly names: readonly string[];
}

/** The layout of a file for which there are no `columns`. Undefined until the sample is complete. */
export function inferLayout(sample: Sample, settings: CsvSettings): Layout | undefined {
  if (!sample.complete) return undefined;
  const table = findTable(sample, settings);
  const { delimiter, rows, width } = table;
  if (rows.length === 0) return undefined;
  const top = findTop(table, settings);
  const first = rows[top.index]!;
  const hasHeader = settings.header ?? top.verdict !== 'data';
  if (settings.header === undefined && top.verdict === 'doubtful') warnOfDoubt('header', first, settings);
  // Two columns of whole numbers are far commoner than one of decimals, but the second seldom has a zero in front.
  const mayBeDecimals = rows.every(isDecimal) && rows.some(({ text }) => /,0\d/.test(text));
  if (mayBeDecimals && width === 2 && sample.delimiters.length > 1) warnOfDoubt('decimals', first, settings);
  const below = rows.slice(top.index + 1).filter(({ cells }) => !hasHeader || !repeatsHeader(cells, top.names));

  // A last column with no name and no values is only a delimiter at the end of each line.
  const full = below.filter(({ cells }) => cells.length === (hasHeader ? top.names.length : width));
  const count = full.reduce((most, row) => Math.max(most, extentOf(row.cells)), extentOf(top.names));
  const names = uniqueNames(hasHeader ? top.names : [], hasHeader ? count : Math.min(count, width));
  // A line may be the true header if it fills the table, or touches a header that is only a guess.
  const isInDoubt = (row: SampleRow, touches: boolean): boolean =>
    fillsTable(row, extentOf(top.names)) || (touches && top.verdict !== 'header');
  return {
    delimiter,
    firstLine: hasHeader ? first.nextLine : sample.line,
    header: hasHeader ? top.names : null,
    strays: hasHeader ? straysAbove(rows.slice(0, top.index + 1), isInDoubt) : [],
    width: Math.max(width, names.length),
    least: names.length,
    most: names.length,
    fields: inferFields(names, hasHeader ? below : rows, delimiter, settings),
  };
}

function findTable(sample: Sample, settings: CsvSettings): Table {
  const tables = sample.delimiters.map((delimiter) =>
    tableOf(delimiter, new SampleRows(sample, delimiter, settings.maxLineLength).all()),
  );
  if (tables.length === 1) return tables[0]!;
  const best = likeliest(tables);
  if (best !== undefined && !isOneColumn(best, settings)) return best;
  return { ...(tables.find(({ delimiter }) => delimiter === ',') ?? tables[0]!), width: 1 };
}

function isDecimal({ cells, text }: SampleRow): boolean {
  return cells.length === 1 || decimalMarkOf(text) !== undefined;
}

/** Whether a first line of one cell is the name of the only column, whose values merely hold the delimiter. */
function isOneColumn(table: Table, settings: CsvSettings): boolean {
  const { delimiter, rows } = table;
  if (rows[0]!.cells.length > 1 || rows[1]?.isSetApart !== false) return false;
  const isTitle = settings.header === false && !NUMBER.test(rows[0]!.text);
  if (delimiter === ',' && !isTitle && rows.every(isDecimal)) return true;
  const { index, verdict } = findTop(table, settings);
  if (index === 0 || verdict === 'header' || (verdict === 'data' && delimiter === ',')) return false;
  return mayBeText(rows.slice(index), table);
}

/**
 * The first row that fills the table, unless it is a title: a phrase that an empty line sets apart from a sure header.
 * If it is no sure header itself, the narrower row just above it may be one.
 */
function findTop({ delimiter, rows, width }: Table, settings: CsvSettings): Top {
  const topAt = (index: number, names = rows[index]!.cells): Top => ({
    index,
    names,
    verdict: judge(names, rows.slice(index + 1), delimiter, settings),
  });
  if (settings.header === false) return { index: 0, names: rows[0]!.cells, verdict: 'data' };
  const extents = rows.filter(({ cells }) => cells.length === width).map(({ cells }) => extentOf(cells));
  const extent = extents.sort((a, b) => a - b)[extents.length >> 1] ?? 0;
  const topFrom = (start: number): Top => {
    const index = Math.max(
      start,
      rows.findIndex((row, at) => at >= start && fillsTable(row, extent)),
    );
    const top = topAt(index);
    const above = rows[index - 1];
    if (top.verdict === 'header' || above === undefined || rows[index]!.isSetApart) return top;
    if (lacksFirstName(above, rows.slice(index))) return topAt(index - 1, ['', ...above.cells]);
    const hasUnnamedIndex = above.cells[0] === '' && extentOf(above.cells) >= extent;
    return hasUnnamedIndex || (settings.header && top.verdict === 'data') ? topAt(index - 1) : top;
  };
  const first = topFrom(0);
  const mayBeTitle = rows[first.index + 1]?.isSetApart && rows[first.index + 2]?.isSetApart === false;
  if (settings.header || first.verdict === 'data' || !mayBeTitle) return first;
  const second = topFrom(first.index + 1);
  if (second.verdict !== 'header' || second.names.some((name) => NUMBER.test(name))) return first;
  // The second may as well be a record with a word, such as "unknown", where the others have numbers.
  const isPhrase = ({ index }: Top): boolean => /[,;] /.test(rows[index]!.text);
  const isTitle = width === 1 || first.names.length !== width || (isPhrase(first) && !isPhrase(second));
  return isTitle ? second : { ...first, verdict: 'doubtful' };
}

/** A row is data if its cells have the types of their columns, or if some do and its text comes again below. */
function judge(
  cells: readonly string[],
  rows: readonly SampleRow[],
  delimiter: string,
  settings: CsvSettings,
): Verdict {
  const below = rows.filter((row) => !repeatsHeader(row.cells, cells));
  // With no other row to go by, its own cells show the types.
  const witnesses = below.length > 0 ? below : [{ cells }];
  const fields = inferFields(cells, witnesses, delimiter, settings).filter(({ index }) => !isMissing(cells[index]!));
  const typed = fields.filter(({ inferred }) => inferred !== 'string');
  const isNumber = ({ index }: Field): boolean => NUMBER.test(cells[index]!);
  const fitting = typed.filter(
    (field) =>
      (field.inferred === 'number' && isNumber(field)) ||
      inferType([cells[field.index]!], field.decimal, settings) === field.inferred,
  );
  if (fitting.length === 0) return typed.length > 0 ? 'header' : 'presumed';
  const comesAgain = ({ index, inferred }: Field): boolean =>
    inferred === 'string' && below.some((row) => row.cells[index] === cells[index]);
  if (fields.some(comesAgain)) return 'data';
  if (fitting.length < typed.length) return 'header';
  return (fitting.every(isNumber) && judgeNumbers(cells, below)) || 'data';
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
