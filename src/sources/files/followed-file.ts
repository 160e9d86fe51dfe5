import type { ParserState, TextFormat } from '../../text/parser.js';
import { Batch } from './batch.js';
import type { Bookmark } from './bookmark.js';
import { isSameFile, rotatedFiles, statIfThere } from './rotation.js';
import { TextFile } from './text-file.js';

/** How long a file that had nothing new is left alone. */
const REST_MS = 50;

/**
 * Reads whatever file has a given name, for ever.
 *
 * - A file that is renamed is read until its successor has something in it, as its writer may not yet have let go.
 * - A file that is emptied, or replaced while no run was watching, is looked for among the rotated files by its
 *   content. The rest of that copy comes first, then any that were rotated after it.
 */
export class FollowedFile<T, S extends ParserState> {
  /** The bytes known to be still unread. */
  lag = 0;
  /** Rotated files to read after the one that is open. */
  private queue: string[] = [];
  private file!: TextFile<T, S>;
  private restsUntil = 0;

  private constructor(
    private readonly path: string,
    private readonly format: TextFormat<T, S>,
  ) {}

  /** Gives undefined if the file that `from` was made in is nowhere to be found. */
  static async open<T, S extends ParserState>(
    path: string,
    format: TextFormat<T, S>,
    from: Bookmark<S> | undefined,
  ): Promise<FollowedFile<T, S> | undefined> {
    const followed = new FollowedFile(path, format);
    const file = (await TextFile.open(path, format, from)) ?? (await followed.findRotated(from!));
    if (file === undefined) return undefined;
    followed.file = file;
    return followed;
  }

  get bookmark(): Bookmark<S> {
    return this.file.bookmark;
  }

  /** Reads a little more. Gives undefined if there is nothing new. */
  async read(): Promise<Batch<T> | undefined> {
    if (performance.now() < this.restsUntil) return undefined;
    const { file } = this;
    const isCurrent = file.path === this.path;
    if (isCurrent && (file.bytes.isGzip || !file.bytes.stats.isFile())) {
      throw new Error(`follow needs a plain file, but this is ${file.bytes.isGzip ? 'gzip' : 'a pipe or device'}`);
    }
    // Asked before the read, so that nothing written to the old file in between is left behind.
    const isReplaced = !isCurrent || (!file.bytes.hasUnread && (await this.hasSuccessor()));
    const outcome = await (isCurrent ? file.readWatchfully() : file.read());
    if (outcome === 'truncated') return this.afterTruncation();
    if (!file.bytes.hasUnread) this.lag = Math.max(0, (await file.bytes.size()) - file.bytes.consumed);
    if (outcome) return file.takeBatch();
    if (isReplaced) return this.moveOn();
    this.restsUntil = performance.now() + REST_MS;
    return undefined;
  }

  close(): Promise<void> {
    return this.file.bytes.close();
  }

  private async hasSuccessor(): Promise<boolean> {
    const now = await statIfThere(this.path);
    return now !== undefined && now.size > 0 && !isSameFile(now, this.file.bytes.stats);
  }

  private async findRotated(from: Bookmark<S>): Promise<TextFile<T, S> | undefined> {
    const paths = (await rotatedFiles(this.path)).map(({ path }) => path);
    for (let index = paths.length - 1; index >= 0; index--) {
      const file = await TextFile.open(paths[index]!, this.format, from);
      if (file === undefined) continue;
      this.queue = paths.slice(index + 1);
      return file;
    }
    return undefined;
  }

  private async afterTruncation(): Promise<Batch<T>> {
    const { bookmark } = this;
    const copy = bookmark.offset > 0 ? await this.findRotated(bookmark) : undefined;
    if (copy === undefined) return this.moveOn();
    await this.replace(copy);
    return new Batch(copy.path);
  }

  private async moveOn(): Promise<Batch<T>> {
    const old = this.file;
    if (old.path === this.path) {
      const rotated = await rotatedFiles(this.path);
      const index = rotated.findIndex(({ stats }) => isSameFile(stats, old.bytes.stats));
      this.queue = index < 0 ? [] : rotated.slice(index + 1).map(({ path }) => path);
    }
    old.end();
    await this.replace((await TextFile.open(this.queue.shift() ?? this.path, this.format))!);
    return old.takeBatch();
  }

  private async replace(file: TextFile<T, S>): Promise<void> {
    const old = this.file;
    this.file = file;
    await old.bytes.close();
  }
}
