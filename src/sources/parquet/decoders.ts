import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { Compressors } from 'hyparquet';
import { PARSERS } from './values.js';

const native = (decompress: typeof gunzipSync) => (page: Uint8Array, length: number) =>
  new Uint8Array(decompress(page, { maxOutputLength: length }));

async function load() {
  const { parquetMetadataAsync, parquetSchema } = await import('hyparquet');
  const { parquetHeader } = await import('hyparquet/src/column.js');
  const { convert, DEFAULT_PARSERS } = await import('hyparquet/src/convert.js');
  const { decompressPage, readDataPage } = await import('hyparquet/src/datapage.js');
  const { deltaBinaryUnpack } = await import('hyparquet/src/delta.js');
  const { readRleBitPackedHybrid } = await import('hyparquet/src/encoding.js');
  const { readPlain } = await import('hyparquet/src/plain.js');
  const { decodeVariantColumn } = await import('hyparquet/src/variant.js');
  const { compressors } = await import('hyparquet-compressors');
  return {
    parquetMetadataAsync,
    parquetSchema,
    parquetHeader,
    decompressPage,
    readDataPage,
    readPlain,
    readRleBitPackedHybrid,
    deltaBinaryUnpack,
    convert,
    decodeVariantColumn,
    parsers: { ...DEFAULT_PARSERS, ...PARSERS },
    compressors: { ...compressors, GZIP: native(gunzipSync), BROTLI: native(brotliDecompressSync) } as Compressors,
  };
}

/** The parts of hyparquet that decode one thing each. Its own reader decodes a whole row group at once. */
export type Decoders = Awaited<ReturnType<typeof load>>;

let loading: Promise<Decoders> | undefined;

export function loadDecoders(): Promise<Decoders> {
  loading ??= load();
  return loading;
}
