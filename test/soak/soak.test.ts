import { expect, it } from 'vitest';
import { soak } from './soak.js';

it('a job with a large state is exact through kills, in memory and on disk', async () => {
  expect((await soak(5, 25_000, 1)).kills).toBe(5);
});
