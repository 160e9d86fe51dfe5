import { isDate } from './time.js';

/** A copy of a date, a typed array or a `DataView`, and undefined for anything else. jsdom has no `structuredClone`. */
export function copyFlat(value: object): object | undefined {
  if (isDate(value)) return new Date(+value);
  if (!ArrayBuffer.isView(value)) return undefined;
  // This takes any typed array, and keeps a Buffer a Buffer, whose own `slice` does not copy.
  if ('length' in value) return Uint8Array.prototype.slice.call(value);
  return new DataView(value.buffer.slice(0), value.byteOffset, value.byteLength);
}
