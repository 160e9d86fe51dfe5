export { type AggregateByKeyOptions, aggregateByKey } from './aggregate-by-key.js';
export { type TopNByKeyOptions, topNByKey } from './top-n-by-key.js';
export { createView, type ToViewOptions, toView, type View } from './view.js';
