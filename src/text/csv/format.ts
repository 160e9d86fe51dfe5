import type { TextOptions } from '../lines/text-options.js';

/** What a cell of each type becomes. */
interface CsvTypes {
  /** The text, without the spaces around it unless they are inside quotes. */
  string: string;
  number: number;
  /** A whole number that a `number` holds exactly. */
  integer: number;
  bigint: bigint;
  /** From true, false, yes, no, t, f, y, n, 1 or 0, in any letter case. */
  boolean: boolean;
  /** Epoch ms, from epoch seconds or ms, ISO 8601 or SQL text. */
  time: number;
}

export type CsvType = keyof CsvTypes;

interface ColumnDetails {
  /** The column's name in a header, if that is not the field's. Letter case, spaces and punctuation do not count. */
  readonly header?: string | readonly string[];
  /** The value of an empty cell, often `null`. With it, the file need not have the column at all. */
  readonly default?: unknown;
}

/** How to read one column: as a type, or with a function that throws to reject the row. */
export type CsvColumn =
  | CsvType
  | (ColumnDetails & { readonly type: CsvType; readonly parse?: undefined })
  | (ColumnDetails & { readonly parse: (text: string) => unknown; readonly type?: undefined });

/** The fields of a row, in the order that a file without a header has them. */
export type CsvColumns = { readonly [field: string]: CsvColumn };

type CellValue<C> = C extends CsvType
  ? CsvTypes[C]
  :
      | (C extends { parse: (text: string) => infer V } ? V : C extends { type: CsvType } ? CsvTypes[C['type']] : never)
      | (C extends { default: infer D } ? D : never);

/** The row that `columns` give. Without them, a row has the header's names and inferred values. */
export type CsvRow<C extends CsvColumns | undefined = undefined> = undefined extends C
  ? { readonly [name: string]: string | number | boolean | null }
  : { readonly [F in keyof C]: CellValue<C[F]> };

/**
 * How to read CSV. All but `columns` is found from the text itself, or has a default.
 *
 * @example
 * ```ts
 * import type { CsvFormat } from 'rxjs-event-time';
 *
 * export const orderCsv = {
 *   columns: {
 *     time: { type: 'time', header: 'ordered_at' },
 *     customerId: 'string',
 *     quantity: 'integer',
 *     country: { parse: (text: string) => text.toUpperCase() },
 *     discount: { type: 'number', default: null },
 *   },
 * } as const satisfies CsvFormat;
 * ```
 */
export interface CsvFormat<C extends CsvColumns | undefined = CsvColumns | undefined> extends TextOptions {
  readonly columns?: C;
  /** Whether there is a row of names. */
  readonly header?: boolean;
  /** One character. Comma, semicolon, tab and `|` are found without it. */
  readonly delimiter?: string;
  /** The decimal mark, which settles whether `1,234` is above a thousand. */
  readonly decimal?: '.' | ',';
  /** The IANA zone of times that name none. The default is UTC. */
  readonly zone?: string;
  /** A luxon format for times, such as `'dd/MM/yyyy HH:mm'`. */
  readonly timeFormat?: string;
  /** The unit of times that are numbers. Without it their size tells, which is right from March 1973 on. */
  readonly timeUnit?: 's' | 'ms' | 'us' | 'ns';
}
