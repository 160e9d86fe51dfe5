// Set up before a test file, this gives every harness in it tables and queues on disk, with one entry each in memory.
import { vi } from 'vitest';
import { storageOnDisk } from './scratch-disk.js';

vi.mock('../../src/testing/harness-storage.js', async (original) => {
  const { harnessStorage } = await original<typeof import('../../src/testing/harness-storage.js')>();
  return { harnessStorage: (apart: unknown[]) => storageOnDisk(harnessStorage(apart).codec, 1) };
});
