import { resolve } from 'node:path';
import { isSpecial } from '../../disk/identity.js';
import type { SourceBatch, SourceReader } from '../../runtime/contracts/source-spec.js';
import type { ParserState, TextFormat } from '../../text/lines/parser.js';
import type { Bookmark, Fingerprint } from './bookmark.js';
import { fileError, type ListedFile } from './expand-paths.js';
import { type FilesPosition, FilesReader } from './files-reader.js';
import { FollowedFile, type LogBookmark } from './followed-file.js';
import { placeLostError, type Reading } from './open-file.js';
import { findUnreadable, listLog, logFileAt } from './rotation.js';

/** A stored format. */
interface FollowingPosition<S extends ParserState> extends FilesPosition<LogBookmark<S>> {
  /** It has come to the log, but is in none of its files. */
  readonly isBetween?: boolean;
  /** How the rotated files start that are not to be read. */
  readonly past?: readonly Fingerprint[];
}

/** A file that is listed before a log may be one of its rotated files, and have another name when its turn comes. */
async function findListed(file: ListedFile, log: string): Promise<ListedFile> {
  if ((await logFileAt(file.path))?.identity === file.identity) return file;
  const { rotated } = await listLog(log);
  const found = rotated.find(({ identity }) => identity === file.identity);
  if (found) return { ...file, path: found.path };
  if (!rotated.some(({ path }) => resolve(path) === resolve(file.path))) return file;
  throw new Error('it was rotated and compressed while the files before it were read; list a copy of it instead');
}

/** Reads all files but the last to their end, and then follows the last. */
export class FollowingReader<T, S extends ParserState> implements SourceReader<T, FollowingPosition<S>> {
  private readonly earlier: FilesReader<T, Bookmark<S>>;
  /** The earlier files, once they are done with. */
  private finished: FollowingPosition<S>['finished'] | undefined = undefined;
  private isClosed = false;
  private call: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly name: string,
    private readonly files: readonly ListedFile[],
    private readonly log: FollowedFile<T, S>,
    reading: Reading<T, Bookmark<S>>,
  ) {
    this.earlier = new FilesReader(files.slice(0, -1), {
      ...reading,
      open: async (file, from, signal) => reading.open(await findListed(file, this.path), from, signal),
    });
  }

  static async open<T, S extends ParserState>(
    files: readonly ListedFile[],
    reading: Reading<T, Bookmark<S>>,
    format: TextFormat<T, S>,
  ): Promise<FollowingReader<T, S>> {
    const { path } = files.at(-1)!;
    try {
      if (await isSpecial(path)) throw new Error('follow needs a plain file, but this is a pipe or device');
      const unreadable = await findUnreadable(path);
      if (unreadable !== undefined) {
        reading.warn(
          'rotation-unreadable',
          `${reading.name} cannot read rotated files such as ${unreadable}, so it may miss lines if it falls behind or is down. Compress them with gzip.`,
        );
      }
      return new FollowingReader(reading.name, files, await FollowedFile.open(path, format), reading);
    } catch (error) {
      throw fileError(reading.name, path, error);
    }
  }

  private get path(): string {
    return this.files.at(-1)!.path;
  }

  async pull(): Promise<SourceBatch<T>> {
    if (this.finished === undefined) {
      const batch = await this.earlier.pull();
      if (!batch.done) return batch;
      this.finished = this.earlier.position().finished;
    }
    return this.guard(async () => {
      while (!this.isClosed) {
        const batch = await this.log.read();
        if (batch === undefined) break;
        if (!batch.isEmpty) return batch;
      }
      return { values: [] };
    });
  }

  position(): FollowingPosition<S> {
    const { bookmark, past } = this.log;
    if (this.finished === undefined) return { ...this.earlier.position(), past };
    return {
      finished: this.finished,
      current: bookmark ? { path: this.path, ...bookmark } : null,
      past,
      isBetween: !bookmark,
    };
  }

  async seek(position: FollowingPosition<S>): Promise<void> {
    const { name, path, files, log } = this;
    const { finished, current, others, past, isBetween } = position;
    const count = (among: readonly { path: string }[]): number => among.filter((file) => file.path === path).length;
    const timesLeft = count(files) - count(finished);
    if (timesLeft < 1)
      throw new Error(
        `${name}: cannot follow ${path}, since the checkpoint has it as finished; give the source a new id`,
      );
    // Once in the log, the files before it are of no account: rotation gives their names to others.
    if (isBetween || (current?.path === path && timesLeft === 1 && !others)) this.finished = finished;
    else this.earlier.seek(position);
    const from = (this.finished && current) ?? undefined;
    if (!(await this.guard(() => log.seek(from, past)))) throw placeLostError(name, path, from!);
    if (!this.finished) await this.guard(() => log.passOver(new Set(files.map(({ identity }) => identity))));
  }

  lag(): number {
    return this.finished ? this.log.lag : this.earlier.lag() + this.files.at(-1)!.size;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.earlier.close();
    await this.call;
    await this.log.close();
  }

  /** Names the log in any failure, and lets `close` wait until the call is over. */
  private guard<R>(action: () => Promise<R>): Promise<R> {
    const result = action().catch((error) => Promise.reject(fileError(this.name, this.path, error)));
    this.call = result.catch(() => {});
    return result;
  }
}
