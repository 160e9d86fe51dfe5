import type { Observable } from 'rxjs';
import { of } from 'rxjs';
import { parseCsv, type WebLog, webLogCsv } from 'rxjs-event-time';
import { fromCsv, fromJsonLines } from 'rxjs-event-time/node';
import { expectTypeOf } from 'vitest';

expectTypeOf(fromCsv('a', webLogCsv)).toEqualTypeOf<Observable<WebLog>>();
expectTypeOf(fromCsv('a', { ...webLogCsv, time: (log) => log.time, maxDelay: 0 })).toEqualTypeOf<Observable<WebLog>>();
expectTypeOf(of('').pipe(parseCsv(webLogCsv))).toEqualTypeOf<Observable<WebLog>>();
expectTypeOf(fromJsonLines('a')).toEqualTypeOf<Observable<unknown>>();

expectTypeOf(fromCsv('a')).toEqualTypeOf<Observable<{ readonly [name: string]: string | number | boolean | null }>>();
fromCsv('a', { time: (row) => Number(row.at), maxDelay: 0 });

expectTypeOf(
  fromCsv('a', {
    columns: {
      at: 'time',
      id: 'bigint',
      n: { type: 'number', default: null },
      tags: { parse: (text) => text.split(' ') },
    },
    time: (row) => row.at,
  }),
).toEqualTypeOf<
  Observable<{ readonly at: number; readonly id: bigint; readonly n: number | null; readonly tags: string[] }>
>();

// @ts-expect-error: there is no such type
fromCsv('a', { columns: { n: 'int' } });
