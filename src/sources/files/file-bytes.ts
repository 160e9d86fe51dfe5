import type { Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip, type Gunzip } from 'node:zlib';

const READ_SIZE = 524_288;
/** Gzip is fed in smaller steps, so that how far the file has been read says how far the work has come. */
const GZIP_STEP = 65_536;
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

/** The content of one open file or pipe, decompressed if it starts as gzip does. */
export class FileBytes {
  /** The bytes of content that have been given out or skipped. */
  offset = 0;
  /** The bytes that have been read from the file itself. */
  private fileOffset = 0;
  private unread: Uint8Array = NOTHING;
  private readonly buffer: Buffer;
  private gunzip: Gunzip | undefined;
  private inflated: AsyncIterator<Buffer> | undefined;

  private constructor(
    private readonly handle: FileHandle,
    /** As it was when it was opened. */
    readonly stats: Stats,
  ) {
    this.buffer = Buffer.allocUnsafe(READ_SIZE);
  }

  static async open(path: string): Promise<FileBytes> {
    const handle = await open(path);
    try {
      const file = new FileBytes(handle, await handle.stat());
      await file.start();
      return file;
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  get isGzip(): boolean {
    return this.gunzip !== undefined;
  }

  /** How many of the file's own bytes are behind us. */
  get consumed(): number {
    return this.gunzip?.bytesWritten ?? this.offset;
  }

  /** Whether `read` can answer without going to the file. */
  get hasUnread(): boolean {
    return this.unread.length > 0;
  }

  /** Up to `most` bytes, which last until the next call. None means the end, for now. */
  async read(most: number): Promise<Uint8Array> {
    if (this.unread.length === 0) this.unread = await (this.inflated ? this.inflate() : this.readFile(this.buffer));
    const bytes = this.unread.subarray(0, most);
    this.unread = this.unread.subarray(bytes.length);
    this.offset += bytes.length;
    return bytes;
  }

  /** A copy of the content from `start` to `end`, or as much as there is. Gzip and pipes can only go forward. */
  async slice(start: number, end: number): Promise<Uint8Array> {
    if (!this.isGzip && this.stats.isFile()) {
      this.offset = this.fileOffset = start;
      this.unread = NOTHING;
    }
    const parts: Uint8Array[] = [];
    while (this.offset < end) {
      const isWanted = this.offset >= start;
      const bytes = await this.read((isWanted ? end : start) - this.offset);
      if (bytes.length === 0) break;
      if (isWanted) parts.push(Buffer.from(bytes));
    }
    return Buffer.concat(parts);
  }

  /** Whether the file itself now has `bytes` just before `end`. */
  async hasAt(bytes: Uint8Array, end: number): Promise<boolean> {
    const found = Buffer.alloc(bytes.length);
    const { bytesRead } = await this.handle.read(found, 0, found.length, end - found.length);
    return bytesRead === found.length && found.equals(bytes);
  }

  async size(): Promise<number> {
    return (await this.handle.stat()).size;
  }

  close(): Promise<void> {
    this.gunzip?.destroy();
    return this.handle.close();
  }

  private async start(): Promise<void> {
    let head = await this.readFile(this.buffer.subarray(0, GZIP_STEP));
    if (head.length === 1) head = this.buffer.subarray(0, 1 + (await this.readFile(this.buffer.subarray(1))).length);
    if (head[0] !== 0x1f || head[1] !== 0x8b) {
      this.unread = head;
      return;
    }
    this.gunzip = createGunzip({ chunkSize: READ_SIZE / 4 });
    // Any failure reaches the reader through the iterator.
    pipeline(Readable.from(this.chunks(head), { objectMode: false }), this.gunzip, () => {});
    this.inflated = this.gunzip[Symbol.asyncIterator]();
  }

  private async *chunks(head: Uint8Array): AsyncGenerator<Uint8Array> {
    for (let chunk = head; chunk.length > 0; chunk = await this.readFile(Buffer.allocUnsafe(GZIP_STEP))) yield chunk;
  }

  private async readFile(into: Buffer): Promise<Uint8Array> {
    const { bytesRead } = await this.handle.read(into, 0, into.length, this.stats.isFile() ? this.fileOffset : null);
    this.fileOffset += bytesRead;
    return into.subarray(0, bytesRead);
  }

  private async inflate(): Promise<Uint8Array> {
    const next = await this.inflated!.next().catch((error: NodeJS.ErrnoException) => {
      if (!error.code?.startsWith('Z_')) throw error;
      const fault = error.code === 'Z_BUF_ERROR' ? 'is cut short' : 'is damaged';
      throw new Error(`its gzip data ${fault} (${error.message})`, { cause: error });
    });
    if (!next.done) return next.value;
    if (this.stats.isFile()) await this.checkPadding();
    return NOTHING;
  }

  /** zlib takes a zero after a member for padding, and drops all that follows without a word. */
  private async checkPadding(): Promise<void> {
    for (let at = this.consumed; at < this.stats.size; at += READ_SIZE) {
      const { bytesRead } = await this.handle.read(this.buffer, 0, READ_SIZE, at);
      if (this.buffer.subarray(0, bytesRead).some((byte) => byte !== 0)) {
        throw new Error(`its gzip data is damaged (byte ${this.consumed} starts no member, but more follows)`);
      }
    }
  }
}
