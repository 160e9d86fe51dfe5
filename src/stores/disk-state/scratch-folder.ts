import { mkdir, unlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessMissing } from '../../disk/errors.js';
import { type FolderLock, lockFolder } from '../../disk/folder-lock.js';
import { Disk, folderError } from './disk.js';
import { loadLmdb, openDatabase } from './lmdb.js';

/** More than lmdb writes to either of its files as it opens them. */
const FIRST_BYTES = 2 ** 16;

/** The files in `dir`, which are there from when the first run enters until the last one leaves. */
export class ScratchFolder {
  /** A folder of its own has a lock of its own, so `dir` may hold checkpoints too. */
  private readonly folder: string;
  private readonly files: readonly [data: string, readers: string];
  private held: { readonly disk: Disk; readonly lock: FolderLock } | undefined = undefined;
  private runs = 0;
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly dir: string) {
    this.folder = join(dir, 'disk-state');
    this.files = [join(this.folder, 'scratch.mdb'), join(this.folder, 'scratch.mdb-lock')];
  }

  enter(): Promise<Disk> {
    return this.inTurn(async () => {
      this.held ??= await this.open();
      this.runs++;
      return this.held.disk;
    });
  }

  leave(): Promise<void> {
    return this.inTurn(async () => {
      if (--this.runs > 0) return;
      const { disk, lock } = this.held!;
      this.held = undefined;
      await disk.close().finally(() => this.release(lock));
    });
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.last.then(action);
    this.last = result.catch(() => {});
    return result;
  }

  private async open(): Promise<{ disk: Disk; lock: FolderLock }> {
    const { dir, folder, files } = this;
    const lmdb = await loadLmdb();
    let lock: FolderLock | undefined;
    try {
      await mkdir(folder, { recursive: true });
      lock = await lockFolder(folder);
      if (lock) {
        await this.removeFiles();
        // lmdb kills the process if the disk is full as it opens, so the room is tried first.
        for (const file of files) await writeFile(file, new Uint8Array(FIRST_BYTES));
        await unlink(files[0]);
        return { disk: new Disk(openDatabase(lmdb, files[0]), dir), lock };
      }
    } catch (error) {
      if (lock) await this.release(lock).catch(() => {});
      throw folderError(dir, error);
    }
    throw new Error(`diskState: ${dir} is in use by another running pipeline; stop that one, or give each its own dir`);
  }

  private async release(lock: FolderLock): Promise<void> {
    try {
      // If the folder was deleted meanwhile, what is there now is another run's.
      if (lock.isHeld()) await this.removeFiles();
    } finally {
      await lock.release();
    }
  }

  private async removeFiles(): Promise<void> {
    for (const file of this.files) await unlink(file).catch(unlessMissing);
  }
}
