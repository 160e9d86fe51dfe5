import type { FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { makeFolder, syncFolder, withFile } from '../../disk/durable.js';
import { unlessMissing } from '../../disk/errors.js';
import { type Output, type OutputState, sizeOf, writing } from './output.js';
import { isStream, openStream, type Stream } from './streams.js';

/** In one call to the system, which lets nothing come between the bytes, though another run adds to the file too. */
async function appendWhole(file: FileHandle, bytes: Uint8Array): Promise<void> {
  const { bytesWritten } = await file.write(bytes);
  if (bytesWritten === bytes.length) return;
  const { size } = await file.stat();
  await file.writeFile(bytes.subarray(bytesWritten)).catch(async (error) => {
    // Half a line would spoil the first one that a later run adds.
    await file.truncate(size - bytesWritten).catch(() => {});
    throw error;
  });
}

/** Adds to the end of each file at once. This is how streams are written, and `append` without checkpoints. */
export class DirectOutput implements Output {
  readonly isDirect = true;
  private readonly unsynced = new Set<string>();
  /** A pipe stays open, since its reader takes a close for the end. */
  private stream: { readonly path: string; readonly file: Stream; length: number } | undefined = undefined;

  constructor(
    private readonly operator: string,
    private readonly isEnding: () => boolean,
  ) {}

  lengthOf(path: string): Promise<number> {
    return writing(this.operator, path, async () => {
      if (this.stream?.path === path) return this.stream.length;
      return (await isStream(path)) ? 0 : sizeOf(path);
    });
  }

  append(path: string, bytes: Uint8Array): Promise<void> {
    return writing(this.operator, path, async () => {
      if (!this.stream && (await isStream(path))) {
        const file = await openStream(path, this.isEnding);
        if (!file && bytes.length === 0) return;
        if (!file) throw new Error('the run was stopped before any program had opened the pipe to read it');
        this.stream = { path, file, length: 0 };
      }
      if (this.stream?.path === path) {
        this.stream.length += bytes.length;
        return this.stream.file.write(bytes);
      }
      await makeFolder(dirname(path));
      this.unsynced.add(path);
      await withFile(path, 'a', (file) => appendWhole(file, bytes));
    });
  }

  async prepare(): Promise<OutputState> {
    for (const path of this.unsynced) {
      await writing(this.operator, path, async () => {
        // A file of a long run may have been moved away by now.
        await withFile(path, 'r+', (file) => file.sync()).catch(unlessMissing);
        await syncFolder(dirname(path)).catch(unlessMissing);
      });
    }
    this.unsynced.clear();
    return { lengths: new Map(), pieces: [] };
  }

  async commit(): Promise<void> {}

  async close(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    await stream?.file.close();
  }
}
