// `rxjs-event-time/postgres`: the sink and the checkpoint store.

export type { PostgresPool } from './postgres/pool.js';
export { type PostgresCheckpointsOptions, postgresCheckpoints } from './postgres/postgres-checkpoints.js';
export { type ToPostgresOptions, toPostgres } from './postgres/to-postgres.js';
