import { existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { glob, isDynamicPattern } from 'tinyglobby';
import { identityOf } from '../../disk/identity.js';
import { STANDARD_INPUT } from '../../disk/pipe.js';
import { optionError } from '../../engine/options.js';

/** A file, a folder, a glob, or a list of those. */
export type Paths = string | URL | readonly (string | URL)[];

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface ListedFile {
  readonly path: string;
  readonly size: number;
  /** Undefined for a pipe, a device or the standard input, which can be read only once. */
  readonly identity: string | undefined;
  /** Set where a shard has only some of its bytes. Each format moves the cuts to where it can begin. */
  readonly part?: ByteRange;
}

/** Checks a source's first argument when the source is called, and gives it as a list. */
export function checkPaths(operator: string, paths: Paths): string[] {
  const list: readonly unknown[] = Array.isArray(paths) ? paths : [paths];
  const isPath = (path: unknown): boolean =>
    path instanceof URL ? path.protocol === 'file:' : typeof path === 'string' && path !== '';
  if (list.length === 0 || !list.every(isPath)) {
    throw optionError(operator, 'paths', 'a path, a folder, a glob or a list of one or more', paths);
  }
  return list.map((path) => (path instanceof URL ? fileURLToPath(path) : (path as string)));
}

/**
 * The files that `paths` name. A list keeps its order. A folder or glob gives its files by name, with `part-2` before
 * `part-10` in any locale. A folder includes its subfolders, but no name that starts with `.` or `_`, as markers and
 * unfinished files do. An entry that names no file is an error.
 */
export async function listFiles(operator: string, paths: readonly string[]): Promise<ListedFile[]> {
  const files: ListedFile[] = [];
  for (const entry of paths) {
    for (const path of entry === STANDARD_INPUT ? [entry] : await expand(operator, entry)) {
      const stats = await stat(path, { bigint: true }).catch((error) => {
        // Windows has no such path.
        if (path !== STANDARD_INPUT) throw fileError(operator, path, error);
      });
      const identity = path !== STANDARD_INPUT && stats?.isFile() ? identityOf(stats) : undefined;
      files.push({ path, size: Number(stats?.size ?? 0), identity });
    }
  }
  return files;
}

async function expand(operator: string, path: string): Promise<string[]> {
  // What exists is never a pattern, so `report (2) [final].csv` needs no escapes.
  const found = await stat(path).catch((error: NodeJS.ErrnoException) => error);
  if (!('isDirectory' in found)) {
    if (!isDynamicPattern(path.replaceAll(sep, '/'))) throw fileError(operator, path, found);
    const matches = await filesMatching(path);
    if (matches.length === 0) throw fileError(operator, path, { code: found.code, message: 'no file matches it' }, {});
    return sortByName(matches);
  }
  if (!found.isDirectory()) return [path];
  const files = await filesIn(path).catch((error) => Promise.reject(fileError(operator, error.path ?? path, error)));
  if (files.length === 0) throw fileError(operator, path, new Error('the folder has no files'));
  return sortByName(files);
}

async function filesMatching(path: string): Promise<string[]> {
  let folder = dirname(path);
  while (!existsSync(folder) && dirname(folder) !== folder) folder = dirname(folder);
  const pattern = relative(folder, path).replaceAll(sep, '/');
  const options = { cwd: folder, expandDirectories: false };
  let names = await glob(pattern.replace(/(?<!\\)[()]/g, '\\$&'), options);
  // Round brackets are text, unless that finds nothing and they can be the shell's `@(a|b)` or `!(a)`.
  if (names.length === 0 && /[@!+*?]\(|\|/.test(pattern)) names = await glob(pattern, options);
  return names.map((name) => join(folder, name));
}

/** A glob would pass over a subfolder that cannot be read, without a word. */
async function filesIn(folder: string): Promise<string[]> {
  const files: string[][] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (/^[._]/.test(entry.name)) continue;
    const path = join(folder, entry.name);
    const kind = entry.isSymbolicLink() ? await stat(path) : entry;
    files.push(kind.isDirectory() ? await filesIn(path) : kind.isFile() ? [path] : []);
  }
  return files.flat();
}

function sortByName(names: readonly string[]): string[] {
  const compare = (a: string, b: string): number => (a < b ? -1 : Number(a > b));
  return names
    .map((name) => ({ name, order: name.replace(/\d+/g, (digits) => digits.padStart(24, '0')) }))
    .sort((a, b) => compare(a.order, b.order) || compare(a.name, b.name))
    .map(({ name }) => name);
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  EMFILE: 'the process has too many files open; raise its limit, as with ulimit -n',
};

/** An error that names the source, the file and the cause, and keeps the system's `code`. */
export function fileError(operator: string, path: string, cause: unknown, wording = CAUSES): Error {
  const { code, message } = cause as { code?: string; message?: string };
  const error = new Error(`${operator}: cannot read ${path}: ${wording[code ?? ''] ?? message}`, { cause });
  return code === undefined ? error : Object.assign(error, { code });
}
