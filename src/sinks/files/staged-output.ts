/*
 * Output that reaches its files in two phases.
 *
 * - What is appended goes to a hidden piece beside the file. `prepare` syncs the pieces, and a checkpoint lists them.
 * - `commit` puts each piece in its place: a first one by renaming, which replaces an older file at a stroke, and a
 *   later one by copying to its offset. A piece is deleted only when it is safe in the file.
 * - So a commit can be done again after a crash at any point, and a file holds only bytes that a checkpoint covers.
 * - No file stays open between calls, so their number has no limit.
 */

import { createReadStream } from 'node:fs';
import { rm, stat, truncate } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { replaceFile, syncFolder, withFile, writeAt } from '../../disk/durable.js';
import { errorCode, unlessMissing } from '../../disk/errors.js';
import { realFile } from '../../disk/identity.js';
import type { Warn } from '../../engine/warning.js';
import { type Output, type OutputState, type Piece, sizeOf, writing } from './output.js';
import { StagingArea } from './staging-area.js';

/** How many files are synced or published at once. */
const CONCURRENCY = 8;
const COPY_BYTES = 1 << 20;

/** A piece, with the real paths of its file and of itself. */
interface Placed {
  readonly piece: Piece;
  readonly file: string;
  readonly staged: string;
}

function placed(piece: Piece, file: string): Placed {
  return { piece, file, staged: join(dirname(file), piece.staged) };
}

function lostError(size: number, expected: number): Error {
  return new Error(
    `it has ${size} bytes, but ${expected} were written to it; put the file back, or delete the checkpoints to start afresh`,
  );
}

/** A piece that is gone from under a running sink was swept by another. */
function explainMissing(error: unknown): never {
  if (errorCode(error) !== 'ENOENT') throw error;
  throw new Error('its unfinished copy was deleted; is something else writing the same file?', { cause: error });
}

async function publish({ piece, file, staged }: Placed): Promise<void> {
  if (piece.offset === 0) return replaceFile(staged, file).catch(explainMissing);
  const size = await sizeOf(file);
  if (size < piece.offset) throw lostError(size, piece.offset);
  await withFile(file, 'r+', async (target) => {
    let position = piece.offset;
    try {
      for await (const bytes of createReadStream(staged, { highWaterMark: COPY_BYTES })) {
        await writeAt(target, bytes, position);
        position += bytes.length;
      }
    } catch (error) {
      // The piece is kept for the next run, and till then the file ends with a whole line.
      await target.truncate(piece.offset).catch(() => {});
      explainMissing(error);
    }
    await target.sync();
  });
  await rm(staged);
}

export class StagedOutput implements Output {
  readonly isDirect = false;
  private readonly staging: StagingArea;
  private readonly lengths = new Map<string, number>();
  private readonly growing = new Map<string, Placed>();
  private prepared: Placed[] = [];
  private round = 0;

  constructor(
    private readonly operator: string,
    private readonly keepsOldContent: boolean,
    private readonly isCheckpointed: boolean,
    warn: Warn,
  ) {
    this.staging = new StagingArea(operator, warn);
  }

  /** Finishes the checkpoint's commit, and takes back what a later checkpoint added that is now lost. */
  async restore({ lengths, pieces }: OutputState): Promise<void> {
    for (const piece of pieces) {
      await writing(this.operator, piece.path, async () => {
        const found = placed(piece, await realFile(piece.path));
        const size = (await stat(found.staged).catch(unlessMissing))?.size;
        if (size === piece.length) this.prepared.push(found);
        else if (size !== undefined) throw new Error(`${piece.staged}, which holds a part of it, is damaged`);
      });
    }
    await this.publishAll(publish);
    for (const [path, length] of lengths) {
      this.lengths.set(path, length);
      await writing(this.operator, path, async () => {
        if ((await sizeOf(path)) > length) await truncate(path, length);
      });
    }
  }

  /** Fails now, and not at the end of a long job, if the file cannot be written or has lost what was written. */
  async check(path: string): Promise<void> {
    const length = await this.lengthOf(path);
    await writing(this.operator, path, async () => {
      await this.staging.claim(await realFile(path));
      const size = await sizeOf(path);
      if (size < length) throw lostError(size, length);
    });
  }

  async lengthOf(path: string): Promise<number> {
    if (this.keepsOldContent && !this.lengths.has(path)) {
      this.lengths.set(path, await writing(this.operator, path, () => sizeOf(path)));
    }
    return this.lengths.get(path) ?? 0;
  }

  async append(path: string, bytes: Uint8Array): Promise<void> {
    const offset = await this.lengthOf(path);
    await writing(this.operator, path, async () => {
      let growing = this.growing.get(path);
      if (!growing) {
        const file = await realFile(path);
        const staged = await this.staging.create(file, this.round, offset === 0);
        growing = placed({ path, staged, offset, length: 0 }, file);
        this.growing.set(path, growing);
      }
      const { piece, staged } = growing;
      await withFile(staged, 'r+', (file) => writeAt(file, bytes, piece.length)).catch(explainMissing);
      piece.length += bytes.length;
    });
    this.lengths.set(path, offset + bytes.length);
  }

  async prepare(): Promise<OutputState> {
    const pieces = [...this.growing.values()];
    await this.forEach(pieces, ({ staged }) => withFile(staged, 'r+', (file) => file.sync()).catch(explainMissing));
    if (this.isCheckpointed) await this.syncFolders(pieces);
    this.growing.clear();
    this.round++;
    this.prepared = this.prepared.concat(pieces);
    return { lengths: new Map(this.lengths), pieces: this.prepared.map(({ piece }) => piece) };
  }

  commit(): Promise<void> {
    return this.publishAll(async (found) => {
      const { offset } = found.piece;
      if ((offset > 0 || this.keepsOldContent) && (await sizeOf(found.file)) > offset) {
        throw new Error(
          'something else has added to it, which a restart will cut off; give each run a file of its own',
        );
      }
      await publish(found);
    });
  }

  async close(): Promise<void> {
    const unwanted = [...this.growing.values(), ...(this.isCheckpointed ? [] : this.prepared)];
    this.growing.clear();
    this.prepared = [];
    for (const { staged } of unwanted) await rm(staged, { force: true });
  }

  private async publishAll(action: typeof publish): Promise<void> {
    const pieces = this.prepared;
    // Two pieces of one file, left by two prepares, must go in order.
    const isOrdered = new Set(pieces.map(({ file }) => file)).size < pieces.length;
    await this.forEach(pieces, action, isOrdered ? 1 : CONCURRENCY);
    await this.syncFolders(pieces.filter(({ piece }) => piece.offset === 0));
    this.prepared = [];
  }

  private syncFolders(pieces: readonly Placed[]): Promise<void> {
    const oneForEach = new Map(pieces.map((found) => [dirname(found.file), found]));
    return this.forEach([...oneForEach.values()], ({ file }) => syncFolder(dirname(file)));
  }

  /** Throws only once nothing is running, so that no clean-up races with a write. */
  private async forEach(
    pieces: readonly Placed[],
    action: (found: Placed) => Promise<void>,
    concurrency = CONCURRENCY,
  ): Promise<void> {
    for (let start = 0; start < pieces.length; start += concurrency) {
      const some = pieces.slice(start, start + concurrency);
      const running = some.map((found) => writing(this.operator, found.piece.path, () => action(found)));
      await Promise.allSettled(running);
      await Promise.all(running);
    }
  }
}
