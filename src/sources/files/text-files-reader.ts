import { stat } from 'node:fs/promises';
import type { SourceBatch, SourceReader } from '../../runtime/source-spec.js';
import type { ParserState, TextFormat } from '../../text/parser.js';
import type { Batch } from './batch.js';
import type { Bookmark } from './bookmark.js';
import { expandPaths, fileError } from './expand-paths.js';
import { FollowedFile } from './followed-file.js';
import { TextFile } from './text-file.js';

interface SizedFile {
  readonly path: string;
  readonly size: number;
}

/** A stored format. */
export interface FilesPosition<S extends ParserState> {
  /** The files that have been read to their end. */
  readonly finished: readonly SizedFile[];
  readonly current: (Bookmark<S> & { readonly path: string }) | null;
}

const START_AFRESH = 'restore the file, or remove the checkpoint to start afresh';

/** Reads text files one after another. With `follow`, the last of them never ends. */
export class TextFilesReader<T, S extends ParserState> implements SourceReader<T, FilesPosition<S>> {
  private finished: readonly SizedFile[] = [];
  /** The first of these is the one that is open, if any is. */
  private waiting: SizedFile[];
  private waitingBytes = 0;
  private file: TextFile<T, S> | undefined;
  private followed: FollowedFile<T, S> | undefined;
  private call: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  private constructor(
    private readonly name: string,
    files: SizedFile[],
    private readonly format: TextFormat<T, S>,
    private readonly follow: boolean,
  ) {
    this.waiting = files;
    this.countWaiting();
  }

  static async open<T, S extends ParserState>(
    name: string,
    paths: readonly string[],
    format: TextFormat<T, S>,
    follow: boolean,
  ): Promise<TextFilesReader<T, S>> {
    const files: SizedFile[] = [];
    for (const path of await expandPaths(name, paths)) {
      const { size } = await stat(path).catch((error) => Promise.reject(fileError(name, path, error)));
      files.push({ path, size });
    }
    if (follow && files.at(-1)!.path !== paths.at(-1)) {
      throw new Error(
        `${name}: follow needs the last path to name one file, but ${paths.at(-1)} is a folder or a glob`,
      );
    }
    return new TextFilesReader(name, files, format, follow);
  }

  pull(): Promise<SourceBatch<T>> {
    return this.guard(async () => {
      while (!this.isClosed && this.waiting.length > 0) {
        if (this.file === undefined && this.followed === undefined) await this.openFirst(undefined);
        const batch = await (this.followed ? this.followed.read() : this.read(this.file!));
        if (batch === undefined) return { values: [] };
        if (!batch.isEmpty) return batch;
      }
      return { values: [], done: true };
    });
  }

  position(): FilesPosition<S> {
    const bookmark = (this.followed ?? this.file)?.bookmark;
    return { finished: this.finished, current: bookmark ? { path: this.waiting[0]!.path, ...bookmark } : null };
  }

  async seek({ finished, current }: FilesPosition<S>): Promise<void> {
    this.finished = finished;
    const sizes = new Map<string, number[]>();
    for (const { path, size } of finished) sizes.set(path, [...(sizes.get(path) ?? []), size]);
    this.waiting = this.waiting.filter(({ path, size }) => {
      const before = sizes.get(path)?.shift();
      if (before === undefined || before === size) return before === undefined;
      throw this.changed(path, `it had ${before} bytes when it was read to its end, and now has ${size}`);
    });
    this.countWaiting();
    if (current === null) return;

    const index = this.waiting.findIndex(({ path }) => path === current.path);
    if (index < 0) throw this.changed(current.path, 'it was being read, and is no longer among the files');
    // Files that have turned up ahead of a followed one are its rotated past, which it finds for itself.
    if (this.follow && index > 0 && index === this.waiting.length - 1) this.waiting.splice(0, index);
    else this.waiting.unshift(...this.waiting.splice(index, 1));
    this.countWaiting();
    if (!(await this.guard(() => this.openFirst(current)))) {
      throw this.changed(current.path, `what came before line ${current.line} is not what was read`);
    }
  }

  lag(): number {
    return this.followed?.lag ?? Math.max(0, this.waitingBytes - (this.file?.bytes.consumed ?? 0));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.call;
    await (this.followed ?? this.file?.bytes)?.close();
  }

  private async openFirst(from: Bookmark<S> | undefined): Promise<boolean> {
    const { path } = this.waiting[0]!;
    if (this.follow && this.waiting.length === 1) this.followed = await FollowedFile.open(path, this.format, from);
    else this.file = await TextFile.open(path, this.format, from);
    return (this.followed ?? this.file) !== undefined;
  }

  private async read(file: TextFile<T, S>): Promise<Batch<T>> {
    if (await file.read()) return file.takeBatch();
    file.end();
    const { bytes } = file;
    const size = bytes.isGzip || !bytes.stats.isFile() ? bytes.stats.size : bytes.offset;
    await bytes.close();
    this.file = undefined;
    this.finished = [...this.finished, { path: file.path, size }];
    this.waitingBytes -= this.waiting.shift()!.size;
    return file.takeBatch();
  }

  /** Names the file in any failure, and lets `close` wait until the call is over. */
  private guard<R>(action: () => Promise<R>): Promise<R> {
    const result = action().catch((error) => Promise.reject(fileError(this.name, this.waiting[0]!.path, error)));
    this.call = result.catch(() => {});
    return result;
  }

  private countWaiting(): void {
    this.waitingBytes = this.waiting.reduce((total, { size }) => total + size, 0);
  }

  private changed(path: string, how: string): Error {
    return new Error(
      `${this.name}: cannot resume, since ${path} has changed after the checkpoint: ${how}; ${START_AFRESH}`,
    );
  }
}
