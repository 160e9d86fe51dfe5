import { show } from '../../engine/options.js';
import { warn } from '../../engine/warning.js';
import type { SampleRow } from './sample.js';
import type { CsvSettings } from './settings.js';

const DOUBTS = {
  header: 'is taken as a header, but may be a record or a title; set header, or columns if it is a title',
  decimals: "is taken as two cells, but may be one number; set decimal to ',' if it is, and delimiter if not",
} as const;

const warned = new WeakSet<CsvSettings>();

/** Tells of a guess that the file does not settle. It does so once for each step, however many files that reads. */
export function warnOfDoubt(doubt: keyof typeof DOUBTS, { line, text }: SampleRow, settings: CsvSettings): void {
  if (warned.has(settings)) return;
  warned.add(settings);
  warn('doubtful-layout', `${settings.operator}: line ${line} (${show(text)}) ${DOUBTS[doubt]}`);
}
