import { guard, type PostgresClient, type PostgresPool } from './pool.js';

/** What `pg` throws. One that the server sent has a `severity`, and its SQLSTATE as `code`. */
interface DriverError extends Error {
  readonly code?: string;
  readonly severity?: string;
  readonly detail?: string;
}

export const LOCK_TIMEOUT = '55P03';
/** What the loser gets, of two sessions that make one table at the same moment. */
const MADE_MEANWHILE = ['23505', '42P07', '42710'];

export const codeOf = (error: unknown): string | undefined => (error as DriverError | undefined)?.code;

function postgresError(what: string, error: unknown): Error {
  const { message, code, severity, detail } = error as DriverError;
  // A host with several addresses fails with no message. The driver's own errors may hold its settings, so they are left out.
  const text = `${what}: ${message || code}${detail ? `. ${detail}` : ''}`;
  return Object.assign(new Error(text, severity ? { cause: error } : undefined), code ? { code } : undefined);
}

export const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/**
 * The settings that the guarantees need, for a transaction or for the session: a commit is on disk, no wait for a lock is
 * endless, and the server lets go of the locks of a machine that has vanished after a minute, rather than two hours.
 */
export function settings(scope: 'transaction' | 'session'): string {
  const set = (name: string, value: string): string => `set_config('${name}', '${value}', ${scope === 'transaction'})`;
  const replace = (name: string, unsafe: string, value: string): string =>
    `case current_setting('${name}') when '${unsafe}' then ${set(name, value)} end`;
  return `select ${replace('synchronous_commit', 'off', 'on')}, ${replace('lock_timeout', '0', '1min')},
    ${set('tcp_keepalives_idle', '30')}, ${set('tcp_keepalives_interval', '10')}, ${set('tcp_keepalives_count', '3')}`;
}

/** One connection, borrowed from the user's pool. Its errors say who could not do what, and why. */
export class Session {
  private lost: Error | undefined = undefined;
  private released = false;

  private constructor(
    private readonly operator: string,
    private readonly client: PostgresClient,
  ) {
    // The pool does not listen to a connection that it has lent.
    client.on('error', this.onError);
  }

  static async open(operator: string, pool: PostgresPool): Promise<Session> {
    guard(pool);
    try {
      return new Session(operator, await pool.connect());
    } catch (error) {
      throw postgresError(`${operator}: cannot connect to PostgreSQL`, error);
    }
  }

  /** Select only text, since the user may have given the pool parsers of their own for the other types. */
  async query<R>(what: string, text: string, values?: unknown[]): Promise<R[]> {
    try {
      // The connection may be someone else's by now.
      if (this.released) throw new Error('the run has ended');
      return (await this.client.query(text, values)).rows as R[];
    } catch (error) {
      const why = (error as DriverError).severity ? error : (this.lost ?? error);
      throw postgresError(
        `${this.operator}: cannot ${what}${why === this.lost ? ', as the connection was lost' : ''}`,
        why,
      );
    }
  }

  /** Makes one of the library's own tables unless it is there, in which case no right to create is needed. Gives its full name. */
  async ensureTable(table: string, columns: string): Promise<string> {
    const what = `make the table ${table}`;
    const find = `select relnamespace::regnamespace::text as schema from pg_class where oid = to_regclass($1)`;
    let [found] = await this.query<{ schema: string }>(what, find, [table]);
    if (!found) {
      await this.query(what, `create table ${table} (${columns})`).catch((error) => {
        if (!MADE_MEANWHILE.includes(codeOf(error)!)) throw error;
      });
      [found] = await this.query<{ schema: string }>(what, find, [table]);
    }
    return `${found!.schema}.${table}`;
  }

  /** Gives the connection back, for others to use. */
  release(): void {
    this.end(false);
  }

  /** Closes the connection, which ends its transaction, its locks and any query that is under way. */
  destroy(): void {
    this.end(true);
  }

  private end(destroy: boolean): void {
    if (this.released) return;
    this.released = true;
    this.client.removeListener('error', this.onError);
    this.client.release(destroy);
  }

  private readonly onError = (error: Error): void => {
    this.lost ??= error;
  };
}
