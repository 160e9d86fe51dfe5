// The NEXMark queries that are timed, with one form for the answers of every system that runs them.
import { lastValueFrom, map, type Observable, type OperatorFunction, pipe, reduce } from 'rxjs';
import { type NexmarkEvent, nexmarkQ3, nexmarkQ4, nexmarkQ5, nexmarkQ7, nexmarkQ8 } from 'rxjs-event-time';

export const MAX_DELAY_MS = 4000;
export const WINDOW_MS = 10_000;
export const HOP_MS = 2000;

export const QUERY_NAMES = ['q3', 'q4', 'q5', 'q7', 'q8'] as const;
export type QueryName = (typeof QUERY_NAMES)[number];

export type Row = readonly (string | number)[];

export interface Answer {
  /** How many rows the query gave. */
  readonly emitted: number;
  /** All of them, but for Q4, whose rows are updates: there, the last for each category. */
  readonly rows: readonly Row[];
}

export class AnswerSheet {
  private emitted = 0;
  private readonly rows: Row[] = [];
  private readonly latest = new Map<unknown, Row>();

  constructor(private readonly query: QueryName) {}

  add(row: Row): this {
    this.emitted++;
    if (this.query === 'q4') this.latest.set(row[0], row);
    else this.rows.push(row);
    return this;
  }

  answer(): Answer {
    return { emitted: this.emitted, rows: this.query === 'q4' ? [...this.latest.values()] : this.rows };
  }
}

/** An answer in a form that does not depend on the order of its rows. */
export function comparable({ emitted, rows }: Answer): { emitted: number; rows: string[] } {
  return { emitted, rows: rows.map((row) => JSON.stringify(row)).sort() };
}

export function answerOf(query: QueryName, rows$: Observable<Row>): Promise<Answer> {
  const filled$ = rows$.pipe(reduce((sheet, row) => sheet.add(row), new AnswerSheet(query)));
  return lastValueFrom(filled$).then((sheet) => sheet.answer());
}

/** Without `maxDelay`, the query takes the clock of its pipeline. */
export function libraryQuery(query: QueryName, maxDelay?: number): OperatorFunction<NexmarkEvent, Row> {
  const size = WINDOW_MS;
  switch (query) {
    case 'q3':
      return pipe(
        nexmarkQ3({ maxDelay }),
        map((row) => [row.name, row.city, row.state, row.auction]),
      );
    case 'q4':
      return pipe(
        nexmarkQ4({ maxDelay }),
        map((row) => [row.category, row.avgPrice]),
      );
    case 'q5':
      return pipe(
        nexmarkQ5({ size, hop: HOP_MS, maxDelay }),
        map((row) => [row.end, row.auction, row.count]),
      );
    case 'q7':
      return pipe(
        nexmarkQ7({ size, maxDelay }),
        map((row) => [row.end, row.auction, row.price, row.bidder]),
      );
    case 'q8':
      return pipe(
        nexmarkQ8({ size, maxDelay }),
        map((row) => [row.end, row.id, row.name]),
      );
  }
}
