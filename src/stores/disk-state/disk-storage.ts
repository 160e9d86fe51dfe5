import type { Codec, Storage } from '../../engine/state/part.js';
import type { Disk } from './disk.js';
import { DiskQueue } from './disk-queue.js';
import { DiskTable } from './disk-table.js';
import type { PartSettings } from './shelf.js';
import { Space } from './space.js';

/** The tables and queues of one run, whose keys on `disk` all begin with `prefix`. */
export function diskStorage(disk: Disk, prefix: string, codec: Codec, cachedKeys: number): Storage {
  let spaces = 0;
  const newSpace = (): Space => new Space(disk, `${prefix}${(spaces++).toString(36)}:`);
  const settings = (step = 'a step'): PartSettings => ({ codec, cachedKeys, step, newSpace });
  return { codec, table: (step) => new DiskTable(settings(step)), queue: (step) => new DiskQueue(settings(step)) };
}
