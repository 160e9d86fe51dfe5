import { type FileHandle, open } from 'node:fs/promises';
import type { AsyncBuffer, FileMetaData, SchemaTree } from 'hyparquet';
import { isSpecial } from '../../disk/identity.js';
import { binaryKind, SIGNATURE_LENGTH } from '../../text/lines/file-kind.js';
import { ColumnChunk } from './column-chunk.js';
import { type Decoders, loadDecoders } from './decoders.js';
import { type Leaf, leavesOf, nest } from './nesting.js';

/** Gives the cells of one top-level column for the next rows of a row group. */
export type ColumnReader = (rows: number) => Promise<ArrayLike<unknown>>;

/** The rows from `start` up to `end`, with a reader for each column that was asked for. */
export interface RowGroup {
  readonly start: number;
  readonly end: number;
  readonly columns: readonly (ColumnReader | undefined)[];
}

function bufferOver(handle: FileHandle, size: number): AsyncBuffer {
  const read = async (start: number, end: number): Promise<ArrayBuffer> => {
    if (!(start >= 0 && start <= end && end <= size)) throw new Error('it points outside itself');
    const bytes = new Uint8Array(end - start);
    for (let done = 0; done < bytes.length; ) {
      const { bytesRead } = await handle.read(bytes, done, Math.min(bytes.length - done, 1 << 30), start + done);
      if (bytesRead === 0) throw new Error('it shrank while it was read');
      done += bytesRead;
    }
    return bytes.buffer;
  };
  return { byteLength: size, slice: (start, end = size) => read(start, end) };
}

async function checkMarks(file: AsyncBuffer): Promise<void> {
  if (file.byteLength === 0) throw new Error('it is empty, and not Parquet');
  const textAt = async (start: number): Promise<string> =>
    Buffer.from(await file.slice(start, Math.min(start + 4, file.byteLength))).toString('latin1');
  const first = await textAt(0);
  if (first === 'PARE') throw new Error('it is encrypted');
  if (first.startsWith('\x1f\x8b')) throw new Error('it is gzip, not Parquet; if Parquet is inside, unpack it first');
  if (first !== 'PAR1') {
    const kind = binaryKind(new Uint8Array(await file.slice(0, Math.min(SIGNATURE_LENGTH, file.byteLength))));
    if (kind !== undefined) throw new Error(`it is not Parquet, but ${kind}`);
    throw new Error('it is not Parquet; for text there are fromCsv, fromJsonLines and fromFile');
  }
  if (file.byteLength < 12 || (await textAt(file.byteLength - 4)) !== 'PAR1') {
    throw new Error('it has no footer, so it was cut short or is still being written');
  }
}

/** Words what the decoder throws. An error of the system is left as it is. */
async function decoding<T>(part: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall) throw error;
    throw new Error(`${part} is damaged or of an unknown kind (${(error as Error).message})`, { cause: error });
  }
}

/** An open Parquet file: its columns, and the way to their cells. */
export class ParquetFile {
  /** The top-level columns. */
  readonly columns: readonly SchemaTree[];
  /** The leaves of each column, and where the first is among the chunks of a row group. */
  private readonly layout = new Map<SchemaTree, { readonly first: number; readonly leaves: readonly Leaf[] }>();
  /** The row at which each row group ends. */
  private readonly ends: number[] = [];

  private constructor(
    private readonly handle: FileHandle,
    readonly bytes: AsyncBuffer,
    private readonly decoders: Decoders,
    private readonly metadata: FileMetaData,
  ) {
    this.columns = decoders.parquetSchema(metadata).children;
    let first = 0;
    for (const column of this.columns) {
      const leaves = leavesOf(column);
      this.layout.set(column, { first, leaves });
      first += leaves.length;
    }
    for (const { num_rows } of metadata.row_groups) {
      if (!(num_rows >= 0)) throw new Error('a row group has no count of rows');
      this.ends.push(this.rows + Number(num_rows));
    }
    // Early versions of parquet-rs left the file's own count at zero.
    if (![0, this.rows].includes(Number(metadata.num_rows))) throw new Error('the counts of rows differ');
  }

  static async open(path: string): Promise<ParquetFile> {
    if (await isSpecial(path))
      throw new Error('it is a pipe or device, and Parquet is read from its end; save it first');
    const decoders = await loadDecoders();
    const handle = await open(path, 'r');
    try {
      const bytes = bufferOver(handle, (await handle.stat()).size);
      await checkMarks(bytes);
      return await decoding(
        'its footer',
        async () => new ParquetFile(handle, bytes, decoders, await decoders.parquetMetadataAsync(bytes)),
      );
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  get rows(): number {
    return this.ends.at(-1) ?? 0;
  }

  /** The end of a row group, or 0, that is nearest to a share of the rows. */
  cutNear(share: number): number {
    const row = share * this.rows;
    return this.ends.reduce((best, end) => (Math.abs(end - row) < Math.abs(best - row) ? end : best), 0);
  }

  /** The row group that holds `row`, to be read from its start. */
  groupAt(row: number, columns: readonly (SchemaTree | undefined)[]): RowGroup {
    const group = this.ends.findIndex((end) => row < end);
    const start = this.ends[group - 1] ?? 0;
    const end = this.ends[group]!;
    return { start, end, columns: columns.map((column) => column && this.readerOf(column, group, start, end)) };
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private readerOf(column: SchemaTree, group: number, start: number, end: number): ColumnReader {
    const { first, leaves } = this.layout.get(column)!;
    const stored = this.metadata.row_groups[group]!.columns;
    let chunks: ColumnChunk[] | undefined;
    let left = end - start;
    return (rows) =>
      decoding(`column ${JSON.stringify(column.element.name)} of rows ${start + 1} to ${end}`, async () => {
        chunks ??= leaves.map((leaf, at) => new ColumnChunk(this.bytes, this.decoders, leaf, stored[first + at]));
        const parts = [];
        for (const chunk of chunks) parts.push(await chunk.read(rows));
        left -= rows;
        if (left === 0 && !chunks.every(({ isAtEnd }) => isAtEnd)) throw new Error('it has more cells than rows');
        return nest(column, parts, rows, this.decoders);
      });
  }
}
