// What does a web server's log say? Run it with: npm start -- weblogs avg-bytes-by-code FILE
import { count, type Observable } from 'rxjs';
import { avgBytesByCode, type CsvFormat, parseAccessLog, timeRange, type WebLog, webLogCsv } from 'rxjs-event-time';
import { fromCsv, fromFile, fromParquet } from 'rxjs-event-time/node';

export type LogFormat = 'tsv' | 'parquet' | 'access';

/** What only the owner of a file can know, such as the zone of its times, or the format that the server was given. */
export type Hints = Pick<CsvFormat, 'zone' | 'timeFormat' | 'decimal' | 'encoding'> & {
  logFormat?: string | undefined;
};

/** Each format gives the same model, so the questions below need not care which it was. */
export function readWebLogs(path: string, format: LogFormat, { logFormat, ...hints }: Hints = {}): Observable<WebLog> {
  switch (format) {
    case 'tsv':
      return fromCsv(path, { ...webLogCsv, ...hints });
    case 'parquet':
      return fromParquet(path, { ...webLogCsv, ...hints });
    case 'access':
      return fromFile(path, { encoding: hints.encoding }).pipe(parseAccessLog({ format: logFormat, zone: hints.zone }));
  }
}

export const countAll = (logs$: Observable<WebLog>) => logs$.pipe(count());

/** The requests from one time to another, both included. */
export const timeFilter = (logs$: Observable<WebLog>, from: number, to: number) =>
  logs$.pipe(timeRange({ time: (log) => log.time, from, to }));

export const bytesByCode = (logs$: Observable<WebLog>) => logs$.pipe(avgBytesByCode());
