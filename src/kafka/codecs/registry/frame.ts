// A framed value is byte 0, a big-endian 32-bit schema id, and the payload. Or the payload is bare, and a header of the
// record holds the rest: that id, or byte 1 and the schema's GUID. For protobuf, message indexes follow the id.
import protobuf from 'protobufjs/minimal.js';
import { asBuffer } from '../bytes.js';
import type { CodecContext } from '../codec.js';

const ID_BYTES = 5;
const GUID_BYTES = 17;
const HEADERS = { key: '__key_schema_id', value: '__value_schema_id' };

/** The number of a schema, or its GUID. */
export type SchemaId = number | string;

/** The schema id of a framed value, or -1 if it has no frame. */
export function schemaIdOf(bytes: Uint8Array): number {
  if (bytes.length < ID_BYTES || bytes[0] !== 0) return -1;
  return Math.max(-1, (bytes[1]! << 24) | (bytes[2]! << 16) | (bytes[3]! << 8) | bytes[4]!);
}

/** The header that names the schema, if the record has one. */
export function headerOf({ headers, part }: CodecContext): Uint8Array | undefined {
  const header = headers?.[HEADERS[part]];
  return header?.length ? header : undefined;
}

/** The schema that `header` names, or without one the frame. -1 if it names none. */
export function namedSchema(bytes: Uint8Array, header: Uint8Array | undefined): SchemaId {
  if (header?.[0] !== 1 || header.length < GUID_BYTES) return schemaIdOf(header ?? bytes);
  return asBuffer(header)
    .toString('hex', 1, GUID_BYTES)
    .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Why a record names no schema. */
export function unframed(context: CodecContext): string {
  return headerOf(context)
    ? `has a header ${HEADERS[context.part]} that holds no schema id`
    : 'does not start with byte 0 and a schema id';
}

/** What follows the id of a record that names a schema, wherever the id is. */
export function afterId(bytes: Uint8Array, header: Uint8Array | undefined): Uint8Array {
  if (header === undefined) return bytes.subarray(ID_BYTES);
  const indexes = header.subarray(header[0] === 1 ? GUID_BYTES : ID_BYTES);
  return indexes.length === 0 ? bytes : Buffer.concat([indexes, bytes]);
}

export function frame(id: number, payload: Uint8Array): Uint8Array {
  const bytes = Buffer.allocUnsafe(ID_BYTES + payload.length);
  bytes[0] = 0;
  bytes.writeInt32BE(id, 1);
  bytes.set(payload, ID_BYTES);
  return bytes;
}

/** What locates a protobuf message in its schema: a count and that many indexes, or a lone 0 for the first message. */
export function encodeMessageIndexes(indexes: readonly number[]): Uint8Array {
  const writer = protobuf.Writer.create();
  const isFirst = indexes.length === 1 && indexes[0] === 0;
  for (const number of isFirst ? [0] : [indexes.length, ...indexes]) writer.sint32(number);
  return writer.finish();
}

/** The indexes, joined by commas, and the message that follows them. */
export function splitMessageIndexes(payload: Uint8Array): { place: string; message: Uint8Array } {
  const reader = new protobuf.Reader(payload);
  const count = reader.sint32();
  if (count < 0) throw new RangeError(`the list of message indexes has length ${count}`);
  let place = count === 0 ? '0' : `${reader.sint32()}`;
  for (let index = 1; index < count; index++) place += `,${reader.sint32()}`;
  return { place, message: payload.subarray(reader.pos) };
}
