// What the bid-log codecs add to protobufjs's Reader and Writer. They name each field by hand, since protobufjs's
// reflection compiles code at run time, which a Content-Security-Policy forbids. Tests hold them to proto/.
import protobuf, { type Reader, type Writer } from 'protobufjs/minimal.js';
import { optionError } from '../../engine/options.js';

// A tag is a field's number times 8, plus its wire type. A known number with another type is an unknown field.
export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;

export type Mutable<T> = { -readonly [P in keyof T]: T[P] };

export function readerOf(caller: string, bytes: Uint8Array): Reader {
  if (!ArrayBuffer.isView(bytes)) throw optionError(caller, 'bytes', 'a Uint8Array', bytes);
  return new protobuf.Reader(bytes);
}

export function skip(reader: Reader, tag: number): void {
  reader.skipType(tag & 7, 0, tag >>> 3);
}

/** Reads a length, and gives the position at which that many bytes end. */
function readEnd(reader: Reader): number {
  const end = reader.size() + reader.pos;
  if (end > reader.len) throw new RangeError(`a field runs ${end - reader.len} bytes past the end of its message`);
  return end;
}

/** Confines the reader to the nested message that follows. Gives the limit to put back in `reader.len` afterwards. */
export function enter(reader: Reader): number {
  const outer = reader.len;
  reader.len = readEnd(reader);
  return outer;
}

/** Reads an int64 as a number, and throws rather than round it. */
export function readInt64(reader: Reader, field: string): number {
  const { buf, len, pos } = reader;
  // Seven bytes hold 49 bits, which is any time up to the year 19,000, and need no Long.
  for (let at = pos, value = 0, scale = 1; at < len && at < pos + 7; at++, scale *= 128) {
    value += (buf[at]! & 127) * scale;
    if (buf[at]! < 128) {
      reader.pos = at + 1;
      return value;
    }
  }
  // Where a bundler leaves out the `long` package, protobufjs gives a number.
  const long = reader.int64() as { low: number; high: number } | number;
  const value = typeof long === 'number' ? long : long.high * 2 ** 32 + (long.low >>> 0);
  if (!Number.isSafeInteger(value)) throw new RangeError(`${field} is beyond 2^53, so a number cannot hold it exactly`);
  return value;
}

const MAX_SHORT_STRING = 64;
/** One array of character codes for each length, so that a string is made flat and in one call. */
const codesByLength: number[][] = [];

/** Reads a proto2 string, in which bytes that are not UTF-8 become U+FFFD. */
export function readString(reader: Reader): string {
  const end = readEnd(reader);
  const { buf, pos } = reader;
  const length = end - pos;
  reader.pos = end;
  if (length > MAX_SHORT_STRING) return protobuf.util.utf8.read(buf, pos, end);
  codesByLength[length] ??= new Array(length).fill(0);
  const codes = codesByLength[length];
  let bits = 0;
  for (let index = 0; index < length; index++) {
    const code = buf[pos + index]!;
    codes[index] = code;
    bits |= code;
  }
  return bits < 128 ? String.fromCharCode.apply(null, codes) : protobuf.util.utf8.read(buf, pos, end);
}

const NAME_SLOTS = 4096;
/** The name last read for each hash. */
let names: string[] | undefined;

/**
 * Reads a string that many records share, such as a bundle or a model, and mostly gives the very string that it gave
 * before. That saves making it, and state that holds it is smaller and quicker to compare.
 */
export function readName(reader: Reader): string {
  const start = reader.pos;
  const end = readEnd(reader);
  const { buf, pos } = reader;
  let hash = 0;
  for (let at = pos; at < end; at++) hash = (Math.imul(hash, 31) + buf[at]!) | 0;
  const slot = hash & (NAME_SLOTS - 1);
  names ??= new Array<string>(NAME_SLOTS).fill('');
  const known = names[slot]!;
  let same = known.length === end - pos;
  for (let at = pos; same && at < end; at++) same = buf[at]! < 128 && buf[at] === known.charCodeAt(at - pos);
  reader.pos = same ? end : start;
  if (same) return known;
  const name = readString(reader);
  if (name.length <= MAX_SHORT_STRING) names[slot] = name;
  return name;
}

/** Writes fields, leaving out the absent ones, and refuses a value that the wire would change. */
export class FieldWriter {
  private readonly writer: Writer = protobuf.Writer.create();

  constructor(private readonly caller: string) {}

  string(field: number, name: string, value: string | undefined): void {
    if (value == null) return;
    if (typeof value !== 'string') throw optionError(this.caller, name, 'a string', value);
    // Half of a surrogate pair has no UTF-8, and protobufjs would write bytes that no reader takes.
    this.writer.uint32(field * 8 + DELIMITED).string(value.replace(/\p{Surrogate}/gu, '\ufffd'));
  }

  double(field: number, name: string, value: number | undefined): void {
    if (value == null) return;
    if (typeof value !== 'number') throw optionError(this.caller, name, 'a number', value);
    this.writer.uint32(field * 8 + FIXED64).double(value);
  }

  int32(field: number, name: string, value: number | undefined): void {
    if (value == null) return;
    if (typeof value !== 'number' || (value | 0) !== value) {
      throw optionError(this.caller, name, 'a whole number of 32 bits', value);
    }
    this.writer.uint32(field * 8 + VARINT).int32(value);
  }

  int64(field: number, name: string, value: number | undefined): void {
    if (value == null) return;
    if (!Number.isSafeInteger(value)) throw optionError(this.caller, name, 'a whole number below 2^53', value);
    this.writer.uint32(field * 8 + VARINT).int64(value);
  }

  message<T>(field: number, value: T | undefined, write: (writer: FieldWriter, value: T) => void): void {
    if (value == null) return;
    this.writer.uint32(field * 8 + DELIMITED).fork();
    write(this, value);
    this.writer.ldelim();
  }

  /** A plain array with a buffer of its own: protobufjs's is a view of a pool. */
  finish(): Uint8Array {
    return new Uint8Array(this.writer.finish(true));
  }
}

/** proto3 does not write a field that has its default value. */
export const unlessDefault = <T>(value: T): T | undefined => (value === 0 || value === '' ? undefined : value);
