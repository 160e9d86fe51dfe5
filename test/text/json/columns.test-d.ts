import { type Observable, of } from 'rxjs';
import { type JsonFormat, parseJson } from 'rxjs-event-time';
import { fromJsonLines } from 'rxjs-event-time/node';
import { expectTypeOf } from 'vitest';

type Hit = { readonly at: number; readonly id: bigint; readonly ms: number | null };
const format = {
  columns: { at: 'time', id: 'bigint', ms: { type: 'number', header: 'req.ms', default: null } },
  zone: 'UTC',
} as const satisfies JsonFormat;

expectTypeOf(fromJsonLines('a', format)).toEqualTypeOf<Observable<Hit>>();
expectTypeOf(of('').pipe(parseJson(format))).toEqualTypeOf<Observable<Hit>>();
expectTypeOf(fromJsonLines('a', { columns: { at: 'time' }, time: (hit) => hit.at, maxDelay: 0 })).toEqualTypeOf<
  Observable<{ readonly at: number }>
>();
expectTypeOf(fromJsonLines<Hit>('a', { time: (hit) => hit.at, maxDelay: 0 })).toEqualTypeOf<Observable<Hit>>();
expectTypeOf(fromJsonLines('a', { time: (hit: Hit) => hit.at, maxDelay: 0 })).toEqualTypeOf<Observable<Hit>>();
expectTypeOf(of('').pipe(parseJson<Hit>({ id: 'a' }))).toEqualTypeOf<Observable<Hit>>();

// @ts-expect-error there is no such type
fromJsonLines('a', { columns: { at: 'date' } });
// @ts-expect-error a zone means nothing without columns
parseJson({ zone: 'UTC' });
