/*
 * hyparquet trusts the counts in a page. One damaged byte can read as a run of a billion values, and to run out of
 * memory ends the process instead of throwing. So the counts are checked first, without decoding any value.
 */
import type { ColumnMetaData, Compressors, SchemaElement } from 'hyparquet';

/** Writers pad a page's last run, though not by this much. */
const PADDING = 1 << 16;

/** Walks the headers of run-length and bit-packed runs, which should come to `count` values of `bits` each. */
function checkRuns(bytes: Uint8Array, bits: number, count: number): void {
  for (let at = 0, seen = 0; at < bytes.length && seen < count; ) {
    let header = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes[at++] ?? 0;
      header += (byte & 127) * weight;
    }
    const isPacked = header % 2 === 1;
    const length = isPacked ? (header - 1) * 4 : header / 2;
    seen += length;
    if (!(seen <= count + PADDING)) throw new Error(`a page of ${count} values has a run of ${length}`);
    at += Math.ceil((isPacked ? length * bits : bits) / 8);
  }
}

/** Checks runs that follow their own length in bytes, and gives what is left. */
function checkPrefixedRuns(bytes: Uint8Array, bits: number, count: number): Uint8Array {
  checkRuns(bytes.subarray(4), bits, count);
  return bytes.subarray(4 + new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getUint32(0, true));
}

const hasRuns = (encoding: string): boolean => encoding === 'RLE' || encoding.endsWith('_DICTIONARY');

function checkValues(bytes: Uint8Array, isBoolean: boolean, count: number): void {
  if (isBoolean && bytes.length >= 4) checkPrefixedRuns(bytes, 1, count);
  else if (!isBoolean) checkRuns(bytes.subarray(1), bytes[0] ?? 0, count);
}

/** Throws if the pages of a column chunk claim more values than they can have. */
export async function checkPages(
  chunk: ArrayBuffer,
  column: ColumnMetaData,
  schema: SchemaElement[],
  compressors: Compressors,
): Promise<void> {
  const { parquetHeader } = await import('hyparquet/src/column.js');
  const { decompressPage } = await import('hyparquet/src/datapage.js');
  const { getMaxDefinitionLevel, getMaxRepetitionLevel, getSchemaPath } = await import('hyparquet/src/schema.js');
  const path = getSchemaPath(schema, column.path_in_schema);
  const levelBits = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)].map((most) => 32 - Math.clz32(most));
  const isBoolean = column.type === 'BOOLEAN';
  const inflate = (bytes: Uint8Array, size: number): Uint8Array =>
    size === 0 ? new Uint8Array() : decompressPage(bytes, size, column.codec, compressors);

  const reader = { view: new DataView(chunk), offset: 0 };
  for (let left = Number(column.num_values); left > 0 && reader.offset < chunk.byteLength - 1; ) {
    const header = parquetHeader(reader);
    const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: size } = header;
    let bytes: Uint8Array = new Uint8Array(chunk, reader.offset, header.compressed_page_size);
    reader.offset += bytes.length;
    const count = (v1 ?? v2)?.num_values ?? 0;
    left -= count;
    if (count < 0 || left < 0 || (header.dictionary_page_header?.num_values ?? 0) > 8 * size + 1) {
      throw new Error('a page claims more values than it can have');
    }
    if (v1) {
      bytes = inflate(bytes, size);
      for (const bits of levelBits) if (bits > 0) bytes = checkPrefixedRuns(bytes, bits, count);
      if (hasRuns(v1.encoding)) checkValues(bytes, isBoolean, count);
    } else if (v2) {
      const lengths = [v2.repetition_levels_byte_length, v2.definition_levels_byte_length];
      for (const [index, length] of lengths.entries()) {
        if (levelBits[index]) checkRuns(bytes, levelBits[index], count);
        bytes = bytes.subarray(length);
      }
      if (!hasRuns(v2.encoding)) continue;
      checkValues(
        v2.is_compressed === false ? bytes : inflate(bytes, size - lengths[0]! - lengths[1]!),
        isBoolean,
        count,
      );
    }
  }
}
