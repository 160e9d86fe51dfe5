import { type FileHandle, open } from 'node:fs/promises';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { AsyncBuffer, Compressors, ParquetScan, SchemaTree } from 'hyparquet';
import { binaryKind, SIGNATURE_LENGTH } from '../../text/file-kind.js';
import { checkPages } from './check-pages.js';
import { PARSERS, withoutLossyAnnotation } from './values.js';

/** The cells of some columns, for the rows from `start` up to `end`. */
export interface RowGroup {
  readonly start: number;
  readonly end: number;
  readonly columns: readonly (ArrayLike<unknown> | undefined)[];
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
  return {
    byteLength: size,
    slice(start, end = size) {
      const bytes = read(start, end);
      // hyparquet reads ahead, and forgets those reads if it fails first.
      bytes.catch(() => {});
      return bytes;
    },
  };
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

async function loadCodecs(): Promise<Compressors> {
  const { compressors } = await import('hyparquet-compressors');
  const native = (decompress: typeof gunzipSync) => (page: Uint8Array, length: number) =>
    new Uint8Array(decompress(page, { maxOutputLength: Math.max(length, 1) }));
  return { ...compressors, GZIP: native(gunzipSync), BROTLI: native(brotliDecompressSync) };
}

/** An open Parquet file, read a row group at a time. */
export class ParquetFile {
  private constructor(
    private readonly handle: FileHandle,
    private readonly bytes: AsyncBuffer,
    private readonly compressors: Compressors,
    private readonly scan: ParquetScan,
    /** The top-level columns. */
    readonly columns: readonly SchemaTree[],
  ) {}

  static async open(path: string): Promise<ParquetFile> {
    const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');
    const compressors = await loadCodecs();
    const handle = await open(path, 'r');
    try {
      const file = bufferOver(handle, (await handle.stat()).size);
      await checkMarks(file);
      return await decoding('its footer', async () => {
        const stored = await parquetMetadataAsync(file);
        const metadata = { ...stored, schema: stored.schema.map(withoutLossyAnnotation) };
        const options = { file, metadata, compressors, parsers: PARSERS, utf8: false, useOffsetIndex: false };
        const scan = await parquetScan(options);
        if ((scan.ranges.at(-1)?.rowEnd ?? 0) !== Number(stored.num_rows)) throw new Error('the counts of rows differ');
        return new ParquetFile(handle, file, compressors, scan, parquetSchema(stored).children);
      });
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  get size(): number {
    return this.bytes.byteLength;
  }

  get rows(): number {
    return Number(this.scan.metadata.num_rows);
  }

  /** Decodes the named columns of the row group that holds `row`. */
  async groupAt(row: number, names: readonly (string | undefined)[]): Promise<RowGroup> {
    const { rowStart, rowEnd } = this.scan.ranges.find((range) => row < range.rowEnd)!;
    const columns: (ArrayLike<unknown> | undefined)[] = [];
    // One after another, so that the event loop has a turn between them.
    for (const column of names) {
      if (column === undefined) {
        columns.push(undefined);
        continue;
      }
      const cells = await decoding(
        `column ${JSON.stringify(column)} of rows ${rowStart + 1} to ${rowEnd}`,
        async () => {
          await this.check(column, rowStart);
          const decoded = await this.scan.readColumn({ column, rowStart, rowEnd });
          if (decoded.length !== rowEnd - rowStart) throw new Error(`it has ${decoded.length} cells`);
          return decoded;
        },
      );
      columns.push(cells);
    }
    return { start: rowStart, end: rowEnd, columns };
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  /** Checks the pages of a column, and of all that are nested in it, in the row group that starts at `rowStart`. */
  private async check(column: string, rowStart: number): Promise<void> {
    const { row_groups, schema } = this.scan.metadata;
    let end = 0;
    const group = row_groups.find(({ num_rows }) => {
      end += Number(num_rows);
      return end > rowStart;
    })!;
    for (const { meta_data: chunk } of group.columns) {
      if (chunk?.path_in_schema[0] !== column) continue;
      const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
      const pages = await this.bytes.slice(start, start + Number(chunk.total_compressed_size));
      await checkPages(pages, chunk, schema, this.compressors);
    }
  }
}
