// The records of a state topic. A stored format. Partition n holds the last checkpoint of task n, under these keys:
//
//   checkpoint   JSON: { format, id, pieces }. Written first, so whoever reads from it on has every piece.
//   piece-0 …    the checkpoint's bytes, gzipped and cut up. One that is no longer needed gets a tombstone.
//   finished     empty. Written last, once the task has run to its end.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { IncomingRecord } from '../client/types.js';

const FORMAT = 1;
/** Half of Kafka's usual limit for a record. */
const PIECE_BYTES = 512 * 1024;

export const FINISHED_KEY = 'finished';

export interface StateRecord {
  readonly key: string;
  readonly value: Uint8Array | null;
}

export interface StoredState {
  readonly id: number;
  readonly bytes: Uint8Array;
  readonly pieces: number;
}

/** The records that replace a checkpoint of `piecesBefore` pieces. */
export async function encodeState(
  id: number,
  bytes: Uint8Array,
  piecesBefore: number,
): Promise<{ records: StateRecord[]; pieces: number }> {
  const packed = await promisify(gzip)(bytes, { level: 1 });
  const pieces = Math.ceil(packed.length / PIECE_BYTES);
  const records: StateRecord[] = [
    { key: 'checkpoint', value: Buffer.from(JSON.stringify({ format: FORMAT, id, pieces })) },
  ];
  for (let index = 0; index < Math.max(pieces, piecesBefore); index++) {
    const value = index < pieces ? packed.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES) : null;
    records.push({ key: `piece-${index}`, value });
  }
  return { records, pieces };
}

/** The last checkpoint among the committed records of a partition, or undefined if they hold the start of none. */
export async function decodeState(
  records: Iterable<Pick<IncomingRecord, 'key' | 'value'>>,
): Promise<StoredState | undefined> {
  const latest = new Map(Array.from(records, ({ key, value }) => [String(key), value]));
  const manifest = latest.get('checkpoint');
  if (!manifest) return undefined;
  const { format, id, pieces } = JSON.parse(String(manifest));
  if (format !== FORMAT) throw new Error(`it has format ${format}, and this release reads format ${FORMAT}`);
  const parts = Array.from({ length: pieces }, (_, index) => {
    const part = latest.get(`piece-${index}`);
    if (!part) throw new Error(`piece ${index} of checkpoint ${id} is missing`);
    return part;
  });
  return { id, pieces, bytes: await promisify(gunzip)(Buffer.concat(parts)) };
}
