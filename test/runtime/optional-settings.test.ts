import { processByKey, temporalJoin, topNByKey } from 'rxjs-event-time';
import { expect, it, vi } from 'vitest';
import { memoryStore } from '../support/memory-store.js';
import { tail, time } from '../support/probes.js';
import { startJob } from '../support/start-job.js';

const side = { time, key: time };

it.each([
  ['identity', time, (options) => topNByKey({ n: 1, by: time, ...options })],
  ['expireAfter', 5, (options) => processByKey({ ...side, onEvent() {}, ...options })],
  ['expireAfter', 5, (options) => temporalJoin(tail([1]), { left: side, right: { ...side, ...options } })],
])('refuses a checkpoint once %s has been added or taken away (%#)', async (name, value, step) => {
  const both = [{}, { [name]: value }];
  for (const [before, after] of [both, both.toReversed()]) {
    const store = memoryStore();
    const start = (options) => startJob(() => tail([1, 2]).pipe(step(options)), store);
    const first = start(before);
    await vi.waitFor(() => expect(store.stored.size).toBeGreaterThan(0));
    await first.stop();
    await expect(start(after).ended).rejects.toThrow(new RegExp(`different pipeline: ${name} of `));
  }
});
