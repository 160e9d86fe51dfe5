export type { AdEvent } from '../../models/attribution/ad-event.js';
export { adEventCsv, impressionCsv } from '../../models/attribution/csv.js';
export type { Impression } from '../../models/attribution/impression.js';
export { type AttributeOptions, type Attribution, attribute } from './attribute.js';
export { type AttributionCount, attributionCounts } from './attribution-counts.js';
