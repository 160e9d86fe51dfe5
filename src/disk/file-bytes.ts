import { pipeline, Readable } from 'node:stream';
import { createGunzip, type Gunzip } from 'node:zlib';
import { DiskFile } from './disk-file.js';
import { Pipe } from './pipe.js';

/** How many bytes tell one file, or one place in it, from another. */
export const FINGERPRINT_BYTES = 1024;
const READ_SIZE = 524_288;
/** Gzip is fed in smaller steps, so that how far the file has been read says how far the work has come. */
const GZIP_STEP = 65_536;
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

/** The content of one open file or pipe, decompressed if it starts as gzip does. */
export class FileBytes {
  /** The bytes of content that have been given out or skipped. */
  offset = 0;
  /** The first of them, for a fingerprint. */
  head: Uint8Array = NOTHING;
  /** Undefined for a pipe. */
  readonly disk: DiskFile | undefined;
  /** The zeros before the content. */
  private hole = 0;
  private unread: Uint8Array = NOTHING;
  private buffer: Buffer = Buffer.allocUnsafe(GZIP_STEP);
  private gunzip: Gunzip | undefined;
  private inflated: AsyncIterator<Buffer> | undefined;

  private constructor(
    readonly path: string,
    private readonly source: DiskFile | Pipe,
  ) {
    this.disk = source instanceof DiskFile ? source : undefined;
  }

  static async ofFile(path: string): Promise<FileBytes> {
    return new FileBytes(path, await DiskFile.open(path, false)).start(false);
  }

  static async ofPipe(path: string, signal: AbortSignal): Promise<FileBytes> {
    return new FileBytes(path, await Pipe.open(path, signal)).start(false);
  }

  /** A writer that keeps its place when its log is emptied leaves a hole of zeros, which is no part of the content. */
  static async ofLog(path: string, skipsHole = true): Promise<FileBytes> {
    return new FileBytes(path, await DiskFile.open(path, true)).start(skipsHole);
  }

  get isGzip(): boolean {
    return this.gunzip !== undefined;
  }

  /** How many of the file's own bytes are behind us. */
  get consumed(): number {
    return this.gunzip?.bytesWritten ?? this.hole + this.offset;
  }

  /** The file's own bytes, as far as they are known. */
  get size(): number {
    return this.disk ? Math.max(Number(this.disk.stats.size), this.disk.position) : 0;
  }

  /** Up to `most` bytes, which last until the next call. None means the end, for now. */
  async read(most: number): Promise<Uint8Array> {
    if (this.unread.length === 0) this.unread = await this.readMore();
    const bytes = this.unread.subarray(0, most);
    this.unread = this.unread.subarray(bytes.length);
    if (this.offset === this.head.length && this.offset < FINGERPRINT_BYTES) {
      this.head = Buffer.concat([this.head, bytes.subarray(0, FINGERPRINT_BYTES - this.offset)]);
    }
    this.offset += bytes.length;
    return bytes;
  }

  /** A copy of the content from `start` to `end`, or as much as there is. It can only go forward. */
  async slice(start: number, end: number): Promise<Uint8Array> {
    if (this.disk && !this.isGzip && start > this.offset + this.unread.length) {
      await this.disk.seek(this.hole + start);
      this.offset = start;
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

  close(): Promise<void> {
    this.gunzip?.destroy();
    return this.source.close();
  }

  private async start(skipsHole: boolean): Promise<this> {
    try {
      let head = await this.source.read(this.buffer);
      if (head.length === 1) head = Buffer.concat([head, await this.source.read(Buffer.allocUnsafe(GZIP_STEP))]);
      if (head[0] === 0x1f && head[1] === 0x8b) this.inflateFrom(head);
      else this.unread = head;
      if (skipsHole) await this.skipHole();
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  private async skipHole(): Promise<void> {
    if (this.isGzip) this.unread = await this.readMore();
    // A single zero is the start of UTF-16.
    if (this.unread[0] !== 0 || this.unread[1] !== 0) return;
    while (this.unread[0] === 0) {
      const zeros = countZeros(this.unread);
      this.hole += zeros;
      this.unread = zeros < this.unread.length ? this.unread.subarray(zeros) : await this.readMore();
    }
  }

  private readMore(): Promise<Uint8Array> {
    if (this.inflated) return this.inflate();
    // Only a large file is worth a large buffer, as many small ones may be open together.
    if (this.buffer.length < READ_SIZE && this.consumed >= READ_SIZE) this.buffer = Buffer.allocUnsafe(READ_SIZE);
    return this.source.read(this.buffer);
  }

  private inflateFrom(head: Uint8Array): void {
    this.gunzip = createGunzip({ chunkSize: READ_SIZE / 4 });
    // Any failure reaches the reader through the iterator.
    pipeline(Readable.from(this.chunks(head), { objectMode: false }), this.gunzip, () => {});
    this.inflated = this.gunzip[Symbol.asyncIterator]();
  }

  private async *chunks(head: Uint8Array): AsyncGenerator<Uint8Array> {
    for (let chunk = head; chunk.length > 0; chunk = await this.source.read(Buffer.allocUnsafe(GZIP_STEP))) yield chunk;
  }

  private async inflate(): Promise<Uint8Array> {
    const next = await this.inflated!.next().catch((error: NodeJS.ErrnoException) => {
      if (!error.code?.startsWith('Z_')) throw error;
      const fault = error.code === 'Z_BUF_ERROR' ? 'is cut short' : 'is damaged';
      throw new Error(`its gzip data ${fault} (${error.message})`, { cause: error });
    });
    if (!next.done) return next.value;
    if (this.disk) await this.checkPadding(this.disk);
    return NOTHING;
  }

  /** zlib takes a zero after a member for padding, and drops all that follows without a word. */
  private async checkPadding(disk: DiskFile): Promise<void> {
    for (let at = this.consumed; at < disk.stats.size; at += this.buffer.length) {
      const bytes = await disk.readAt(at, this.buffer);
      if (countZeros(bytes) < bytes.length) {
        throw new Error(`its gzip data is damaged (byte ${this.consumed} starts no member, but more follows)`);
      }
    }
  }
}

function countZeros(bytes: Uint8Array): number {
  let count = 0;
  while (count < bytes.length && bytes[count] === 0) count++;
  return count;
}
