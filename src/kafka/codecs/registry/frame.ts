// A framed value is byte 0, a big-endian 32-bit schema id, and the payload.
import protobuf from 'protobufjs/minimal.js';

export const HEADER_BYTES = 5;

/** The schema id of a framed value, or -1 if it has no frame. */
export function schemaIdOf(bytes: Uint8Array): number {
  if (bytes.length < HEADER_BYTES || bytes[0] !== 0) return -1;
  return Math.max(-1, (bytes[1]! << 24) | (bytes[2]! << 16) | (bytes[3]! << 8) | bytes[4]!);
}

export function frame(id: number, payload: Uint8Array): Uint8Array {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  bytes[0] = 0;
  bytes.writeInt32BE(id, 1);
  bytes.set(payload, HEADER_BYTES);
  return bytes;
}

/** What locates a protobuf message in its schema: a count and that many indexes, or a lone 0 for the first message. */
export function encodeMessageIndexes(indexes: readonly number[]): Uint8Array {
  const writer = protobuf.Writer.create();
  const isFirst = indexes.length === 1 && indexes[0] === 0;
  for (const number of isFirst ? [0] : [indexes.length, ...indexes]) writer.sint32(number);
  return writer.finish();
}

/** The message that follows the indexes. */
export function skipMessageIndexes(payload: Uint8Array): Uint8Array {
  const reader = new protobuf.Reader(payload);
  const count = reader.sint32();
  if (count < 0) throw new RangeError(`the list of message indexes has length ${count}`);
  for (let index = 0; index < count; index++) reader.sint32();
  return payload.subarray(reader.pos);
}
