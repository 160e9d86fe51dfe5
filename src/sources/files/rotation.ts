import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';

/** What rotation adds to a name: a count or a date. */
const STAMP = /^[._-]\d[\d._T:-]*$/;

export interface RotatedFile {
  readonly path: string;
  readonly stats: Stats;
}

/** The older files of `app.log` that lie beside it, oldest first: `app.log.2.gz`, `app.log-20240304`, `app.1.log`. */
export async function rotatedFiles(path: string): Promise<RotatedFile[]> {
  const name = basename(path);
  const extension = extname(name);
  const stem = name.slice(0, name.length - extension.length);
  const isBetween = (other: string, start: string, end: string): boolean =>
    other.startsWith(start) && other.endsWith(end) && STAMP.test(other.slice(start.length, other.length - end.length));

  const files: RotatedFile[] = [];
  for (const entry of await readdir(dirname(path))) {
    const other = entry.replace(/\.gz$/, '');
    if (!isBetween(other, name, '') && !isBetween(other, stem, extension)) continue;
    const stats = await statIfThere(join(dirname(path), entry));
    if (stats?.isFile()) files.push({ path: join(dirname(path), entry), stats });
  }
  // A higher count is an older file.
  return files.sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs || (a.path < b.path ? 1 : -1));
}

export function statIfThere(path: string): Promise<Stats | undefined> {
  return stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw error;
  });
}

export function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}
