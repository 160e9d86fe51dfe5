import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import type { Codec, Storage } from '../../src/engine/state/part.js';
import { diskStorage } from '../../src/stores/disk-state/disk-storage.js';
import { ScratchFolder } from '../../src/stores/disk-state/scratch-folder.js';

const dir = mkdtempSync(join(tmpdir(), 'scratch-disk-'));
const folder = new ScratchFolder(dir);
let runs = 0;

/** One disk for a whole test file. */
export const disk = await folder.enter();

afterAll(async () => {
  await folder.leave();
  rmSync(dir, { recursive: true });
});

export const storageOnDisk = (codec: Codec, cachedKeys: number): Storage =>
  diskStorage(disk, `${runs++}.`, codec, cachedKeys);
