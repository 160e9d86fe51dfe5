import { readdir, readFile, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { makeFolder, replaceFile, syncFolder, withFile } from '../disk/durable.js';
import { diskError, unlessMissing } from '../disk/errors.js';
import { type FolderLock, lockFolder } from '../disk/folder-lock.js';
import { checkInteger, optionError } from '../engine/options.js';
import type { CheckpointStore } from '../runtime/contracts/checkpoint-store.js';

const FINISHED = /^checkpoint-(\d{10,16})$/;
const UNFINISHED = /^checkpoint-\d{10,16}\.tmp$/;

class FileCheckpoints implements CheckpointStore {
  readonly pieces = true;
  private lock: FolderLock | undefined = undefined;

  constructor(private readonly folder: string) {}

  async open(): Promise<void> {
    const lock = await this.attempt(`use ${this.folder}`, async () => {
      await makeFolder(this.folder);
      return lockFolder(this.folder);
    });
    if (!lock) {
      throw new Error(
        `fileCheckpoints: ${this.folder} is in use by another running pipeline; stop that one, or give each a folder of its own`,
      );
    }
    this.lock = lock;
    try {
      for (const name of await readdir(this.folder)) {
        if (UNFINISHED.test(name)) await rm(join(this.folder, name), { force: true });
      }
    } catch (error) {
      await this.close();
      throw diskError(`fileCheckpoints: cannot use ${this.folder}`, error);
    }
  }

  async list(): Promise<number[]> {
    const names = await this.attempt(`list ${this.folder}`, () => readdir(this.folder).catch(unlessMissing));
    return (names ?? []).flatMap((name) => FINISHED.exec(name)?.slice(1).map(Number) ?? []).sort((a, b) => a - b);
  }

  async read(id: number): Promise<Uint8Array> {
    const path = this.pathOf(id);
    const bytes = await this.attempt(`read ${path}`, () => readFile(path));
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  async write(id: number, bytes: Uint8Array): Promise<void> {
    const path = this.pathOf(id);
    const temporary = `${path}.tmp`;
    this.checkLock();
    await this.attempt(`write ${path}`, async () => {
      if (!this.lock) await makeFolder(this.folder);
      try {
        await withFile(temporary, 'w', async (file) => {
          await file.writeFile(bytes);
          await file.sync();
        });
        await replaceFile(temporary, path);
      } catch (error) {
        await rm(temporary, { force: true });
        throw error;
      }
      await syncFolder(this.folder);
    });
  }

  async remove(id: number): Promise<void> {
    const path = this.pathOf(id);
    this.checkLock();
    await this.attempt(`remove ${path}`, () => rm(path, { force: true }));
  }

  async close(): Promise<void> {
    const { lock } = this;
    this.lock = undefined;
    await lock?.release();
  }

  private pathOf(id: number): string {
    return join(this.folder, `checkpoint-${String(checkInteger('fileCheckpoints', 'id', id, 0)).padStart(10, '0')}`);
  }

  private checkLock(): void {
    if (this.lock?.isHeld() === false) {
      throw new Error(`fileCheckpoints: the lock on ${this.folder} was deleted, or taken from another machine`);
    }
  }

  private async attempt<T>(what: string, action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      throw diskError(`fileCheckpoints: cannot ${what}`, error);
    }
  }
}

/**
 * A store that keeps a pipeline's checkpoints as files in the folder `dir`, which is made if it is missing.
 *
 * A checkpoint is synced to disk and then renamed into place, so it is there whole or not at all. While a pipeline
 * runs, it holds a lock on the folder, and any other on that machine fails at its start. The lock ends with the
 * process, however that ends. To start afresh, delete the folder.
 *
 * @example
 * ```ts
 * import { fromArray, pipeline } from 'rxjs-event-time';
 * import { fileCheckpoints, toFile } from 'rxjs-event-time/node';
 *
 * pipeline(() => fromArray(['a', 'b']).pipe(toFile('letters.txt')), {
 *   checkpoint: { store: fileCheckpoints('state'), every: '5s' },
 * }).subscribe(console.log);
 * ```
 * ```text
 * { count: 2 }
 * ```
 */
export function fileCheckpoints(dir: string): CheckpointStore {
  if (typeof dir !== 'string' || dir === '') throw optionError('fileCheckpoints', 'dir', 'the path of a folder', dir);
  return new FileCheckpoints(resolve(dir));
}
