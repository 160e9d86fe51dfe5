export { createHarness, type Harness, type HarnessInput, type HarnessSnapshot } from './testing/harness.js';
