/*
 * One page of a column. Some writers put a million cells in a page, so what is decoded up front goes into typed arrays,
 * which lie outside the heap, and values are made only as they are taken.
 */
import type { ColumnMetaData, DecodedArray } from 'hyparquet';
import type { ColumnDecoder, DataReader, Encoding, PageHeader } from 'hyparquet/src/types.js';
import type { Decoders } from './decoders.js';
import type { Leaf } from './nesting.js';
import { withoutLossyAnnotation } from './values.js';

/** Writers pad a page's last run, though not by this much. */
const PADDING = 1 << 16;

export interface Page {
  /** The levels of each entry. They are empty where the column has no such levels. */
  readonly repetitions: Uint8Array;
  readonly definitions: Uint8Array;
  readonly length: number;
  /** The next values. Only an entry that is defined down to the leaf has one. */
  take(count: number): ArrayLike<unknown>;
}

const readerOf = (bytes: Uint8Array): DataReader => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

/** Walks the headers of runs. hyparquet trusts them, and one damaged byte can read as a run of a billion values. */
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

function slicesOf<A extends DecodedArray>(all: A): (count: number) => A {
  let at = 0;
  return (count) => {
    at += count;
    return all.slice(at - count, at) as A;
  };
}

/** Decodes the pages of one column chunk, in order. */
export class PageDecoder {
  private dictionary: DecodedArray | undefined = undefined;
  private readonly column: ColumnDecoder;

  constructor(
    private readonly decoders: Decoders,
    private readonly leaf: Leaf,
    { type, codec }: ColumnMetaData,
  ) {
    const { element, path } = leaf.node;
    const { parsers } = decoders;
    // With no schema above it, hyparquet looks for no levels before the values.
    const bare = { pathInSchema: path, schemaPath: [], utf8: false };
    this.column = { ...bare, type, codec, parsers, element: withoutLossyAnnotation(element) };
  }

  /** Gives undefined for a page that holds no entries, such as the dictionary. */
  decode(header: PageHeader, stored: Uint8Array): Page | undefined {
    const { data_page_header: v1, data_page_header_v2: v2, dictionary_page_header: words } = header;
    const size = header.uncompressed_page_size;
    if (words) {
      if (words.num_values > 8 * size + 1) throw new Error('a page claims more values than it can have');
      this.dictionary = this.converted(this.plain(readerOf(this.inflate(stored, size)), words.num_values));
    }
    const data = v1 ?? v2;
    if (!data) return undefined;

    const length = data.num_values;
    let bytes = v1 ? this.inflate(stored, size) : stored;
    const levels = (most: number, givenBytes: number | undefined): Uint8Array => {
      const start = givenBytes === undefined && most > 0 ? 4 : 0;
      const end = givenBytes ?? (most > 0 ? 4 + readerOf(bytes).view.getUint32(0, true) : 0);
      const runs = bytes.subarray(start, end);
      bytes = bytes.subarray(end);
      return this.runs(runs, 32 - Math.clz32(most), new Uint8Array(most > 0 ? length : 0));
    };
    const repetitions = levels(this.leaf.repetition, v2?.repetition_levels_byte_length);
    const definitions = levels(this.leaf.definition, v2?.definition_levels_byte_length);
    if (!v1 && v2!.is_compressed !== false) bytes = this.inflate(bytes, size - (stored.length - bytes.length));

    let count = length;
    for (let at = 0; at < definitions.length; at++) if (definitions[at] !== this.leaf.definition) count--;
    return {
      repetitions,
      definitions,
      length,
      take: count === 0 ? () => [] : this.values(bytes, data.encoding, count),
    };
  }

  private values(bytes: Uint8Array, encoding: Encoding, count: number): Page['take'] {
    const { type } = this.column;
    if (encoding.endsWith('_DICTIONARY')) {
      const { dictionary = [] } = this;
      const bits = bytes[0]!;
      const indexes = bits <= 8 ? new Uint8Array(count) : new Uint32Array(count);
      if (bits > 0) this.runs(bytes.subarray(1), bits, indexes);
      let next = 0;
      return (wanted) => {
        const values = new Array<unknown>(wanted);
        for (let at = 0; at < wanted; at++) {
          const index = indexes[next++]!;
          if (index >= dictionary.length) throw new Error('a value is not in the dictionary');
          values[at] = dictionary[index];
        }
        return values;
      };
    }
    if (type === 'BOOLEAN') {
      const bits = new Uint8Array(count);
      if (encoding === 'RLE') this.runs(bytes.subarray(4), 1, bits);
      else if (encoding !== 'PLAIN' || count > 8 * bytes.length) throw new Error('its booleans are cut short');
      else for (let at = 0; at < count; at++) bits[at] = (bytes[at >> 3]! >> (at & 7)) & 1;
      const next = slicesOf(bits);
      return (wanted) => Array.from(next(wanted), Boolean);
    }
    const next = this.rawValues(bytes, encoding, count);
    return (wanted) => this.converted(next(wanted));
  }

  private rawValues(bytes: Uint8Array, encoding: Encoding, count: number): (count: number) => DecodedArray {
    const reader = readerOf(bytes);
    if (encoding === 'PLAIN') return (wanted) => this.plain(reader, wanted);
    if (encoding === 'DELTA_LENGTH_BYTE_ARRAY') {
      const lengths = new Int32Array(count);
      this.decoders.deltaBinaryUnpack(reader, count, lengths);
      const next = slicesOf(lengths);
      return (wanted) =>
        Array.from(next(wanted), (length: number) => {
          reader.offset += length;
          if (length < 0 || reader.offset > bytes.length) throw new Error('its values are cut short');
          return bytes.subarray(reader.offset - length, reader.offset);
        });
    }
    if (encoding === 'DELTA_BINARY_PACKED' && this.column.element.converted_type === 'UINT_32') {
      // DuckDB starts such a page with a value of 33 bits, of which hyparquet's decoder for 32 would lose the highest.
      const wide = new BigInt64Array(count);
      this.decoders.deltaBinaryUnpack(reader, count, wide);
      return slicesOf(Int32Array.from(wide, (value) => Number(BigInt.asIntN(32, value))));
    }
    if (encoding === 'RLE') throw new Error('only booleans come in runs');
    const header = {
      num_values: count,
      encoding,
      definition_level_encoding: encoding,
      repetition_level_encoding: encoding,
    };
    return slicesOf(this.decoders.readDataPage(bytes, header, this.column).dataPage);
  }

  private plain(reader: DataReader, count: number): DecodedArray {
    const values = this.decoders.readPlain(reader, this.column.type, count, this.column.element.type_length);
    if (reader.offset > reader.view.byteLength) throw new Error('its values are cut short');
    return values;
  }

  private converted(values: DecodedArray): DecodedArray {
    return this.decoders.convert(values, this.column);
  }

  private runs<A extends Uint8Array | Uint32Array>(bytes: Uint8Array, bits: number, into: A): A {
    checkRuns(bytes, bits, into.length);
    this.decoders.readRleBitPackedHybrid(readerOf(bytes), bits, into, bytes.length);
    return into;
  }

  private inflate(bytes: Uint8Array, size: number): Uint8Array {
    // A column of nulls has an empty dictionary, which LZ4 writes in a form that its decoder refuses.
    if (size === 0) return new Uint8Array(0);
    return this.decoders.decompressPage(bytes, size, this.column.codec, this.decoders.compressors);
  }
}
