/** A connection that the pool has lent. */
export interface PostgresClient {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
  on(event: 'error', listener: (error: Error) => void): unknown;
  removeListener(event: 'error', listener: (error: Error) => void): unknown;
  release(destroy?: boolean): void;
}

/** What the library needs of a `pg.Pool`. It is spelt out, so that these types compile without those of `pg`. */
export interface PostgresPool {
  readonly totalCount: number;
  readonly options?: { readonly max?: number | undefined };
  connect(): Promise<PostgresClient>;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

/** Unlike other checks of options, it does not show the value, which may have a password in it. */
export function checkPool(operator: string, options: { readonly pool: PostgresPool }): PostgresPool {
  const pool = options?.pool;
  if (typeof pool?.connect === 'function' && typeof pool.totalCount === 'number') return pool;
  throw new TypeError(`${operator}: pool must be a pg.Pool, as in { pool: new pg.Pool({ connectionString }) }`);
}

const guarded = /* @__PURE__ */ new WeakSet<PostgresPool>();
const reserved = /* @__PURE__ */ new WeakMap<PostgresPool, number>();

/** A pool drops a connection that dies while idle. With no listener it would end the process too, before any `retry`. */
export function guard(pool: PostgresPool): void {
  if (!guarded.has(pool)) pool.on('error', () => {});
  guarded.add(pool);
}

/**
 * Counts one more user that keeps a connection until a checkpoint, and gives the function that takes that back. More of
 * them than the pool has connections would wait for each other for ever.
 */
export function reserve(operator: string, pool: PostgresPool): () => void {
  const count = (reserved.get(pool) ?? 0) + 1;
  const max = pool.options?.max ?? Infinity;
  if (count > max) {
    throw new Error(
      `${operator}: the pool has max: ${max}, but each postgresCheckpoints and each toPostgres under checkpoints keeps a connection, in each partition. Raise max.`,
    );
  }
  reserved.set(pool, count);
  return () => reserved.set(pool, reserved.get(pool)! - 1);
}
