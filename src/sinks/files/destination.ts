import { isAbsolute, join, normalize, sep, win32 } from 'node:path';
import { fileURLToPath } from 'node:url';
import { optionError, show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';

/** The file to write, or a function that names the file for each value. */
export type SinkPath<T> = string | URL | ((value: T) => string);

/** Where a sink's values go. */
export interface Destination<T> {
  /** The one file, unless the path depends on the value. */
  readonly fixed: string | undefined;
  /** Throws a `RecordError` where a value leads to a path that it may not have. */
  pathOf(value: T): string;
}

const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 1000;

/** Endings that promise what no sink writes. `.br` alone may be a host in Brazil, and Parquet's pages are in Snappy. */
export const PACKED =
  /(?:\.(?:zstd?|bz2|xz|lz(?:4|ma|o)|zip|7z|rar|tgz|tar(?:\.gz)?)|(?<!\.parquet)\.snappy|(?<=\.(?:[ct]sv|\w*jsonl?|txt|log|parquet))\.br)$/i;

/** What is wrong with a path, whoever gave it. */
function nameFaultOf(path: string, isPlain: boolean): string | undefined {
  if (process.platform === 'win32' && path.includes(':', win32.parse(path).root.length)) {
    return 'has ":" in it, which on Windows opens a hidden stream of another file';
  }
  const ending = isPlain ? undefined : PACKED.exec(path)?.[0];
  return (
    ending && `ends in ${ending}, but gzip is the only compression that is written; end it in .gz, or give gzip: false`
  );
}

/** What is wrong with a path that came from a value. */
function faultOf(path: string, dir: string | undefined): string | undefined {
  // A backslash counts on every system, so that a job rejects the same values everywhere.
  const names = path.split(/[/\\]/);
  if (names.includes('..')) return 'has ".." in it; a fixed folder above this one can be given as `dir`';
  if (dir !== undefined && (isAbsolute(path) || /^[a-z]:/i.test(path))) return 'is absolute, but must be inside `dir`';
  if (/\p{Cc}/u.test(path)) return 'has a control character in it';
  if (names.at(-1) === '' || names.at(-1) === '.') return 'has no file name';
  const isLong = names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES);
  return isLong || Buffer.byteLength(path) > MAX_PATH_BYTES ? 'is too long' : undefined;
}

function byValue<T>(name: (value: T) => string, dir: string | undefined, isPlain: boolean): Destination<T> {
  // Values mostly come in runs, so the last answer saves most of the checks.
  let lastName: string | undefined;
  let lastPath = '';
  return {
    fixed: undefined,
    pathOf(value) {
      const path = name(value);
      if (typeof path !== 'string') throw new RecordError('invalid', `its path must be text, but is ${show(path)}`);
      if (path === lastName) return lastPath;
      const fault = faultOf(path, dir) ?? nameFaultOf(path, isPlain);
      if (fault) throw new RecordError('invalid', `its path ${show(path)} ${fault}`);
      lastName = path;
      lastPath = dir === undefined ? normalize(path) : join(dir, path);
      return lastPath;
    },
  };
}

/** Checks a sink's `path` and `dir`. With `isPlain` the user has said that no name stands for a compression. */
export function destinationOf<T>(
  operator: string,
  path: SinkPath<T>,
  dir: string | undefined,
  isPlain: boolean,
): Destination<T> {
  if (dir !== undefined && (typeof dir !== 'string' || dir === '')) {
    throw optionError(operator, 'dir', 'the path of a folder', dir);
  }
  if (typeof path === 'function') return byValue(path, dir, isPlain);
  const text = path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : path;
  if (typeof text !== 'string' || text === '' || text.endsWith('/') || text.endsWith(sep)) {
    throw optionError(operator, 'path', 'the path of a file, or a function that gives one', path);
  }
  const fault = nameFaultOf(text, isPlain);
  if (fault) throw new TypeError(`${operator}: the path ${show(text)} ${fault}`);
  const fixed = dir === undefined || isAbsolute(text) ? normalize(text) : join(dir, text);
  return { fixed, pathOf: () => fixed };
}
