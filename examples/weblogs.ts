// What does a web server's log say? Run it with: npm start -- weblogs avg-bytes-by-code FILE
import { count, map, type Observable } from 'rxjs';
import {
  agg,
  aggregateByKey,
  avgBytesByCode,
  type BytesByCode,
  type CsvFormat,
  parseAccessLog,
  timeRange,
  type WebLog,
  webLogCsv,
} from 'rxjs-event-time';
import { fromCsv, fromFile, fromParquet, type Shard } from 'rxjs-event-time/node';

export type LogFormat = 'tsv' | 'parquet' | 'access';

/** What only the owner of a file can know, such as the zone of its times, or the format that the server was given. */
export type Hints = Pick<CsvFormat, 'zone' | 'timeFormat' | 'decimal' | 'encoding'> & {
  logFormat?: string | undefined;
};

/** Each format gives the same model, so the questions below need not care which it was. */
export function readWebLogs(
  path: string,
  format: LogFormat,
  { logFormat, ...hints }: Hints = {},
  shard?: Shard,
): Observable<WebLog> {
  switch (format) {
    case 'tsv':
      return fromCsv(path, { ...webLogCsv, ...hints, shard });
    case 'parquet':
      return fromParquet(path, { ...webLogCsv, ...hints, shard });
    case 'access':
      return fromFile(path, { encoding: hints.encoding, shard }).pipe(
        parseAccessLog({ format: logFormat, zone: hints.zone }),
      );
  }
}

export const countAll = (logs$: Observable<WebLog>) => logs$.pipe(count());

/** The requests from one time to another, both included. */
export const timeFilter = (logs$: Observable<WebLog>, from: number, to: number) =>
  logs$.pipe(timeRange({ time: (log) => log.time, from, to }));

export const bytesByCode = (logs$: Observable<WebLog>) => logs$.pipe(avgBytesByCode());

/** Merges the means of several shards, each weighted by its count. Sizes are whole, so rounding gives back their exact sum. */
export const mergeBytesByCode = (parts$: Observable<BytesByCode>): Observable<BytesByCode> =>
  parts$.pipe(
    aggregateByKey({
      key: (part) => part.response,
      aggregate: {
        bytes: agg.sum((part) => Math.round(part.avgBytes * part.count)),
        count: agg.sum((part) => part.count),
      },
    }),
    map(({ key, value: { bytes, count } }) => ({ response: key, avgBytes: bytes / count, count })),
  );
