import { CutShortError } from '../../disk/disk-file.js';
import { FileBytes } from '../../disk/file-bytes.js';
import { identityOf } from '../../disk/identity.js';
import type { ParserState, TextFormat } from '../../text/lines/parser.js';
import { Batch } from './batch.js';
import { type Bookmark, type Fingerprint, headOf } from './bookmark.js';
import { filesAfter, Log, logFileAt, pastOf, versionOf } from './rotation.js';
import { TextFile } from './text-file.js';

/** How long a file that had nothing new is left alone. */
const REST_MS = 50;

/** A place in one of a log's files. A stored format. */
export type LogBookmark<S extends ParserState> = Bookmark<S> & { readonly identity?: string };

/** One of a log's files, or none, and how the rotated files start that come before it. */
interface Stand<T, S extends ParserState> {
  readonly file: TextFile<T, S> | undefined;
  readonly past: readonly Fingerprint[];
}

const identityOfOpen = ({ bytes }: { readonly bytes: FileBytes }): string => identityOf(bytes.disk!.stats);
const closeStand = ({ file }: Stand<unknown, ParserState>): Promise<void> | undefined => file?.close();

/**
 * Reads whatever file has a given name, for ever, and the files that it was rotated into before they were read.
 *
 * - A file is left only when a later one has something in it, as its writer may not yet have let go.
 * - An empty file cannot be known again, so none is opened. The reader then stands between files.
 * - A file that is emptied, or replaced while no run was watching, is looked for among the rotated files.
 */
export class FollowedFile<T, S extends ParserState> {
  /** The bytes known to be still unread. */
  lag = 0;
  /** Where to go on once the open file has been read to its end one last time. */
  private next: Stand<T, S> | undefined;
  /** What had the log's name at the last search. If that found nothing, nothing is new as long as it stays so. */
  private searchedAt: string | undefined;
  private restsUntil = 0;

  private constructor(
    private readonly log: Log,
    private readonly format: TextFormat<T, S>,
    private stand: Stand<T, S>,
  ) {}

  /** Stands before what the log has now. What has already been rotated is not read. */
  static async open<T, S extends ParserState>(path: string, format: TextFormat<T, S>): Promise<FollowedFile<T, S>> {
    const log = new Log(path);
    const past = await log.withFiles(async ({ rotated }) => pastOf(rotated));
    return new FollowedFile(log, format, { file: undefined, past });
  }

  get past(): readonly Fingerprint[] {
    return this.stand.past;
  }

  /** Undefined between files. */
  get bookmark(): LogBookmark<S> | undefined {
    const { file } = this.stand;
    return file && { ...file.place, identity: identityOfOpen(file) };
  }

  /** False if the file that `from` was made in is nowhere to be found. Checkpoints of 0.1.0 have no `past`. */
  async seek(from: LogBookmark<S> | undefined, past: readonly Fingerprint[] | undefined): Promise<boolean> {
    if (from === undefined || from.offset === 0) {
      this.stand = { file: undefined, past: past ?? this.past };
      return true;
    }
    this.stand = await this.find(from, past, true);
    return this.stand.file !== undefined;
  }

  /** Leaves out the rotated files with these identities, which are read by other means. */
  async passOver(identities: ReadonlySet<string | undefined>): Promise<void> {
    const past = await this.log.withFiles(async ({ rotated }) => {
      const ahead = filesAfter(this.past, rotated).filter(({ identity }) => !identities.has(identity));
      return pastOf(rotated, ahead);
    });
    this.stand = { ...this.stand, past };
  }

  /** Reads a little more. Gives undefined if there is nothing new. */
  async read(): Promise<Batch<T> | undefined> {
    if (performance.now() < this.restsUntil) return undefined;
    try {
      return await this.readOn();
    } catch (error) {
      if (!(error instanceof CutShortError)) throw error;
      return this.afterTruncation();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.stand.file?.close(), this.next?.file?.close()]);
  }

  private async readOn(): Promise<Batch<T> | undefined> {
    const { file } = this.stand;
    if (file) {
      const hasMore = await file.readLines();
      this.lag = Math.max(0, Number((await file.bytes.disk!.stat()).size) - file.consumed);
      if (hasMore) return file.takeBatch();
    }
    if (this.next) return this.moveTo(this.next);
    this.next = await this.findNext();
    if (this.next) return new Batch(this.log.path);
    this.restsUntil = performance.now() + REST_MS;
    return undefined;
  }

  private async moveTo(stand: Stand<T, S>): Promise<Batch<T>> {
    const { file } = this.stand;
    this.stand = stand;
    this.next = this.searchedAt = undefined;
    await file?.close();
    file?.end();
    return file?.takeBatch() ?? new Batch(this.log.path);
  }

  private async afterTruncation(): Promise<Batch<T>> {
    const { file, past } = this.stand;
    await this.next?.file?.close();
    this.next = this.searchedAt = undefined;
    if (file === undefined) return new Batch(this.log.path);
    const copy = await this.find(file.place, past, false);
    // A copy may lack the last lines that were read, and is then behind us as a whole.
    if (copy.file === undefined) return this.moveTo({ file: undefined, past: [...past, headOf(file.bytes.head)] });
    this.stand = copy;
    await file.close();
    return new Batch(this.log.path);
  }

  /** Opens the file that `from` was made in, at that place. */
  private find(from: LogBookmark<S>, past: Stand<T, S>['past'] | undefined, mayBeLive: boolean): Promise<Stand<T, S>> {
    return this.log.withFiles(async ({ live, rotated }) => {
      const all = [...(past ? filesAfter(past, rotated) : rotated), ...(live && mayBeLive ? [live] : [])];
      const candidates = past ? all : all.toReversed();
      // Files may start alike, so the very file goes before one that only has the same content.
      const same = [...rotated, ...candidates].find(({ identity }) => identity === from.identity);
      for (const candidate of same ? [same, ...candidates] : candidates) {
        const file = await this.openAt(candidate.path, from);
        if (file === undefined) continue;
        const index = rotated.findIndex(({ path }) => path === candidate.path);
        return { file, past: past ?? pastOf(index < 0 ? rotated : rotated.slice(0, index)) };
      }
      return { file: undefined, past: [] };
    }, closeStand);
  }

  private async openAt(path: string, from: Bookmark<S>): Promise<TextFile<T, S> | undefined> {
    const file = await TextFile.open(await FileBytes.ofLog(path), this.format, from);
    // 0.1.0 counted a hole as content.
    return file ?? TextFile.open(await FileBytes.ofLog(path, false), this.format, from);
  }

  /** Opens the oldest file that comes after where the reader stands, if there is one with something in it. */
  private async findNext(): Promise<Stand<T, S> | undefined> {
    const { file, past } = this.stand;
    const now = await logFileAt(this.log.path);
    if (file && now?.identity === identityOfOpen(file)) return undefined;
    const state = now ? versionOf(now) : 'missing';
    if (state === this.searchedAt) return undefined;
    this.searchedAt = state;

    const lastWrite = file ? (await file.bytes.disk!.stat()).mtimeNs : 0n;
    const next = await this.log.withFiles(async ({ live, rotated }): Promise<Stand<T, S>> => {
      const others = rotated.filter(({ identity }) => !file || identity !== identityOfOpen(file));
      const isCopied = file !== undefined && others.length === rotated.length;
      // The time of a compressed file may be when it was compressed, which is after the last write to the next one.
      const newest = file?.bytes.isGzip ? others.at(-1) : undefined;
      const ahead = filesAfter(isCopied ? [...past, headOf(file.bytes.head)] : past, others).filter(
        (other) => other.modified >= lastWrite || other === newest,
      );
      const first = ahead[0] ?? (live?.size ? live : undefined);
      return { file: first && (await this.openNew(first.path)), past: pastOf(rotated, ahead) };
    }, closeStand);
    return next.file && next;
  }

  private async openNew(path: string): Promise<TextFile<T, S> | undefined> {
    const bytes = await FileBytes.ofLog(path);
    if (!bytes.isGzip || path !== this.log.path) return TextFile.open(bytes, this.format);
    await bytes.close();
    throw new Error('follow needs a plain file, but this is gzip');
  }
}
