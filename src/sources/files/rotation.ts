/*
 * The older files of a log.
 *
 * Rotation changes a file's name, and compression its inode and often its time of change. Only its content stays. So
 * the files that are behind the reader are remembered by how they start, and any other is still to be read.
 */
import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { unlessMissing } from '../../disk/errors.js';
import { FINGERPRINT_BYTES, FileBytes } from '../../disk/file-bytes.js';
import { identityOf, realFile, statIfThere } from '../../disk/identity.js';
import { type Fingerprint, headOf } from './bookmark.js';

/** What rotation adds to a name: a count or a date. */
const STAMP = /^[._-]\d[\d._T:-]*$/;

export interface LogFile {
  readonly path: string;
  readonly identity: string;
  readonly modified: bigint;
  readonly size: bigint;
}

export interface RotatedFile extends LogFile {
  /** Its first bytes of content. There are none if they cannot be read. */
  readonly start: Uint8Array;
}

/** The files of a log at one moment. */
export interface LogFiles<R extends LogFile = RotatedFile> {
  /** The one that has the log's own name. */
  readonly live: LogFile | undefined;
  /** Those that are not empty, oldest first. */
  readonly rotated: readonly R[];
}

export async function logFileAt(path: string): Promise<LogFile | undefined> {
  const stats = await statIfThere(path);
  if (!stats?.isFile()) return undefined;
  return { path, identity: identityOf(stats), modified: stats.mtimeNs, size: stats.size };
}

/** What lies beside `app.log` with a name such as `app.log.2.gz`, `app.log-20240304` or `app.1.log`. */
async function rotatedPaths(path: string, compressed = /\.gz$/): Promise<string[]> {
  const name = basename(path);
  const extension = extname(name);
  const stem = name.slice(0, name.length - extension.length);
  const isBetween = (other: string, start: string, end: string): boolean =>
    other.startsWith(start) && other.endsWith(end) && STAMP.test(other.slice(start.length, other.length - end.length));
  const entries = new Set(await readdir(dirname(path)).catch(unlessMissing));
  return [...entries].flatMap((entry) => {
    const plain = entry.replace(compressed, '');
    // While a file is being compressed, both are there.
    if (plain !== entry && entries.has(plain)) return [];
    return isBetween(plain, name, '') || isBetween(plain, stem, extension) ? join(dirname(path), entry) : [];
  });
}

/** One of the log's rotated files that is compressed in a way that cannot be read, if there is any. */
export async function findUnreadable(path: string): Promise<string | undefined> {
  const ending = /\.(?:zst|xz|bz2|lz4|zip)$/;
  return (await rotatedPaths(await realFile(path), ending)).find((other) => ending.test(other));
}

/** It is the older files that are compressed, and at equal times a higher count is an older file. */
function byAge(a: LogFile, b: LogFile): number {
  const compressed = Number(b.path.endsWith('.gz')) - Number(a.path.endsWith('.gz'));
  return compressed || Number(a.modified - b.modified) || b.path.length - a.path.length || (a.path < b.path ? 1 : -1);
}

export async function listLog(path: string): Promise<LogFiles<LogFile>> {
  const live = await logFileAt(path);
  const real = await realFile(path);
  const rotated = new Map<string, LogFile>();
  for (const name of real === resolve(path) ? [path] : [real, path]) {
    for (const file of await Promise.all((await rotatedPaths(name)).map(logFileAt))) {
      if (file && file.size > 0n && file.identity !== live?.identity) rotated.set(file.identity, file);
    }
  }
  return { live, rotated: [...rotated.values()].sort(byAge) };
}

async function startOf(path: string): Promise<Uint8Array> {
  let bytes: FileBytes | undefined;
  try {
    bytes = await FileBytes.ofLog(path);
    return await bytes.slice(0, FINGERPRINT_BYTES);
  } catch {
    // An old file may be damaged or forbidden. That matters only if it is to be read, and is reported then.
    return new Uint8Array(0);
  } finally {
    await bytes?.close();
  }
}

const namesOf = ({ live, rotated }: LogFiles<LogFile>): string =>
  [live, ...rotated].map((file) => `${file?.path} ${file?.identity}`).join('\n');

/** Stays the same through a rename, and changes with any write. */
export const versionOf = ({ identity, modified, size }: LogFile): string => `${identity} ${modified} ${size}`;

/** A log, with what is known of its files. It may have hundreds, so each is looked into only once. */
export class Log {
  private starts = new Map<string, Uint8Array>();

  constructor(readonly path: string) {}

  /** Gives `use` the log's files. If they were renamed before it was done, its work is undone and tried again. */
  async withFiles<R>(
    use: (files: LogFiles) => Promise<R>,
    undo?: (result: R) => Promise<void> | undefined,
  ): Promise<R> {
    for (let before = await listLog(this.path); ; ) {
      const rotated: RotatedFile[] = [];
      for (const file of before.rotated) {
        rotated.push({ ...file, start: this.starts.get(versionOf(file)) ?? (await startOf(file.path)) });
      }
      const [outcome] = await Promise.allSettled([use({ live: before.live, rotated })]);
      const after = await listLog(this.path);
      if (namesOf(after) === namesOf(before)) {
        this.starts = new Map(rotated.map((file) => [versionOf(file), file.start]));
        if (outcome.status === 'rejected') throw outcome.reason;
        return outcome.value;
      }
      if (outcome.status === 'fulfilled') await undo?.(outcome.value);
      before = after;
    }
  }
}

/** The files that are not among `past`. Each of those stands for one file: the oldest that starts as it does. */
export function filesAfter(past: readonly Fingerprint[], rotated: readonly RotatedFile[]): RotatedFile[] {
  const left = [...rotated];
  // A short start may be common to several files, so it chooses last.
  for (const { length, hash } of past.toSorted((a, b) => b.length - a.length)) {
    const index = left.findIndex(({ start }) => headOf(start.subarray(0, length || undefined)).hash === hash);
    if (index >= 0) left.splice(index, 1);
  }
  return left;
}

/** How the files start that are not among `ahead`. */
export function pastOf(rotated: readonly RotatedFile[], ahead: readonly LogFile[] = []): Fingerprint[] {
  return rotated.filter((file) => !ahead.includes(file)).map(({ start }) => headOf(start));
}
