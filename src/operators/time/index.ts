export { type DedupWithinOptions, dedupWithin } from './dedup-within.js';
export { type OrderByTimeOptions, orderByTime } from './order-by-time.js';
export { type ProcessByKeyOptions, processByKey } from './process-by-key.js';
export type { KeyContext } from './process-logic.js';
