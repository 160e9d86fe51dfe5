// The records of a state topic. A stored format. Partition n holds the last checkpoint of task n, under these keys:
//
//   piece-ID-0 …   a piece of the checkpoint, gzipped and cut into parts. Later checkpoints may go on needing it.
//   checkpoint     JSON: { format, id, parts, pieces }, where each piece is [id, parts, offset].
//   manifest-0 …   the checkpoint's manifest, gzipped and cut into `parts`. They come right after `checkpoint`.
//   finished       empty. Written last, once the task has run to its end.
//
// What a checkpoint no longer needs gets a tombstone in its transaction.
//
// In format 1, `checkpoint` was { format, id, pieces }, and was followed by the whole state as piece-0, piece-1 and so
// on. Every format keeps that key, so that a release which finds a later one refuses it.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';

const FORMAT = 2;
/** Half of Kafka's usual limit for a record. */
const PART_BYTES = 512 * 1024;
/** Each chunk waits for a turn of the event loop. */
const ZLIB = { level: 1, chunkSize: 128 * 1024 };

export const CONTENTS_KEY = 'checkpoint';
export const FINISHED_KEY = 'finished';
export const MANIFEST = 'manifest';

/** A manifest or a piece, as the records that it was cut into. */
export interface Bundle {
  readonly name: string;
  readonly parts: number;
}

export interface PlacedBundle extends Bundle {
  /** Its first record is here or a little further on. */
  readonly offset: number;
}

/** What the record `checkpoint` says. */
export interface Contents<M extends Bundle = PlacedBundle> {
  readonly id: number;
  readonly manifest: M;
  /** By id, in the order in which they are read. */
  readonly pieces: ReadonlyMap<number, PlacedBundle>;
}

export const pieceName = (id: number): string => `piece-${id}`;

export const keysOf = ({ name, parts }: Bundle): string[] =>
  Array.from({ length: parts }, (_, index) => `${name}-${index}`);

export async function pack(bytes: Uint8Array): Promise<Uint8Array[]> {
  const packed = await promisify(gzip)(bytes, ZLIB);
  const length = Math.ceil(packed.length / PART_BYTES);
  return Array.from({ length }, (_, index) => packed.subarray(index * PART_BYTES, (index + 1) * PART_BYTES));
}

export const unpack = (parts: readonly Uint8Array[]): Promise<Uint8Array> =>
  promisify(gunzip)(Buffer.concat(parts), ZLIB);

export function encodeContents({ id, manifest, pieces }: Contents<Bundle>): Uint8Array {
  const places = Array.from(pieces, ([id, { parts, offset }]) => [id, parts, offset]);
  return Buffer.from(JSON.stringify({ format: FORMAT, id, parts: manifest.parts, pieces: places }));
}

/** `offset` is that of the record. */
export function decodeContents(value: Uint8Array, offset: number): Contents {
  const { format, id, parts, pieces } = JSON.parse(new TextDecoder().decode(value));
  if (format === 1) return { id, manifest: { name: 'piece', parts: pieces, offset }, pieces: new Map() };
  if (format !== FORMAT) throw new Error(`it has format ${format}, and this release reads formats up to ${FORMAT}`);
  const places: [id: number, parts: number, offset: number][] = pieces;
  return {
    id,
    manifest: { name: MANIFEST, parts, offset },
    pieces: new Map(places.map(([id, parts, offset]) => [id, { name: pieceName(id), parts, offset }])),
  };
}
