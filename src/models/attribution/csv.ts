import type { CsvFormat } from '../../text/csv/format.js';

/** A blank id would make one user of all who have none. */
function filled(text: string): string {
  if (text.trim() === '') throw new Error('it is blank');
  return text;
}

/** Reads a CSV file, with or without a header, as `AdEvent`s: `fromCsv(path, adEventCsv)`. */
export const adEventCsv = {
  columns: {
    time: { type: 'time', header: ['timestamp', 'time'] },
    eventId: 'string',
    advertiserId: 'integer',
    userId: { parse: filled },
    type: { parse: (text: string): string => filled(text).toLowerCase(), header: ['event_type', 'type'] },
  },
} as const satisfies CsvFormat;

/** Reads a CSV file, with or without a header, as `Impression`s: `fromCsv(path, impressionCsv)`. */
export const impressionCsv = {
  columns: {
    time: { type: 'time', header: ['timestamp', 'time'] },
    advertiserId: 'integer',
    creativeId: 'integer',
    userId: { parse: filled },
  },
} as const satisfies CsvFormat;
