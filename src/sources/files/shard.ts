/*
 * Shares out the files of a source. Their bytes are laid end to end, and cut into stretches of equal length.
 *
 * - So at most two of a shard's files are cut, and the shards in order give what a single reader gives.
 * - The cuts follow from the files' sizes, which all shards must agree on. Each therefore looks again at its end: of two
 *   that overlap in time and saw other sizes, one fails.
 */
import { createHash } from 'node:crypto';
import { FileBytes } from '../../disk/file-bytes.js';
import { checkInteger, checkKnown, optionError } from '../../engine/options.js';
import type { SaveSpec } from '../../runtime/contracts/saving.js';
import type { SourceReader } from '../../runtime/contracts/source-spec.js';
import { fileError, type ListedFile, listFiles } from './expand-paths.js';
import type { FilesPosition, FilesReader } from './files-reader.js';
import type { Place } from './open-file.js';

/** One of `count` parts of some files. `index` counts from 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export interface ShardOptions {
  /** Read only this part, so that several threads, processes or machines can share the files. They must not change. */
  readonly shard?: Shard | undefined;
}

/** A stored format. */
type ShardPosition<P extends Place> = FilesPosition<P> & { readonly listing: string };

export function checkShard(name: string, { shard }: ShardOptions): Shard | undefined {
  if (shard === undefined) return undefined;
  checkKnown(name, shard, ['index', 'count'], 'shard.');
  const count = checkInteger(name, 'shard.count', shard.count, 1);
  const index = checkInteger(name, 'shard.index', shard.index, 0);
  if (index >= count) throw optionError(name, 'shard.index', `from 0 to ${count - 1}, as there are ${count}`, index);
  return { index, count };
}

/** A checkpoint is good only for the shard that took it. */
export function savedWith(shard: Shard | undefined, settings?: SaveSpec['settings']): SaveSpec {
  return {
    settings: shard ? { ...settings, shard: `${shard.index} of ${shard.count}` } : settings,
    optional: ['shard'],
  };
}

/** Gives `readerOf` the files that `paths` name, or a shard's part of them. */
export async function openFiles<T, P extends Place>(
  name: string,
  paths: readonly string[],
  shard: Shard | undefined,
  readerOf: (files: readonly ListedFile[]) => FilesReader<T, P>,
): Promise<SourceReader<T, FilesPosition<P>>> {
  const files = await listFiles(name, paths);
  if (shard === undefined) return readerOf(files);
  const reader = readerOf(await partOf(name, files, shard));
  const listing = listingOf(files);
  return {
    async pull() {
      const batch = await reader.pull();
      const now = batch.done ? await listFiles(name, paths) : files;
      if (now === files || listingOf(now) === listing) return batch;
      const changed = now.find(({ path, size }, at) => path !== files[at]?.path || size !== files[at].size);
      throw new Error(
        `${name}: the files changed while a shard read them, at ${(changed ?? files.at(-1)!).path}, so the shards may have missed or repeated records; shard only files that are complete`,
      );
    },
    position: (): ShardPosition<P> => ({ ...reader.position(), listing }),
    seek(position: ShardPosition<P>) {
      if (position.listing === listing) return reader.seek(position);
      throw new Error(
        `${name}: cannot resume a shard, since files have been added, removed or resized after the checkpoint, which moves its part; restore them, or start every shard afresh`,
      );
    },
    lag: () => reader.lag(),
    close: () => reader.close(),
  };
}

function listingOf(files: readonly ListedFile[]): string {
  const text = JSON.stringify(files.map(({ path, size }) => [path, size]));
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

async function partOf(name: string, files: readonly ListedFile[], { index, count }: Shard): Promise<ListedFile[]> {
  // An empty file needs an owner too, since it may be an error.
  const lengthOf = ({ size }: ListedFile): number => Math.max(size, 1);
  const total = files.reduce((sum, file) => sum + lengthOf(file), 0);
  const cutAt = (part: number): number => Number((BigInt(total) * BigInt(part)) / BigInt(count));
  const [from, to] = [cutAt(index), cutAt(index + 1)];
  const own: ListedFile[] = [];
  let before = 0;
  for (const file of files) {
    if (file.identity === undefined) {
      throw new Error(`${name}: shard needs files on disk, but ${file.path} can be read only once; save it first`);
    }
    const length = lengthOf(file);
    const start = Math.max(0, from - before);
    const end = Math.min(length, to - before);
    before += length;
    if (start >= end) continue;
    if (end - start === length) own.push(file);
    else if (!(await isGzip(name, file.path))) own.push({ ...file, part: { start, end } });
    else if (start <= length / 2 && length / 2 < end) own.push(file);
  }
  return own;
}

async function isGzip(name: string, path: string): Promise<boolean> {
  const bytes = await FileBytes.ofFile(path).catch((error) => Promise.reject(fileError(name, path, error)));
  await bytes.close();
  return bytes.isGzip;
}
