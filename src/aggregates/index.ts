export { agg } from './agg.js';
export type { Aggregates, Aggregator } from './aggregator.js';
