export { type NexmarkEventsOptions, nexmarkEvents } from './nexmark-events.js';
