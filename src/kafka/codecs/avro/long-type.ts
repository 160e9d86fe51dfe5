import { show } from '../../../engine/options.js';
import { narrow } from '../integers.js';
import { builtins, type ErrorHook, type Tap } from './internals.js';

/** avsc works out a long's zigzag form in floating point, which is exact only below this. */
const EXACT_BELOW = 2 ** 52;

const isLong = (value: unknown): value is number | bigint =>
  typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);

/** A long that is a number where that is exact, and otherwise a bigint. */
export class LongType extends builtins.LongType {
  override _read(tap: Tap): number | bigint {
    const start = tap.pos;
    const value = tap.readLong();
    if (Math.abs(value) < EXACT_BELOW) return value;
    if (tap.pos - start > 10) throw new RangeError('a long has more than 64 bits');
    let zigzag = 0n;
    for (let at = tap.pos - 1; at >= start; at--) zigzag = (zigzag << 7n) | BigInt(tap.buf[at]! & 127);
    if (zigzag >> 64n) throw new RangeError('a long has more than 64 bits');
    return narrow((zigzag >> 1n) ^ -(zigzag & 1n));
  }

  override _write(tap: Tap, value: unknown): void {
    if (!isLong(value)) throw new TypeError(`${show(value)} is not a long`);
    if (typeof value === 'number' && Math.abs(value) < EXACT_BELOW) {
      tap.writeLong(value);
      return;
    }
    let zigzag = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
    for (; zigzag > 127n; zigzag >>= 7n) tap.buf[tap.pos++] = Number(zigzag & 127n) | 128;
    tap.buf[tap.pos++] = Number(zigzag);
  }

  override _check(value: unknown, _strict?: number, hook?: ErrorHook): boolean {
    if (!isLong(value)) hook?.(value, this);
    return isLong(value);
  }
}
