import { checkBoolean } from '../../engine/options.js';
import type { SinkOptions } from '../../runtime/define/define-sink.js';
import { type Destination, destinationOf, type SinkPath } from './destination.js';

/** What every file sink takes. */
export interface FileSinkOptions extends SinkOptions {
  /** The folder that `path` is relative to. A path that depends on the value cannot leave it. */
  readonly dir?: string;
  /** Whether to compress. By default, a file is compressed if its name ends in `.gz`. */
  readonly gzip?: boolean;
}

/** What `toFile`, `toCsv` and `toJsonLines` take. */
export interface LineSinkOptions extends FileSinkOptions {
  /** Adds to the file instead of replacing it. Without checkpoints, lines then appear as they come. */
  readonly append?: boolean;
}

/** A file sink's path and options, checked. */
export interface FileSettings<T> {
  readonly operator: string;
  readonly destination: Destination<T>;
  isGzip(path: string): boolean;
}

export function fileSettings<T>(operator: string, path: SinkPath<T>, options: FileSinkOptions): FileSettings<T> {
  const { dir, gzip } = options;
  if (gzip !== undefined) checkBoolean(operator, 'gzip', gzip);
  return {
    operator,
    destination: destinationOf(operator, path, dir, gzip === false),
    isGzip: (file) => gzip ?? /\.gz(?:ip)?$/i.test(file),
  };
}
