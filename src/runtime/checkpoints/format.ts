// What a store holds under one id. A stored format:
//
//   rxjs-event-time checkpoint FORMAT SHA256
//   HEAD        of a manifest, its `Manifest` as the codec writes it; of a piece, the word "piece"
//   DATA        a stretch of the lines of all tables and queues. A manifest has the last stretch.
//
// Format 1 had neither pieces nor data: after the first line came the `Manifest`, always in devalue's form.
import type { Codec } from '../../engine/state/part.js';
import type { SavedNode } from './saved-node.js';

/** The id of a piece, and the start of its checksum. */
export type Piece = readonly [id: number, checksum: string];

/** Where the lines of a checkpoint are: a base, and then the changes of each checkpoint since. */
export interface Chain {
  readonly pieces: readonly Piece[];
  /** In characters. */
  readonly baseLength: number;
  readonly changesLength: number;
  /** How many checkpoints have added to the base. One that added no piece counts for a fraction. */
  readonly links: number;
}

export interface Manifest {
  /** The pipeline ran to its end. */
  readonly finished: boolean;
  readonly nodes: readonly SavedNode[];
  /** Of one that finished, the names of the sources that `build` made, whether they were read or not. */
  readonly sources?: readonly string[];
  /** What it takes to ask another system, such as Kafka, which checkpoint it has committed. */
  readonly external?: unknown;
  /** No checkpoint came before it. */
  readonly first?: boolean;
  readonly chain?: Chain;
}

export interface Stored {
  /** Undefined for a piece. */
  readonly manifest: Manifest | undefined;
  readonly data: Uint8Array;
  readonly checksum: string;
}

/** Thrown for bytes that are not what was written, as against a sound checkpoint that cannot be used. */
export class DamagedCheckpoint extends Error {}

const FORMAT = 2;
const HEADER = /^rxjs-event-time checkpoint (\d+) ([0-9a-f]{64})\n/;
const NEWLINE = 10;
const KEPT_DIGITS = 16;

export const PIECE_HEAD = 'piece';

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** Covers the format's number too, so that damage to it is not taken for a later release. */
async function checksumOf(format: number, body: readonly Uint8Array[]): Promise<string> {
  const covered = joinBytes([new Uint8Array(4), ...body]);
  new DataView(covered.buffer).setUint32(0, format);
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', covered));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export async function seal(
  head: string,
  data: readonly Uint8Array[],
): Promise<{ bytes: Uint8Array; checksum: string }> {
  const encoder = new TextEncoder();
  const body = [encoder.encode(`${head}\n`), ...data];
  const checksum = await checksumOf(FORMAT, body);
  const bytes = joinBytes([encoder.encode(`rxjs-event-time checkpoint ${FORMAT} ${checksum}\n`), ...body]);
  return { bytes, checksum: checksum.slice(0, KEPT_DIGITS) };
}

export async function unseal(bytes: Uint8Array, codec: Codec): Promise<Stored> {
  const decoder = new TextDecoder();
  const header = HEADER.exec(decoder.decode(bytes.subarray(0, 128)));
  if (!header) throw new DamagedCheckpoint('it does not begin as a checkpoint does');
  const format = Number(header[1]);
  const body = bytes.subarray(header[0].length);
  const checksum = await checksumOf(format, [body]);
  if (checksum !== header[2]) throw new DamagedCheckpoint('its checksum does not match');
  if (format > FORMAT) {
    throw new Error(
      `pipeline: the checkpoint has format ${format}, and this release reads formats up to ${FORMAT}. Upgrade it.`,
    );
  }
  const end = format === 1 ? body.length : body.indexOf(NEWLINE);
  const head = (format === 1 ? '!' : '') + decoder.decode(body.subarray(0, end));
  return {
    manifest: head === PIECE_HEAD ? undefined : codec.decode<Manifest>(head),
    data: body.subarray(end + 1),
    checksum: checksum.slice(0, KEPT_DIGITS),
  };
}
