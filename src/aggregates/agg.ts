// The members of `agg`. It is a module rather than an object so that a bundler can drop those that an app does not use.
export { approxCountDistinct } from './approx-count-distinct.js';
export { collect } from './collect.js';
export { count } from './count.js';
export { countDistinct } from './count-distinct.js';
export { first, last } from './ends.js';
export { max, maxBy, min, minBy, top } from './extremes.js';
export { quantile } from './quantile.js';
export { stddev } from './stddev.js';
export { avg, sum } from './sum.js';
export { where } from './where.js';
