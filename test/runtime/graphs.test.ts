import { expect, it } from 'vitest';
import { checkRandomPipelines, MODES } from './random/property.js';

it.each(MODES)('random pipelines give what brute force does, and few draw a warning: %s', async (mode) => {
  expect(await checkRandomPipelines(mode, 1, 150)).toBeLessThan(20);
});
