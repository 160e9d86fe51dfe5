// The part of lmdb that is used. It is declared here since the package may not be installed.

const PACKAGE = 'lmdb';

export interface Range {
  readonly start: string;
  readonly end: string;
  readonly limit: number;
}

export interface Database {
  get(key: string): string | undefined;
  getRange(range: Range): Iterable<{ readonly key: string; readonly value: string }>;
  getKeys(range: Range): Iterable<string>;
  putSync(key: string, value: string): void;
  removeSync(key: string): void;
  transactionSync(action: () => void): void;
  close(): Promise<void>;
}

export interface Lmdb {
  open(options: object): Database;
}

/** The name is not a literal in the import, so that bundlers leave it alone. */
export async function loadLmdb(): Promise<Lmdb> {
  try {
    const loaded = await import(/* @vite-ignore */ /* webpackIgnore: true */ PACKAGE);
    return loaded.default ?? loaded;
  } catch (cause) {
    const [reason] = (cause as Error).message.split('\n');
    const problem = reason!.includes(`'${PACKAGE}'`) ? 'is not installed' : `did not load (${reason})`;
    throw new Error(`diskState needs the package ${PACKAGE}, which ${problem}. Run: npm install ${PACKAGE}`, { cause });
  }
}

/** Each character of a key is one byte. */
const keyEncoder = {
  writeKey(key: string, target: Uint8Array, start: number): number {
    for (let at = 0; at < key.length; at++) target[start + at] = key.charCodeAt(at);
    return start + key.length;
  },
  readKey: (source: Buffer, start: number, end: number): string => source.toString('latin1', start, end),
};

/** Nothing is synced, since no run reads another's file. With `useWritemap`, a full disk would kill the process. */
export const openDatabase = (lmdb: Lmdb, path: string): Database =>
  lmdb.open({ path, noSubdir: true, noSync: true, encoding: 'string', keyEncoder });

/** lmdb gives the system's errors by their numbers, and its own by numbers below zero. */
export const isLmdbError = (error: unknown): boolean => Number((error as { code?: unknown }).code) < 0;
