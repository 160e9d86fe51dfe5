export interface TableOptions {
  /** How many rows to show: 20 by default. */
  readonly limit?: number;
  /** How many rows there are, where only some are given. */
  readonly total?: number;
  /** Separates thousands. Off by default, since ids are numbers too. */
  readonly grouping?: boolean;
  /** The most digits after the point: 2 by default. */
  readonly decimals?: number;
  /** Longer text is cut short: 60 columns by default. */
  readonly cellWidth?: number;
}

const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const WIDE = /\p{Emoji_Presentation}|\ufe0f|[\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60]/u;
const segmenter = new Intl.Segmenter();

/** Spells out the characters that a terminal would obey instead of showing. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** As much of `text` as fits in so many columns of a terminal, and how many it takes. */
export function fit(text: string, columns: number): { text: string; width: number } {
  let width = 0;
  let shortened = { text: '…', width: 1 };
  for (const { segment, index } of segmenter.segment(text)) {
    if (width < columns) shortened = { text: `${text.slice(0, index)}…`, width: width + 1 };
    width += WIDE.test(segment) ? 2 : 1;
    if (width > columns) return shortened;
  }
  return { text, width };
}

const isNumeric = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';

function toText(value: unknown, numbers: Intl.NumberFormat): string {
  if (value === null || value === undefined) return '';
  if (isNumeric(value)) return numbers.format(value);
  if (value instanceof Date) return value.toJSON()?.replace('.000Z', 'Z') ?? 'invalid date';
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item));
}

/** Rows as aligned columns under their property names. Numbers go to the right, and a `Date` is shown in UTC. */
export function formatTable(rows: readonly object[], options: TableOptions = {}): string {
  const { limit = 20, total = rows.length, grouping = false, decimals = 2, cellWidth = 60 } = options;
  if (rows.length === 0) return '(none)';
  const shown = rows.slice(0, limit) as Record<string, unknown>[];
  const numbers = new Intl.NumberFormat('en-US', { useGrouping: grouping, maximumFractionDigits: decimals });
  const columns = [...new Set(shown.flatMap(Object.keys))].map((name) => {
    const values = shown.map((row) => row[name]);
    const cells = [name, ...values].map((value) => fit(printable(toText(value, numbers)), cellWidth));
    const widest = cells.reduce((most, cell) => Math.max(most, cell.width), 0);
    const toRight = values.some(isNumeric);
    const padded = cells.map(({ text, width }) => {
      const padding = ' '.repeat(widest - width);
      return toRight ? padding + text : text + padding;
    });
    return padded.toSpliced(1, 0, '─'.repeat(widest));
  });
  const lines = Array.from({ length: shown.length + 2 }, (_, line) => columns.map((cells) => cells[line]).join('  '));
  if (total > shown.length) lines.push(`… and ${(total - shown.length).toLocaleString('en-US')} more`);
  return lines.map((line) => line.trimEnd()).join('\n');
}
