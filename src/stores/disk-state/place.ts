/*
 * A place is a key as bytes, one to a character. Equal keys have one place, and places sort as `compareKeys` does,
 * except among those that were cut short and have the same `stemOf`.
 */
import { createHash } from 'node:crypto';
import { type Key, type KeyPart, plainKey } from '../../engine/key.js';

/** lmdb takes keys of 1,978 bytes, which leaves room for a prefix and a hash. */
const LONGEST = 1900;
const bytes = /* @__PURE__ */ Buffer.alloc(8);

/** Eight bytes that sort as the numbers do. It must not be NaN. */
export function placeOfNumber(number: number): string {
  bytes.writeDoubleBE(number < 0 ? number : -Math.abs(number));
  if (number < 0) for (let at = 0; at < 8; at++) bytes[at] = ~bytes[at]!;
  return bytes.toString('latin1');
}

/** Beyond the safe integers, a number is told by its length and its digits, and comes before the equal bigint. */
function placeOfHuge(number: number | bigint): string {
  const [whole, sign] = [BigInt(number), number < 0 ? -1 : 1];
  const { length } = (whole * BigInt(sign)).toString(16);
  const digits = BigInt.asUintN(4 * length, whole).toString(16);
  const kind = typeof number === 'number' ? '0' : '1';
  return placeOfNumber(sign * 2 ** 53) + placeOfNumber(sign * length) + digits.padStart(length, '0') + kind;
}

function escapeUnit(unit: string): string {
  const code = unit.charCodeAt(0);
  return code < 0x20 ? `\x01${unit}` : String.fromCharCode(0x80, code >> 8, code & 0xff);
}

/** No result is the start of another. */
function placeOfPart(part: KeyPart): string {
  if (typeof part === 'string') return `f${part.replace(/[^ -\x7f]/g, escapeUnit)}\0`;
  if (typeof part === 'boolean') return part ? 'c' : 'b';
  if (part === null || part === undefined) return 'a';
  if (Number.isNaN(part)) return 'e';
  const number = plainKey(part);
  const isHuge = typeof number === 'bigint' || (Number.isInteger(number) && !Number.isSafeInteger(number));
  return `d${isHuge ? placeOfHuge(number) : placeOfNumber(number)}`;
}

export function placeOf(key: Key): string {
  const place = Array.isArray(key) ? `g${key.map(placeOfPart).join('')}` : placeOfPart(key as KeyPart);
  return place.length <= LONGEST ? place : stemOf(place) + createHash('sha256').update(place).digest('binary');
}

export const stemOf = (place: string): string => place.slice(0, LONGEST);
