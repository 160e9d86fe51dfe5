import type { OperatorFunction } from 'rxjs';
import { optionError } from '../engine/options.js';
import { checkSinkOptions, defineSink, type SinkOptions, type SinkResult } from '../runtime/define/define-sink.js';
import { type Prepared, TargetWriter } from '../sinks/create-sink.js';
import { checkPool, type PostgresPool } from './pool.js';
import { type Rows, rowEncoder } from './rows.js';
import { type Batch, NAME, PostgresTarget } from './target.js';

export interface ToPostgresOptions extends SinkOptions {
  /** Your own `pg.Pool`. The sink borrows one of its connections for each transaction. */
  readonly pool: PostgresPool;
  /** The name of an existing table, in its exact case and without quotes. A schema may come first: `'stats.views'`. */
  readonly table: string;
  /** The columns of a primary key or unique index. With them, a row updates the one that has its key. */
  readonly key?: string | readonly string[];
}

const isName = (name: unknown): boolean => typeof name === 'string' && name !== '';

/**
 * Writes the fields of each object to the columns of an existing table, and emits one `{ count }` when all is committed.
 *
 * ```text
 * input   -a--b--c--|
 * output  ------------(R|)   R = { count: 3 }
 * ```
 *
 * It inserts, or with `key` upserts. In a pipeline with checkpoints each row appears exactly once, with the next
 * checkpoint, under any store. Without them each batch is committed as it is written.
 *
 * A number in a timestamp column is milliseconds since 1970. A field that is missing or undefined is not written. A value
 * that can be no row, such as one that lacks its key, is an `invalid` reject. A row that the server refuses fails the
 * stream, before it is in any checkpoint.
 *
 * It keeps the rows since the last checkpoint, and brings the next one forward when they come to 2 MB.
 *
 * @example
 * ```ts needs-postgres
 * import pg from 'pg';
 * import { of } from 'rxjs';
 * import { toPostgres } from 'rxjs-event-time/postgres';
 *
 * const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, allowExitOnIdle: true });
 * await pool.query('create table scores (player text primary key, score integer)');
 *
 * of({ player: 'ada', score: 3 }, { player: 'ada', score: 5 })
 *   .pipe(toPostgres({ pool, table: 'scores', key: 'player' }))
 *   .subscribe(console.log);
 * ```
 * ```text
 * { count: 2 }
 * ```
 *
 * @see {@link postgresCheckpoints}
 */
export function toPostgres<T extends object>(options: ToPostgresOptions): OperatorFunction<T, SinkResult> {
  // Text may be a URL with a password, which only `checkPool` refuses without showing it.
  if (typeof options !== 'string') checkSinkOptions(NAME, options, ['pool', 'table', 'key']);
  const pool = checkPool(NAME, options);
  const { table } = options;
  const key = options.key === undefined ? [] : [options.key].flat();
  if (!isName(table)) throw optionError(NAME, 'table', 'the name of a table', table);
  if (options.key !== undefined && (key.length === 0 || !key.every(isName))) {
    throw optionError(NAME, 'key', 'the name of a column, or a list of them', options.key);
  }
  return defineSink<T, Rows, Prepared<Batch>>({
    name: NAME,
    options,
    settings: { table },
    commits: () => true,
    create(run) {
      const target = new PostgresTarget(
        { pool, table, key },
        run.context?.checkpoints,
        run.kept.queue('rows'),
        run.signal,
      );
      return new TargetWriter(NAME, run, () => target.open(), rowEncoder(key));
    },
  });
}
