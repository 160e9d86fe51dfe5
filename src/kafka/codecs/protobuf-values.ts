// protobufjs verifies little: it wraps an integer that is out of range, and writes an object that it does not understand
// as an empty one. A class written by pbjs does not tell the types of its fields either. So what was written is read
// back, and compared with what was given.
import protobuf from 'protobufjs';
import { show } from '../../engine/options.js';

type Branch = Record<string, unknown>;

export const isBranch = (value: unknown): value is Branch =>
  typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);

const isLong = (value: unknown): boolean => typeof value === 'bigint' || (isBranch(value) && '__isLong__' in value);
const entriesOf = (map: Map<unknown, unknown>): Branch => Object.fromEntries(map);

/** The value as protobufjs takes it: a bigint as its two halves, a `Date` as a Timestamp, and a `Map` as an object. */
export function writable(value: unknown): unknown {
  if (typeof value === 'bigint') {
    if (value < -(2n ** 63n) || value >= 2n ** 64n) throw new RangeError(`${value} does not fit in 64 bits`);
    return { low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)) };
  }
  if (!isBranch(value)) return value;
  if (Array.isArray(value)) return value.map(writable);
  if (value instanceof Date) {
    const seconds = Math.floor(value.getTime() / 1000);
    return { seconds, nanos: (value.getTime() - seconds * 1000) * 1e6 };
  }
  const copy = value instanceof Map ? entriesOf(value) : { ...(value as Branch) };
  for (const key of Object.keys(copy)) copy[key] = writable(copy[key]);
  return copy;
}

function sameScalar(given: unknown, written: unknown): boolean {
  if (typeof written === 'number') {
    // A float is rounded by its nature, but not to infinity.
    return (
      given === written ||
      Object.is(given, written) ||
      (Number.isFinite(written) && Math.fround(given as number) === written)
    );
  }
  if (isLong(written)) {
    // Two bare halves are only bits, which any 64-bit field holds.
    if (isBranch(given) && !isLong(given)) return true;
    return String(typeof given === 'number' ? BigInt(given) : given) === String(written);
  }
  if (typeof written !== 'object') return given === written;
  const bytes = Buffer.from(written as Uint8Array);
  // protobufjs takes text for Base64.
  if (typeof given === 'string')
    return [bytes.toString('base64'), bytes.toString('base64url')].some(
      (text) => text.replace(/=+$/, '') === given.replace(/=+$/, ''),
    );
  const items = given as ArrayLike<unknown>;
  return items.length === bytes.length && bytes.every((byte, index) => byte === items[index]);
}

function refuse(path: string, fault: string): never {
  throw new TypeError(`${path.slice(1) || 'the value'}: ${fault}`);
}

/** The keys that a map may have been given by `text`. A decoded message has a 64-bit key as a hash of 8 characters. */
function keysFor(text: string): string[] {
  if (text === '0' || text === '1') return [text, String(text === '1')];
  if (text.length !== 8 || /^-?\d+$/.test(text)) return [text];
  return [text, ...[false, true].map((unsigned) => String(protobuf.util.longFromHash(text, unsigned)))];
}

function checkMap(given: Branch, written: Branch, data: Branch | undefined, path: string): void {
  for (const [text, item] of Object.entries(given)) {
    const key = keysFor(text).find((each) => data && Object.hasOwn(data, each));
    if (key === undefined) refuse(path, `the key ${show(text)} does not fit`);
    checkWritten(item, written[key] ?? written[protobuf.util.longToHash(key as never)], data![key], `${path}.${key}`);
  }
}

function checkMessage(given: Branch, written: Branch, data: Branch | undefined, path: string): void {
  const { camelCase } = protobuf.util;
  const strays = Object.keys(given).filter((key) => !(key in written) && given[key] !== undefined);
  // This takes in the fields that were not written, whose defaults are on the prototype.
  for (const field in written) {
    const found = written[field];
    if (field === '$type' || typeof found === 'function') continue;
    const item = given[field];
    if (item === undefined || item === null) {
      const misspelt = strays.find((key) => camelCase(key) === camelCase(field));
      if (misspelt) refuse(`${path}.${misspelt}`, `the type spells it ${field}`);
    } else if (item !== found) checkWritten(item, found, data?.[field], `${path}.${field}`);
  }
}

/**
 * Throws unless all that was given for a field has been written. `written` is the decoded message, which knows its
 * fields, and `data` is the same as a plain object, which has the true keys of maps.
 */
export function checkWritten(given: unknown, written: unknown, data: unknown, path = ''): void {
  const misfit = (): never => refuse(path, `${show(given)} does not fit`);
  if (written === null || written === undefined) misfit();
  // Empty bytes are an empty array.
  if (Array.isArray(written) && Array.isArray(given)) {
    for (const [index, item] of given.entries())
      checkWritten(item, written[index], (data as unknown[])?.[index], `${path}.${index}`);
  } else if (!isBranch(written) || Array.isArray(written) || isLong(written)) {
    if (!sameScalar(given, written)) misfit();
  } else {
    const isMap = Object.getPrototypeOf(written) === Object.prototype;
    if (given instanceof Date) {
      if (isMap || !('seconds' in written && 'nanos' in written)) misfit();
    } else if (given instanceof Map || Object.prototype.toString.call(given) === '[object Object]') {
      const fields = given instanceof Map ? entriesOf(given) : (given as Branch);
      (isMap ? checkMap : checkMessage)(fields, written, data as Branch | undefined, path);
    } else misfit();
  }
}
