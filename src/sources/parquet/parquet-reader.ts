import { type FilesPosition, FilesReader } from '../files/files-reader.js';
import { changedError } from '../files/open-file.js';
import type { ParquetPlace } from './parquet-rows.js';

/** The position that 0.1.0 stored. */
interface FirstPosition {
  readonly file: string;
  /** The file's place in the list, which tells apart a file that is listed twice. */
  readonly index: number;
  /** Null before the file was opened. */
  readonly size: number | null;
  /** How many of its rows had been read. */
  readonly row: number;
}

/** The reader of many files, which also resumes from the positions of 0.1.0. */
export class ParquetReader<T> extends FilesReader<T, ParquetPlace> {
  override seek(position: FilesPosition<ParquetPlace> | FirstPosition): void {
    super.seek('finished' in position ? position : this.upgrade(position));
  }

  /** Such a position does not name the files that were finished, so they are taken to be all before its own. */
  private upgrade({ file, index, size, row }: FirstPosition): FilesPosition<ParquetPlace> {
    if (size === null && index === 0) return { finished: [], current: null };
    const at = this.files[index]?.path === file ? index : this.files.findIndex(({ path }) => path === file);
    if (at < 0) throw changedError('fromParquet', file, 'it was being read, and is no longer among the files');
    if (at > index) {
      this.reading.warn(
        'files-passed-over',
        `fromParquet passes over ${at - index} new files before ${file}, since a checkpoint of 0.1.0 does not say which files it had read. Give the new ones new names.`,
      );
    }
    const finished = this.files.slice(0, at).map(({ path, size }) => ({ path, size }));
    return { finished, current: size === null ? null : { path: file, size, line: row + 1 } };
  }
}
