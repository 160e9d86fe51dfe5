export { type IntervalJoinOptions, intervalJoin } from './interval-join.js';
export type { Joined, JoinSide, JoinType } from './join.js';
export { type LookupJoinOptions, lookupJoin } from './lookup-join.js';
export { type TemporalJoinOptions, temporalJoin } from './temporal-join.js';
