import { createHash, randomUUID } from 'node:crypto';
import { checkKnown, optionError, show } from '../engine/options.js';
import type { CheckpointStore } from '../runtime/contracts/checkpoint-store.js';
import { checkPool, type PostgresPool, reserve } from './pool.js';
import { codeOf, LOCK_TIMEOUT, Session, settings } from './session.js';

export interface PostgresCheckpointsOptions {
  /** Your own `pg.Pool`. A run keeps one of its connections. */
  readonly pool: PostgresPool;
  /** Tells this pipeline's checkpoints from those of the others in the database. */
  readonly name: string;
}

const NAME = 'postgresCheckpoints';
/** A stored format. */
const TABLE = 'rxjs_event_time_checkpoints';
const COLUMNS = 'name text, id bigint, bytes bytea not null, primary key (name, id)';
/** The server takes a moment to notice that the last holder was killed. */
const LOCK_WAIT = '2s';
/** A setting that only the session with the lock has. A pooler may send a query to another, where it must do nothing. */
const HOLDER = 'rxjs_event_time.holder';

/** One run's hold on the store. */
interface Hold {
  readonly session: Session;
  readonly table: string;
  /** The key of the advisory lock. Two releases must agree on it. */
  readonly key: bigint;
  /** True in SQL while the lock is held. */
  readonly isHeld: string;
  readonly unreserve: () => void;
}

/** Everything goes through the connection that has the lock, so that the two cannot be lost apart. */
class PostgresCheckpoints implements CheckpointStore {
  readonly pieces = true;
  private hold: Hold | undefined = undefined;

  constructor(
    private readonly pool: PostgresPool,
    private readonly name: string,
  ) {}

  async open(): Promise<void> {
    if (this.hold) throw this.inUse();
    const unreserve = reserve(NAME, this.pool);
    let session: Session | undefined;
    try {
      session = await Session.open(NAME, this.pool);
      const table = await session.ensureTable(TABLE, COLUMNS);
      const key = createHash('sha256').update(`${table} ${this.name}`).digest().readBigInt64BE();
      const token = randomUUID();
      await session.query(
        `lock ${show(this.name)}`,
        `${settings('session')}; set local lock_timeout = '${LOCK_WAIT}';
         select pg_advisory_lock('${key}'::bigint); set ${HOLDER} = '${token}'`,
      );
      this.hold = { session, table, key, isHeld: `current_setting('${HOLDER}', true) = '${token}'`, unreserve };
    } catch (error) {
      session?.destroy();
      unreserve();
      throw codeOf(error) === LOCK_TIMEOUT ? this.inUse() : error;
    }
  }

  async list(): Promise<number[]> {
    const rows = await this.query<{ id: string }>(
      'list the checkpoints',
      ({ table }) => `select id::text from ${table} where name = $1`,
    );
    return rows.map(({ id }) => Number(id)).sort((a, b) => a - b);
  }

  async read(id: number): Promise<Uint8Array> {
    const [row] = await this.query<{ text: string }>(
      `read checkpoint ${id}`,
      ({ table }) => `select encode(bytes, 'base64') as text from ${table} where name = $1 and id = $2`,
      id,
    );
    if (!row) throw new Error(`${NAME}: ${show(this.name)} has no checkpoint ${id}`);
    const bytes = Buffer.from(row.text, 'base64');
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  write(id: number, bytes: Uint8Array): Promise<void> {
    return this.change(
      `write checkpoint ${id}`,
      ({ table, isHeld }) => `insert into ${table} (name, id, bytes) select $1, $2, $3 where ${isHeld}
        on conflict (name, id) do update set bytes = excluded.bytes`,
      id,
      Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    );
  }

  remove(id: number): Promise<void> {
    return this.change(
      `remove checkpoint ${id}`,
      ({ table, isHeld }) => `delete from ${table} where name = $1 and id = $2 and ${isHeld}`,
      id,
    );
  }

  async close(): Promise<void> {
    if (!this.hold) return;
    const { session, key, isHeld, unreserve } = this.hold;
    // Closing the connection lets go of the lock as well, but a moment later.
    await session.query('unlock', `select pg_advisory_unlock('${key}'::bigint) where ${isHeld}`).catch(() => {});
    session.destroy();
    unreserve();
    this.hold = undefined;
  }

  /** `$1` is the store's name. */
  private async query<R>(what: string, sql: (hold: Hold) => string, ...values: unknown[]): Promise<R[]> {
    if (!this.hold) throw new Error(`${NAME}: cannot ${what}: the store is not open`);
    return this.hold.session.query(`${what} of ${show(this.name)}`, sql(this.hold), [this.name, ...values]);
  }

  private async change(what: string, sql: (hold: Hold) => string, ...values: unknown[]): Promise<void> {
    const checked = (hold: Hold): string => `with change as (${sql(hold)}) select where ${hold.isHeld}`;
    if ((await this.query(what, checked, ...values)).length > 0) return;
    throw new Error(
      `${NAME}: cannot ${what} of ${show(this.name)}: the connection no longer has the lock, as happens behind ` +
        'PgBouncer in transaction mode. Give the store a pool that connects directly, or in session mode.',
    );
  }

  private inUse(): Error {
    return new Error(
      `${NAME}: ${show(this.name)} is in use by another running pipeline; stop that one, or give each a name of its own. ` +
        'If there is none, PgBouncer in transaction mode may have kept the lock: connect directly, or in session mode.',
    );
  }
}

/**
 * A store that keeps a pipeline's checkpoints in PostgreSQL, in the table `rxjs_event_time_checkpoints`, which it makes if
 * it is missing.
 *
 * While a pipeline runs, it holds an advisory lock on `name`, and any other fails at its start. The lock ends with the
 * connection, and a run that has lost it can write nothing more. To start afresh, delete the rows of that name.
 *
 * @example
 * ```ts needs-postgres
 * import pg from 'pg';
 * import { fromArray, pipeline } from 'rxjs-event-time';
 * import { postgresCheckpoints } from 'rxjs-event-time/postgres';
 *
 * const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, allowExitOnIdle: true });
 * pipeline(() => fromArray(['a', 'b']), {
 *   checkpoint: { store: postgresCheckpoints({ pool, name: 'letters' }) },
 * }).subscribe(console.log);
 * ```
 * ```text
 * a
 * b
 * ```
 *
 * @see {@link toPostgres}
 */
export function postgresCheckpoints(options: PostgresCheckpointsOptions): CheckpointStore {
  const pool = checkPool(NAME, options);
  checkKnown(NAME, options, ['pool', 'name']);
  const { name } = options;
  if (typeof name !== 'string' || name === '') throw optionError(NAME, 'name', 'text that is not empty', name);
  return new PostgresCheckpoints(pool, name);
}
