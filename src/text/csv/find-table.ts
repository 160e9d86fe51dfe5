import { looksLikeTime } from '../../engine/time-text.js';
import { standardNumber } from '../values/parse-number.js';
import { DELIMITERS, type SampleRow } from './sample.js';

/** Rows as one delimiter splits them. */
export interface Table {
  readonly delimiter: string;
  readonly rows: readonly SampleRow[];
  /** The commonest number of cells. */
  readonly width: number;
  /** The share of rows that have it, where one that does not counts for little. */
  readonly regularity: number;
}

export function tableOf(delimiter: string, rows: readonly SampleRow[]): Table {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  // Of widths that are equally common, the first is taken, unless it is that of a bare title.
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || +(a[0] === 1) - +(b[0] === 1))[0] ?? [1, 0];
  return { delimiter, rows, width, regularity: Math.min(1, (count + 0.75) / (rows.length || 1)) };
}

/** The table with the most evidence, and of equals the first. Undefined if no delimiter parts most rows. */
export function likeliest(tables: readonly Table[]): Table | undefined {
  const split = tables.filter((table) => table.width > 1 && !cutsBrackets(table));
  if (split.length < 2) return split[0];
  const weights = split.map(weigh);
  return split[weights.indexOf(Math.max(...weights))];
}

/** Whether the delimiter falls between round brackets in every row, as in `(X11; Linux)`. */
function cutsBrackets({ rows, width }: Table): boolean {
  const isCut = ({ cells }: SampleRow): boolean => {
    const open = cells.findIndex((cell) => cell.lastIndexOf('(') > cell.lastIndexOf(')'));
    return open >= 0 && cells.slice(open + 1).some((cell) => /^[^(]*\)/.test(cell));
  };
  return rows.every((row) => row.cells.length !== width || isCut(row));
}

/** Whether the rows may as well be one column of text: a fifth are of another width, or the delimiter is punctuation. */
export function mayBeText(rows: readonly SampleRow[], { delimiter, width }: Table): boolean {
  const isRagged = rows.filter(({ cells }) => cells.length !== width).length * 5 >= rows.length;
  return isRagged || (delimiter === ';' && !rows.some(({ text }) => /;(?! )/.test(text)));
}

/**
 * The evidence for a delimiter: that rows have one width, that their cells look whole, and that those of the first, which
 * may be a header, all do. No single row below the first weighs much. Text seldom holds a tab, so tabs weigh more.
 */
function weigh({ delimiter, rows, width, regularity }: Table): number {
  const regular = rows.filter(({ cells }) => cells.length === width).slice(0, 100);
  const scores = regular.map(({ cells }) => cells.map((cell) => wholeness(cell, delimiter)));
  const mean = scores.flat().reduce((sum, score) => sum + score) / (scores.length * width);
  const first = scores[0]!.every((score) => score > 0) ? 0.5 : 0;
  return regularity * (delimiter === '\t' ? 4 : 2) + mean + first;
}

/** 1 for a value, less for text, and nothing or less for what another delimiter or a quote would seem to cut. */
function wholeness(cell: string, delimiter: string): number {
  if (standardNumber(cell, '.') ?? standardNumber(cell, ',') ?? looksLikeTime(cell)) return 1;
  if (cell.startsWith('"') !== cell.endsWith('"')) return -0.5;
  // Before a space, a comma or semicolon is punctuation.
  const bare = cell.replace(/[,;] /g, '');
  return DELIMITERS.some((other) => other !== delimiter && bare.includes(other)) ? 0 : 0.6;
}
