/** How many of a file's first bytes tell every kind but tar. No signature has a line end before its last byte. */
export const SIGNATURE_LENGTH = 8;

const SIGNATURES: readonly (readonly [start: string, kind: string])[] = [
  ['PAR1\x15', 'a Parquet file; read it with fromParquet'],
  ['PK\x03\x04', 'a zip archive or an Excel workbook; unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'an Excel or Office document; save it as CSV'],
  ['\x1f\x8b', 'gzip data; decompress it first'],
  ['\x28\xb5\x2f\xfd', 'Zstandard data; decompress it first'],
  ['\xfd7zXZ', 'xz data; decompress it first'],
  ['\x1f\x9d', 'the output of compress; decompress it first'],
  ['\xff\x06\0\0sNaP', 'Snappy data; decompress it first'],
  ['\x04\x22\x4d\x18', 'LZ4 data; decompress it first'],
  ['7z\xbc\xaf', 'a 7-Zip archive; unpack it first'],
  ['Rar!\x1a\x07', 'a RAR archive; unpack it first'],
  ['PK\x05\x06', 'an empty zip archive'],
  ['ARROW1\0', 'an Arrow or Feather file'],
  ['Obj\x01', 'an Avro file'],
  ['SQLite f', 'an SQLite database'],
  ['%PDF-', 'a PDF document'],
  ['\x89PNG', 'a PNG image'],
  ['\xff\xd8\xff', 'a JPEG image'],
  ['\xff\xfe\0\0', 'UTF-32; save it as UTF-8'],
  ['\0\0\xfe\xff', 'UTF-32; save it as UTF-8'],
];

/** A tar archive starts with a file's name, and has its signature further on in the same line. */
const TAR = /^[^\r\n]{257}ustar(?: {2})?\0/;
const TAR_LENGTH = 265;

/** What a file that starts with these bytes is, if it is known to be no text that can be read. */
export function binaryKind(head: Uint8Array): string | undefined {
  const start = String.fromCharCode(...head.subarray(0, TAR_LENGTH));
  if (TAR.test(start)) return 'a tar archive; unpack it first';
  if (/^BZh[1-9]1AY/.test(start)) return 'bzip2 data; decompress it first';
  return SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
}
