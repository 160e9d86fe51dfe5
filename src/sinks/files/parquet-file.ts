import { gzipSync } from 'node:zlib';
import type { ByteWriter, ParquetWriter, SchemaElement } from 'hyparquet-writer';
import type { Column, ParquetType } from './parquet-columns.js';

export type ParquetLibrary = typeof import('hyparquet-writer');

const ELEMENTS: Readonly<Record<ParquetType, Partial<SchemaElement>>> = {
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  number: { type: 'DOUBLE' },
  integer: { type: 'INT64' },
  bigint: { type: 'INT64' },
  boolean: { type: 'BOOLEAN' },
  time: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
  bytes: { type: 'BYTE_ARRAY' },
  json: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } },
};

function schemaOf(columns: readonly Column[], jsonAs: 'string' | 'json'): SchemaElement[] {
  const elements = columns.map(
    ({ name, type = 'json' }): SchemaElement => ({
      name,
      repetition_type: 'OPTIONAL',
      ...ELEMENTS[type === 'json' ? jsonAs : type],
    }),
  );
  return [{ name: 'root', num_children: columns.length }, ...elements];
}

/** Encodes one Parquet file, a row group at a time, and holds none of the bytes that it has given out. */
export class ParquetFile {
  private readonly bytes: ByteWriter;
  private readonly writer: ParquetWriter;

  constructor(
    library: ParquetLibrary,
    private readonly columns: readonly Column[],
    isGzip: boolean,
  ) {
    this.bytes = new library.ByteWriter(0);
    this.writer = new library.ParquetWriter({
      writer: this.bytes,
      // JSON cells are text already, with their bigints whole. Only the footer calls them JSON.
      schema: schemaOf(columns, 'string'),
      codec: isGzip ? 'GZIP' : 'SNAPPY',
      compressors: { GZIP: (page) => gzipSync(page) },
    });
  }

  async rowGroup(rows: readonly (readonly unknown[])[]): Promise<Uint8Array> {
    const columnData = this.columns.map(({ name, type }, index) => ({
      name,
      statistics: type !== 'json',
      data: rows.map((cells) => {
        const cell = cells[index] ?? null;
        return type === 'bigint' && typeof cell === 'number' ? BigInt(cell) : cell;
      }),
    }));
    await this.writer.write({ columnData, rowGroupSize: rows.length });
    return this.take();
  }

  async footer(): Promise<Uint8Array> {
    this.writer.schema = schemaOf(this.columns, 'json');
    await this.writer.finish();
    return this.take();
  }

  private take(): Uint8Array {
    const taken = this.bytes.getBytes();
    const buffer = new ArrayBuffer(0);
    Object.assign(this.bytes, { buffer, view: new DataView(buffer), index: 0 });
    return taken;
  }
}
