// avsc believes any count that it reads, so that a few damaged bytes could fill the heap or spin for hours.
import { type AvroType, builtins, type ErrorHook, type Tap } from './internals.js';

/** Items such as null take no bytes, so a count cannot be held to the record's length alone. */
const MAX_EMPTY_ITEMS = 1 << 16;

/** The number of items in the next block of an array or a map, of which `read` have come before. */
function blockCount(tap: Tap, read: number): number {
  const signed = tap.readLong();
  if (signed < 0) tap.skipLong();
  const count = Math.abs(signed);
  if (!(read + count <= tap.buf.length + MAX_EMPTY_ITEMS)) {
    throw new RangeError(`${tap.buf.length} bytes cannot hold ${read + count} items`);
  }
  return count;
}

// A resolver borrows `_read`, and has `itemsType` or `valuesType` but no other member of these classes.

export class ArrayType extends builtins.ArrayType {
  declare readonly itemsType: AvroType;

  override _read(tap: Tap): unknown[] {
    const items: unknown[] = [];
    for (let count = blockCount(tap, 0); count > 0; count = blockCount(tap, items.length)) {
      while (count-- > 0) items.push(this.itemsType._read(tap));
    }
    return items;
  }

  override _skip(tap: Tap): void {
    this._read(tap);
  }
}

export class MapType extends builtins.MapType {
  declare readonly valuesType: AvroType;

  override _read(tap: Tap): Record<string, unknown> {
    const entries: [string, unknown][] = [];
    for (let count = blockCount(tap, 0); count > 0; count = blockCount(tap, entries.length)) {
      while (count-- > 0) entries.push([tap.readString(), this.valuesType._read(tap)]);
    }
    // Unlike assignment, this keeps a key called __proto__ as data.
    return Object.fromEntries(entries);
  }

  override _skip(tap: Tap): void {
    this._read(tap);
  }

  override _write(tap: Tap, value: unknown): void {
    super._write(tap, asMap(value));
  }

  override _check(value: unknown, strict?: number, hook?: ErrorHook, path?: string[]): boolean {
    return super._check(asMap(value), strict, hook, path);
  }
}

/** avsc takes any object for a map, so it would write a `Map` as empty, and bytes as a map of numbers. */
function asMap(value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value);
  return ArrayBuffer.isView(value) ? undefined : value;
}
