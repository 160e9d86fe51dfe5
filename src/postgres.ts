export type { PostgresPool } from './postgres/pool.js';
export { type ToPostgresOptions, toPostgres } from './sinks/postgres/to-postgres.js';
export { type PostgresCheckpointsOptions, postgresCheckpoints } from './stores/postgres-checkpoints.js';
