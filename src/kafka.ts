export * from './kafka/codecs/index.js';
