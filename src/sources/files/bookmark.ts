import { createHash } from 'node:crypto';
import { FINGERPRINT_BYTES, type FileBytes } from '../../disk/file-bytes.js';
import type { ParserState } from '../../text/lines/parser.js';

/** Tells whether some bytes are the same as before, without keeping them. */
export interface Fingerprint {
  readonly length: number;
  readonly hash: string;
}

/** A place in a file from which reading can go on. A stored format. */
export interface Bookmark<S extends ParserState = ParserState> {
  /** In bytes of content, after any decompression. It is the start of a line, where the parser held nothing back. */
  readonly offset: number;
  readonly encoding: string | null;
  readonly parser: S;
  /** The start of the content, and what is just before `offset`. */
  readonly head: Fingerprint;
  readonly tail: Fingerprint;
  /** The first line that has not been delivered. Any between `offset` and it are parsed again, and dropped. */
  readonly line: number;
}

function fingerprint(bytes: Uint8Array): Fingerprint {
  return { length: bytes.length, hash: createHash('sha256').update(bytes).digest('hex').slice(0, 16) };
}

export function headOf(bytes: Uint8Array): Fingerprint {
  return fingerprint(bytes.subarray(0, FINGERPRINT_BYTES));
}

export function tailOf(bytes: Uint8Array): Fingerprint {
  return fingerprint(bytes.subarray(-FINGERPRINT_BYTES));
}

/** Moves a file that has just been opened to a bookmark. False if it is not the file that the bookmark was made in. */
export async function goTo(file: FileBytes, { offset, head, tail }: Bookmark): Promise<boolean> {
  const start = await file.slice(0, head.length);
  if (fingerprint(start).hash !== head.hash) return false;
  const tailStart = offset - tail.length;
  const end = Buffer.concat([start.subarray(tailStart), await file.slice(Math.max(tailStart, start.length), offset)]);
  return fingerprint(end).hash === tail.hash && file.offset === offset;
}
