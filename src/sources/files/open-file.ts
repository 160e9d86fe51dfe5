import type { Warn } from '../../engine/warning.js';
import type { Batch } from './batch.js';
import type { ListedFile } from './expand-paths.js';

/** Where reading goes on in one file. With a later `line` put in, it is the place of that line. A stored format. */
export interface Place {
  /** The first line, or row, that has not been delivered. */
  readonly line: number;
}

/** One file of any format, being read. */
export interface OpenFile<T, P extends Place> {
  /** The place after all that has been read. */
  readonly place: P;
  /** How many of the file's bytes are behind us. */
  readonly consumed: number;
  /** The bytes that it has on disk, with any that were added while it was read. */
  readonly size: number;
  /** Whether `takeBatch` has a value or a reject to give. */
  readonly hasRecords: boolean;
  /** Reads a little more. False if that was the last. */
  read(): Promise<boolean>;
  takeBatch(): Batch<T>;
  close(): Promise<void>;
}

/** Opens a file at its start or at `from`. Gives undefined if it is not the file that `from` is a place in. */
export type FileOpener<T, P extends Place> = (
  file: ListedFile,
  from: P | undefined,
  signal: AbortSignal,
) => Promise<OpenFile<T, P> | undefined>;

/** How a source reads its files. */
export interface Reading<T, P extends Place> {
  readonly name: string;
  readonly warn: Warn;
  readonly open: FileOpener<T, P>;
  /** If files are to be merged, the time of a value, or NaN where it has none that counts. */
  readonly timeOf: ((value: T) => number) | undefined;
}

export function changedError(name: string, path: string, how: string): Error {
  return new Error(
    `${name}: cannot resume, since ${path} has changed after the checkpoint: ${how}; restore the file, or remove the checkpoint to start afresh`,
  );
}

export function placeLostError(name: string, path: string, { line }: Place): Error {
  return changedError(name, path, `what came before line ${line} is not what was read`);
}
