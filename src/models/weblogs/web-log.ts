import type { CsvFormat } from '../../text/csv/format.js';

/** One request to a web server. Text is as the server logged it, so a `-` stays; what it did not log at all is `''`. */
export interface WebLog {
  readonly host: string;
  /** The client's identity by identd, which is nearly always `-`. */
  readonly logname: string;
  /** Epoch ms. */
  readonly time: number;
  readonly method: string;
  readonly url: string;
  /** The HTTP status code. */
  readonly response: number;
  readonly bytes: number;
  readonly referer: string;
  readonly useragent: string;
}

/** A `WebLog` from a line in a format of the user's. */
export interface FormattedWebLog extends WebLog {
  /** The text of each variable that gave no other field: nginx's by name, such as `request_time`, and Apache's as written, such as `'%D'`. */
  readonly fields: { readonly [name: string]: string };
}

/** Reads a table of web logs as `WebLog`s: `fromCsv('logs.tsv', webLogCsv)`. The last two columns may be left out. */
export const webLogCsv = {
  columns: {
    host: 'string',
    logname: 'string',
    time: 'time',
    method: 'string',
    url: 'string',
    response: 'integer',
    bytes: 'integer',
    referer: { type: 'string', default: '' },
    useragent: { type: 'string', default: '' },
  },
} as const satisfies CsvFormat;
