import { expect, it, vi } from 'vitest';
import { checkRandomPipelines, MODES } from './random/property.js';

vi.mock('../../src/engine/work.js', async (original) => ({ ...(await original()), SLICE: 1 }));

it.each(MODES)('random pipelines give what brute force does where work is paused at every step: %s', async (mode) => {
  expect(await checkRandomPipelines(mode, 2, 50)).toBeLessThan(12);
});
