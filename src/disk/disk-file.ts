import type { BigIntStats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';

/** How many of the first and of the last bytes read must stay as they were, for the file to count as the same. */
const WATCHED_BYTES = 256;

/** The file no longer has what was read from it. It may have grown back since it was emptied. */
export class CutShortError extends Error {
  constructor() {
    super('it was cut short or rewritten while it was read; a log that is rotated needs the option follow');
  }
}

/** The bytes of a regular file, in order. */
export class DiskFile {
  position = 0;
  private first: Uint8Array = new Uint8Array(0);
  private last: Uint8Array = new Uint8Array(0);

  private constructor(
    private readonly handle: FileHandle,
    /** As it was when it was opened. */
    readonly stats: BigIntStats,
    private readonly isFollowed: boolean,
  ) {}

  static async open(path: string, isFollowed: boolean): Promise<DiskFile> {
    const handle = await open(path);
    try {
      return new DiskFile(handle, await handle.stat({ bigint: true }), isFollowed);
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** None means the end, for now. Throws a `CutShortError` rather than join the bytes of two versions of the file. */
  async read(into: Buffer): Promise<Uint8Array> {
    const bytes = await this.readAt(this.position, into);
    if (await this.isCutShort(bytes.length === 0)) throw new CutShortError();
    if (this.position === 0) this.first = Buffer.from(bytes.subarray(0, WATCHED_BYTES));
    this.position += bytes.length;
    this.last = Buffer.concat([this.last, bytes.subarray(-WATCHED_BYTES)]).subarray(-WATCHED_BYTES);
    return bytes;
  }

  async seek(position: number): Promise<void> {
    const length = Math.min(position, WATCHED_BYTES);
    const before = await this.readAt(position - length, Buffer.alloc(length));
    this.position = position;
    this.last = before.length === length ? before : new Uint8Array(0);
  }

  async readAt(position: number, into: Buffer): Promise<Buffer> {
    return into.subarray(0, (await this.handle.read(into, 0, into.length, position)).bytesRead);
  }

  stat(): Promise<BigIntStats> {
    return this.handle.stat({ bigint: true });
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private async isCutShort(isAtEnd: boolean): Promise<boolean> {
    const { position, stats } = this;
    if (this.isFollowed) return !(await this.isIntact());
    if (isAtEnd ? position >= stats.size : await this.isIntact()) return false;
    // The files of /proc and /sys have no true size and differ at each reading, but are never modified.
    const now = await this.stat();
    return now.size !== stats.size || now.mtimeNs !== stats.mtimeNs;
  }

  private async isIntact(): Promise<boolean> {
    return (await this.has(this.first, 0)) && this.has(this.last, this.position - this.last.length);
  }

  private async has(bytes: Uint8Array, position: number): Promise<boolean> {
    return bytes.length === 0 || (await this.readAt(position, Buffer.alloc(bytes.length))).equals(bytes);
  }
}
