export * from './aggregates/index.js';
export * from './core.js';
export * from './operators/joins/index.js';
export * from './operators/keyed/index.js';
export * from './operators/time/index.js';
export * from './operators/windows/index.js';
