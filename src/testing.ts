// `rxjs-event-time/testing`: the harness.

export { createHarness, type Harness, type HarnessInput, type HarnessSnapshot } from './testing/harness.js';
