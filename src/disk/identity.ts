import type { BigIntStats } from 'node:fs';
import { readlink, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { unlessMissing } from './errors.js';

/** In bigints, since the inode numbers of Windows and of some network disks go beyond 2^53. */
export function statIfThere(path: string): Promise<BigIntStats | undefined> {
  return stat(path, { bigint: true }).catch(unlessMissing);
}

/** Whether a path is a pipe, a socket or a device. */
export async function isSpecial(path: string): Promise<boolean> {
  const found = await statIfThere(path);
  return found !== undefined && !found.isFile() && !found.isDirectory();
}

/** The same for every name of one file. A file that is deleted may leave it to a new one. */
export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** The file that a path leads to through any links, whether or not that file is there. */
export async function realFile(path: string): Promise<string> {
  const real = await realpath(path).catch(unlessMissing);
  if (real !== undefined) return real;
  if (dirname(path) === path) return resolve(path);
  const folder = await realFile(dirname(path));
  const target = await readlink(path).catch(() => undefined);
  return target === undefined ? join(folder, basename(path)) : realFile(resolve(folder, target));
}
