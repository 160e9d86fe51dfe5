import { LineEnds } from '../lines/line-ends.js';
import { FormatError } from '../lines/parser.js';
import { decimalMarkOf } from '../values/parse-number.js';
import { inferLayout } from './infer-layout.js';
import type { Layout } from './layout.js';
import { matchLayout } from './match-layout.js';
import { DELIMITERS } from './sample.js';
import type { CsvSettings } from './settings.js';

const SAMPLE_LINES = 1000;
const SAMPLE_CHARACTERS = 1_048_576;
/** Excel's way to name the delimiter. */
const SEP_LINE = /^\ufeff?"?sep=([^"\r\n])"?(?:\r\n?|\n)/i;
const JSON_START = /^\s*(?:\[\s*)?\{\s*"[^"\r\n]*"\s*:/;
const MARKUP_START = /^\s*<(?:!doctype html|html|\?xml)/i;

/** A first line such as `1,5` is one number where `decimal` is the comma, unless `columns` asks for more. */
function delimitersOf(firstLine: string, { decimal, columns }: CsvSettings): readonly string[] {
  const isNumber = decimal === ',' && (columns?.length ?? 1) === 1 && decimalMarkOf(firstLine) !== undefined;
  return isNumber ? DELIMITERS.filter((delimiter) => delimiter !== ',') : DELIMITERS;
}

/**
 * Works out the layout from the text at the top of a file, whose first line is `line`. Gives `'wait'` if it needs more
 * text, and otherwise, if there is no row to go by, the length of the text that it looked at.
 */
export function findLayout(top: string, line: number, atEnd: boolean, settings: CsvSettings): Layout | 'wait' | number {
  if (JSON_START.test(top)) throw new FormatError('it is JSON, not CSV');
  if (MARKUP_START.test(top)) throw new FormatError('it is HTML or XML, not CSV');

  // The sample ends at a line that the text alone decides, however much of the text has come.
  const ends = new LineEnds(top);
  const firstEnd = ends.from(0);
  let length = 0;
  let lines = 0;
  for (; length < top.length && length < SAMPLE_CHARACTERS && lines < SAMPLE_LINES; lines++) {
    length = ends.after(ends.from(length));
  }
  const sepLine = SEP_LINE.exec(top);
  const delimiter = settings.delimiter ?? sepLine?.[1];
  const sample = {
    text: top.slice(sepLine?.[0].length ?? 0, length),
    line: sepLine === null ? line : line + 1,
    complete: atEnd || lines === SAMPLE_LINES || length >= SAMPLE_CHARACTERS,
    delimiters: delimiter === undefined ? delimitersOf(top.slice(0, firstEnd), settings) : [delimiter],
  };
  const layout = settings.columns ? matchLayout(sample, settings.columns, settings) : inferLayout(sample, settings);
  return layout ?? (sample.complete ? length : 'wait');
}
