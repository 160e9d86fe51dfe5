import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { type PostgresServer, startPostgres } from '../../scripts/postgres/server.js';

/** Starts a server for the tests of one file. */
export function usePostgres() {
  let server: PostgresServer;
  beforeAll(async () => {
    server = await startPostgres();
  });
  afterAll(() => server?.stop());

  /** A database for one test, in which `setup` has been run. */
  async function database(setup = '') {
    const url = await server.newDatabase();
    /** It has no listener for errors, as most users' have not. When the test ends, it must have all its connections back. */
    const newPool = (options = {}) => {
      const pool = new pg.Pool({ connectionString: url, ...options });
      onTestFinished(async () => {
        await pool.end();
      });
      return pool;
    };
    const own = newPool({ maxUses: 1 }).on('error', () => {});
    const sql = async (text: string, values?) => (await own.query({ text, values, rowMode: 'array' })).rows;
    await sql(setup);
    const column = async (text: string) => (await sql(text)).flat();
    /** Ends the connections that fit, as an administrator would, and gives how many there were. */
    const cut = async (where = 'true') => {
      const others = `pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()`;
      return (await sql(`select pg_terminate_backend(pid, 10000) from ${others} and ${where}`)).length;
    };
    return { url, pool: newPool(), newPool, sql, column, cut };
  }
  return { database, server: () => server };
}

/** Waits until a sink has written into a transaction that is still open. */
export const untilWritten = (db) =>
  expect
    .poll(() =>
      db.column(
        `select 1 from pg_stat_activity where datname = current_database() and state = 'idle in transaction' and query like '%json_to_recordset%'`,
      ),
    )
    .toEqual([1]);
