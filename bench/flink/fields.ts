// What each query reads from a file. Both systems are given these names, and skip every other field.
import type { CsvColumn, CsvColumns } from 'rxjs-event-time';
import type { QueryName } from '../support/nexmark-queries.js';

/** Only some kinds of event have each of these. */
const INTEGER: CsvColumn = { type: 'integer', default: null };
const TEXT: CsvColumn = { type: 'string', default: null };
const COMMON: CsvColumns = { type: 'string', dateTime: 'integer' };

export const FIELDS: Readonly<Record<QueryName, CsvColumns>> = {
  q3: { ...COMMON, id: INTEGER, seller: INTEGER, category: INTEGER, name: TEXT, city: TEXT, state: TEXT },
  q4: { ...COMMON, id: INTEGER, category: INTEGER, expires: INTEGER, auction: INTEGER, price: INTEGER },
  q5: { ...COMMON, auction: INTEGER },
  q7: { ...COMMON, auction: INTEGER, price: INTEGER, bidder: INTEGER },
  q8: { ...COMMON, id: INTEGER, seller: INTEGER, name: TEXT },
};
