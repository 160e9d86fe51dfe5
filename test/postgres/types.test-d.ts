import pg from 'pg';
import { type Observable, of } from 'rxjs';
import type { SinkResult } from 'rxjs-event-time';
import { toPostgres } from 'rxjs-event-time/postgres';

const pool = new pg.Pool();

of({ id: 1 }).pipe(toPostgres({ pool, table: 't', key: ['id'] })) satisfies Observable<SinkResult>;
// @ts-expect-error A client is no pool.
toPostgres({ pool: new pg.Client(), table: 't' });
// @ts-expect-error A number is no row.
of(1).pipe(toPostgres({ pool, table: 't' }));
