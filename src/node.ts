export * from './sinks/files/index.js';
export * from './stores/index.js';
